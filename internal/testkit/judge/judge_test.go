package judge

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
)

func TestMeasuresOfKnownShapes(t *testing.T) {
	s := primitive.Icosphere(3)
	if count, _ := Creases(s); count != 0 || Foil(s) != 0 {
		t.Errorf("a ball has %d creases and a foil of %g", count, Foil(s))
	}
	if got := MirrorError(s, r3.Vec{X: 0.1}, r3.Vec{X: 1}); math.Abs(got-0.2) > 0.01 {
		t.Errorf("a plane 0.1 off the centre gives the mirror error %g", got)
	}
	s.Nodes[0] = r3.Scale(0.5, s.Nodes[0])
	if count, _ := Creases(s); count != 5 {
		t.Errorf("a deep dent with five edges has %d creases", count)
	}
	for i := range s.Nodes {
		s.Nodes[i].Z *= 1e-3
	}
	if got := Foil(s); got < 0.95 {
		t.Errorf("a flattened ball has a foil of %g", got)
	}
}
