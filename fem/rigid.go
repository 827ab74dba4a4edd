package fem

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// checkSupports names the rigid motions that the supports leave to a body of the solid.
func checkSupports(s *mesh.Solid, supports []Support) error {
	body, firsts := element.Bodies(s)
	held := make([][]Support, len(firsts))
	for _, support := range supports {
		held[body[support.Node]] = append(held[body[support.Node]], support)
	}
	for b, first := range firsts {
		free := freeMotions(s.Nodes, held[b])
		if free == "" {
			continue
		}
		what := "the solid"
		if len(firsts) > 1 {
			what = fmt.Sprintf("the body with node %d at %s, one of %d that share no node,", s.IDs[first], vec.Format(s.Nodes[first]), len(firsts))
		}
		return errors.New("the supports leave " + what + " free to " + free + "; add *BOUNDARY to the deck, or supports to the case")
	}
	return nil
}

// freeMotions describes the motions t + ω×x that vanish at all supports, or returns "".
func freeMotions(x []r3.Vec, supports []Support) string {
	// The best t cancels the mean of ω×x along each axis, so rotations are judged about those means.
	var counts [3]float64
	var means [3]r3.Vec
	for _, s := range supports {
		counts[s.Axis]++
		means[s.Axis] = vec.AddScaled(means[s.Axis], 1/counts[s.Axis], r3.Sub(x[s.Node], means[s.Axis]))
	}
	var slides, turns, motions []string
	for axis, count := range counts {
		if count == 0 {
			slides = append(slides, axisNames[axis])
		}
	}
	levers := mat.NewSymDense(3, nil)
	for _, s := range supports {
		var along r3.Vec
		*component(&along, s.Axis) = 1
		lever := r3.Cross(r3.Sub(x[s.Node], means[s.Axis]), along)
		levers.SymRankOne(levers, 1, mat.NewVecDense(3, []float64{lever.X, lever.Y, lever.Z}))
	}
	for _, axis := range nullVectors(levers) {
		turns = append(turns, describeAxis(axis))
	}
	if slides != nil {
		motions = append(motions, "translate along "+strings.Join(slides, ", "))
	}
	if turns != nil {
		motions = append(motions, "rotate about "+strings.Join(turns, ", "))
	}
	return strings.Join(motions, " and to ")
}

var axisNames = [3]string{"x", "y", "z"}

func nullVectors(m *mat.SymDense) (null []r3.Vec) {
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(m, true)
	eigen.VectorsTo(&vectors)
	for k, value := range eigen.RawValues() {
		if value <= 1e-11*m.Trace() {
			null = append(null, r3.Vec{X: vectors.At(0, k), Y: vectors.At(1, k), Z: vectors.At(2, k)})
		}
	}
	return null
}

func describeAxis(v r3.Vec) string {
	for axis, name := range axisNames {
		if math.Abs(*component(&v, axis)) > 1-1e-9 {
			return name
		}
	}
	return fmt.Sprintf("the direction (%.3f, %.3f, %.3f)", v.X, v.Y, v.Z)
}
