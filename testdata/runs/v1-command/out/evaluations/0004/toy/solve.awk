# The solver: reads shape.obj, and writes the volume that it holds and each
# node's distance from the origin. Node ids count from 0, and OBJ's faces from 1.
BEGIN { n = 0; print "id,value" > "radius.csv" }

$1 == "v" {
    x[n] = $2; y[n] = $3; z[n] = $4
    printf "%d,%.17g\n", n++, sqrt($2 * $2 + $3 * $3 + $4 * $4) > "radius.csv"
}

# V = Σ a·(b × c)/6 over the triangles
$1 == "f" {
    a = $2 - 1; b = $3 - 1; c = $4 - 1
    volume += (x[a] * (y[b] * z[c] - z[b] * y[c]) + y[a] * (z[b] * x[c] - x[b] * z[c]) + z[a] * (x[b] * y[c] - y[b] * x[c])) / 6
}

END { printf "%.17g\n", volume > "volume.txt" }
