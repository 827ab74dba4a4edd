package study

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/nlp"
)

// session is the optim.Shape that the methods run on.
type session struct {
	*problem
	pause func(nlp.Iteration) bool
}

func (s session) Costly() bool { return s.costly() }

func (s session) Pause(it nlp.Iteration) bool { return s.pause != nil && s.pause(it) }

// Gradients returns those of the shape, and not of its mesh.
func (s session) Gradients(_ []float64, sums []nlp.Sum) error {
	pinched := make([]float64, len(s.current.Nodes))
	s.blending = true
	err := s.gradients(sums, func(pushes []r3.Vec) { s.straighten(pushes, pinched) })
	for _, sum := range sums {
		s.dropTangential(vec.Triples(sum.Gradient), pinched)
	}
	if err != nil {
		return err
	}
	return s.addSeed(sums)
}

// dropTangential drops the parts of a gradient that slide nodes along the surface.
// They change the mesh and not the shape, and following them folds the mesh.
// Pinched nodes keep the given share of them.
func (s *shape) dropTangential(gradient []r3.Vec, pinched []float64) {
	parallel.For(len(gradient), 2*parallel.Light, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			gradient[i] = vec.AddScaled(gradient[i], pinched[i]-1, s.upkeep.Tangential(s.current, int32(i), gradient[i]))
		}
	})
}

// straighten makes walls push as hard on a slanted surface as on one that faces
// them. Only the normal part of a push counts, so slanted patches would
// otherwise run ahead, and grow into ridges. With c the cosine of the slant, that
// part becomes c/√(c² + δ(1 − c²)) of the push, in place of c.
func (s *shape) straighten(pushes []r3.Vec, pinched []float64) {
	const delta = 0.15
	s.findPinched(pushes, pinched)
	parallel.For(len(pushes), 2*parallel.Light, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if whole := r3.Norm2(pushes[i]); whole > 0 {
				sideways := (1 - pinched[i]) * r3.Norm2(s.upkeep.Tangential(s.current, int32(i), pushes[i]))
				pushes[i] = r3.Scale(math.Sqrt(whole/(whole-(1-delta)*sideways)), pushes[i])
			}
		}
	})
}

// findPinched marks the nodes on which the limits press far harder than on the
// average. They belong to a detail that the filter moves as a whole, such as a thin
// lip. The pushes on its sides cancel only if no part of them is dropped; the rest
// would drive the detail along, and never away from its limit.
func (s *shape) findPinched(pushes []r3.Vec, pinched []float64) {
	const hard = 100 // times the mean pressure
	force := 0.0
	for _, push := range pushes {
		force += vec.Norm(push)
	}
	least := hard * force / floats.Sum(s.current.NodeAreas)
	for i, push := range pushes {
		if size, limit := vec.Norm(push), least*s.current.NodeAreas[i]; size > limit {
			pinched[i] = min(1, size/limit-1)
		}
	}
}
