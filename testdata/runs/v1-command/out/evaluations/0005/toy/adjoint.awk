# The adjoint: reads weights.csv and shape.obj, and writes the gradient of the
# volume, and that of the sum of weight times radius.
BEGIN {
    n = 0; print "id,gx,gy,gz" > "radius_gradient.csv"
    while ((getline line < "weights.csv") > 0) { split(line, row, ","); weight[row[1]] = row[2] }
}

# ∂|p|/∂p = p/|p|
$1 == "v" {
    x[n] = $2; y[n] = $3; z[n] = $4
    w = weight[n] / sqrt($2 * $2 + $3 * $3 + $4 * $4)
    printf "%d,%.17g,%.17g,%.17g\n", n++, w * $2, w * $3, w * $4 > "radius_gradient.csv"
}

# ∂V/∂a = b × c/6, for each corner in turn
function corner(a, b, c) {
    gx[a] += (y[b] * z[c] - z[b] * y[c]) / 6
    gy[a] += (z[b] * x[c] - x[b] * z[c]) / 6
    gz[a] += (x[b] * y[c] - y[b] * x[c]) / 6
}
$1 == "f" { corner($2 - 1, $3 - 1, $4 - 1); corner($3 - 1, $4 - 1, $2 - 1); corner($4 - 1, $2 - 1, $3 - 1) }

END {
    print "id,gx,gy,gz" > "volume_gradient.csv"
    for (i = 0; i < n; i++) printf "%d,%.17g,%.17g,%.17g\n", i, gx[i], gy[i], gz[i] > "volume_gradient.csv"
}
