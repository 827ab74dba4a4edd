package casefile

import (
	"slices"

	"github.com/shapeopt/shapeopt/internal/domain"
	"github.com/shapeopt/shapeopt/study"
)

// Bead lets the nodes move along their first normals only.
type Bead struct {
	Source
	Height float64 `key:"height" need:"yes" range:"positive" doc:"how far a node may move along its normal"`
	Side   string  `key:"side" choices:"both front back" default:"both" doc:"both, the default; front, to which the normal points; or back"`
}

// beadName is that of the constraint on the height. It follows those of the case.
const beadName = "bead"

func (b *builder) addBead(setup *study.Setup) error {
	bead := b.Design.Bead
	switch {
	case bead == nil:
		return nil
	case b.flow != nil:
		return bead.node.errorf("a bead is for a sheet, and this is the mesh of a flow; limit its growth and shrinkage instead")
	case setup.Remeshing != nil:
		return bead.node.errorf("a bead follows the normals of the first mesh, so that cannot be replaced; remove remesh.during")
	case slices.ContainsFunc(setup.Constraints, func(c study.Constraint) bool { return c.Name == beadName }):
		return bead.node.errorf("the results keep the name %s for the height of the bead; give the constraint another", beadName)
	}
	limit := study.Constraint{Name: beadName, Response: domain.Height(bead.Height), Min: &study.Bound{Value: -bead.Height}, Max: &study.Bound{Value: bead.Height}}
	switch bead.Side {
	case "front":
		limit.Min.Value = 0
	case "back":
		limit.Max.Value = 0
	}
	setup.Design.AlongNormals, setup.Constraints = true, append(setup.Constraints, limit)
	return nil
}
