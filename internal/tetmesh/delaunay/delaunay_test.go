package delaunay

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// A lattice without weights is all ties, and a turned one all ties but for rounding.
func TestSpheresAreEmpty(t *testing.T) {
	for _, spacing := range []float64{0, 1} {
		for _, angle := range []float64{0, 0.7} {
			var points []r3.Vec
			var order []int32
			for k := range 64 {
				p := r3.Vec{X: float64(k % 4), Y: float64(k / 4 % 4), Z: float64(k / 16)}
				points, order = append(points, r3.Rotate(p, angle, r3.Vec{X: 1, Y: 2, Z: 3})), append(order, int32(k))
			}
			box := vec.Bounds(points)
			Order(order, func(i int32) r3.Vec { return points[i] }, box)
			tr := New(box)
			for _, i := range order {
				if !tr.Insert(i, points[i], spacing) {
					t.Fatalf("point %d is refused", i)
				}
			}
			volume := 0.0
			for slot, tet := range tr.tets {
				if n := tet.nodes; min(n[0], n[1], n[2], n[3]) >= far {
					edge := func(k int) r3.Vec { return r3.Sub(tr.points[n[k]].Vec, tr.points[n[0]].Vec) }
					volume += r3.Dot(edge(1), r3.Cross(edge(2), edge(3))) / 6
					for i := range tr.points {
						if tr.conflicts(int32(slot), &tr.points[i]) {
							t.Fatalf("point %d is in the sphere of %v", i, n)
						}
					}
				}
			}
			if math.Abs(volume-27) > 1e-9 || !tr.HasEdge(0, 1) || tr.HasEdge(0, 2) || tr.Insert(64, points[5], 0) {
				t.Errorf("spacing %g, angle %g: the volume is %g, or an edge is wrong, or a point went in twice", spacing, angle, volume)
			}
		}
	}
}

func TestFilterAgreesWithExactSign(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for k := range 500 {
		var points [5]*point
		for i := range points {
			p := vec.Unit(r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()})
			points[i] = &point{Vec: r3.Scale(1+random.NormFloat64()*math.Pow(10, -float64(k%18)), p)}
		}
		if corners := (*[4]*point)(points[:4]); inSphere(corners, points[4]) != (exactSphere(corners, points[4]) < 0) {
			t.Fatalf("the signs differ in trial %d", k)
		}
	}
}
