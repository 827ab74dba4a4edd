package study

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/mesh/spatial"
	"github.com/shapeopt/shapeopt/responses"
	"github.com/shapeopt/shapeopt/vertexmorph"
)

const unitBall = 4 * math.Pi / 3

func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func ballAt(center r3.Vec, radius float64) responses.Shape {
	return sure(responses.Sphere(center, radius))
}

func cubeAround() responses.Shape {
	return sure(responses.Box(r3.Vec{X: -1, Y: -1, Z: -1}, r3.Vec{X: 1, Y: 1, Z: 1}))
}

func offCenterSphere(nodes int) *mesh.Surface {
	return primitive.Placed(primitive.Sphere(nodes), 0.3, r3.Vec{X: 0.65})
}

func filling(start *mesh.Surface, enclosure responses.Shape, radius float64) Setup {
	return Setup{
		Surface: start, Filter: vertexmorph.Options{Radius: radius},
		Objective:   Objective{Name: "volume", Response: responses.Volume(), Maximize: true},
		Constraints: []Constraint{{Name: "inside", Response: responses.Inside(enclosure, 0)}},
	}
}

func rounding(start *mesh.Surface) Setup {
	return Setup{
		Surface: start, Objective: Objective{Name: "area", Response: responses.Area()},
		Constraints: []Constraint{{Name: "volume", Response: responses.Volume(), Equal: &Bound{1, true}}},
	}
}

func realSpot(t *testing.T) *mesh.Surface {
	return sure(meshfile.Read(testenv.Data(t, "meshes", "spot_low_resolution.obj"))).Surface
}

// optimize runs a study, and checks that it stays feasible once it is, and that
// its result neither folds nor crosses itself.
func optimize(t *testing.T, setup Setup, observers ...func(*Design)) Result {
	t.Helper()
	feasible := false
	result := sure(New(setup)).Run(context.Background(), func(d *Design) error {
		if feasible && d.Worst > 0 {
			t.Errorf("iteration %d breaks a limit by %g", d.Iteration, d.Worst)
		}
		feasible = feasible || d.Worst < -1e-8
		for _, observe := range observers {
			observe(d)
		}
		return nil
	})
	if result.Design == nil {
		t.Fatalf("no design: %s", result.Reason)
	}
	g := mesh.NewGeometry(result.Design.Surface)
	if pairs := spatial.NewCrossingFinder(g).Find(g, 0); len(pairs) > 0 {
		t.Errorf("the result crosses itself in %d places", len(pairs))
	}
	t.Logf("%s after %d iterations, objective %.6g, least angle %.1f", result.Status, result.Iterations, result.Design.Objective, g.MinAngle())
	return result
}

func wantShare(t *testing.T, result Result, whole, least float64) {
	t.Helper()
	share := result.Design.Surface.Volume() / whole
	t.Logf("share %.4f", share)
	if !(share >= least && share <= 1) || result.Design.Worst > 0 {
		t.Errorf("filled %.4f with worst %g, want %g to 1 and feasible", share, result.Design.Worst, least)
	}
}
