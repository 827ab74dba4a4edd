package param

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

func TestBowingIsTheSameInEveryDirectionOfAMesh(t *testing.T) {
	const n, curvature = 12, 1e-3
	flat := mesh.NewGeometry(primitive.Plate(n))
	for _, angle := range []float64{0, math.Pi / 4, -math.Pi / 4, 1} {
		move := mapped(flat.Nodes, func(p r3.Vec) r3.Vec {
			return r3.Vec{Z: curvature / 2 * math.Pow(p.X*math.Cos(angle)+p.Y*math.Sin(angle), 2)}
		})
		bent := flat.Clone()
		for i, v := range move {
			bent.Nodes[i] = r3.Add(bent.Nodes[i], v)
		}
		bent.MoveTo(bent.Nodes)
		b := NewBasis(bent, Creases(flat), func(int32) []r3.Vec { return nil })
		squares, reached := b.Bowing(flat)
		energy, controls := 0.0, b.Restrict(move)
		for k, square := range squares {
			if math.Abs(square.Dot(controls)-reached[k]) > 1e-3*curvature/n {
				t.Fatalf("square %d has reached %g, and its row gives %g", k, reached[k], square.Dot(controls))
			}
			if len(square.Index) > 3 { // not of the rim
				energy += square.Weight * reached[k] * reached[k]
			}
		}
		if want := curvature * curvature * (n - 1) * (n - 1) / (n * n); math.Abs(energy/want-1) > 1e-4 {
			t.Errorf("at the angle %g the energy is %g, want %g", angle, energy, want)
		}
	}
}

func TestThePillowOfASquare(t *testing.T) {
	g := mesh.NewGeometry(primitive.Plate(20))
	flats := Flats(g, func(int32) bool { return true })
	if len(flats) != 1 || len(flats[0]) != 19*19 {
		t.Fatalf("the flats are %v", flats)
	}
	u, err := Pillow(g, flats[0])
	top := 0.0
	for _, value := range u {
		top = max(top, value)
	}
	if err != nil || math.Abs(top-0.07367) > 3e-4 { // from its Fourier series
		t.Errorf("it is %g high: %v", top, err)
	}
	if curved := Flats(mesh.NewGeometry(primitive.Icosphere(3)), func(int32) bool { return true }); curved != nil {
		t.Errorf("a sphere has the flats %v", curved)
	}
}
