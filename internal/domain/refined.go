package domain

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/physics"
	"github.com/shapeopt/shapeopt/internal/tetmesh"
	"github.com/shapeopt/shapeopt/mesh"
)

// Refined is a solid whose edges were all halved, for the built-in solver.
type Refined struct {
	*physics.Body
	Skin       *mesh.Geometry
	refinement *physics.Refinement
	coarse     []int32
}

// Refine takes the domain of a solid, the positions of all its nodes, and the models of its first mesh.
func Refine(d Domain, x []r3.Vec, models []*fem.Model) (r *Refined, err error) {
	old := *d.(*solid).motion.Solid()
	old.Nodes = x
	r = &Refined{refinement: physics.Refine(&old), coarse: old.SurfaceNodes}
	r.Skin = mesh.NewGeometry(tetmesh.Skin(r.refinement.Solid))
	fine := make([]*fem.Model, len(models))
	for k, m := range models {
		fine[k] = r.refinement.Model(d.Model(m))
	}
	r.Body, err = physics.NewBody(r.refinement.Solid, models, fine)
	r.BuiltIn = true
	return r, err
}

// Among returns the nodes of the Skin that lie among some of the coarse one.
func (r *Refined) Among(nodes []int32) []int32 {
	return onSkin(r.refinement.Solid, r.refinement.NodesAmong(pick(r.coarse, nodes)))
}
