package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/optim/convex"
	"github.com/shapeopt/shapeopt/study/internal/param"
)

// A sheet gains from ever finer corrugations, down to those of its mesh, and smooth steps add up to them too. Its model therefore
// charges for the bending of the whole change of shape, and not only of the step. With the force per area p on the sheet and
// its height h, that is ½·(p/h)·Width⁴·∫(δκ₁ + δκ₂)² dA, which a flank of about three Widths balances.
const (
	// The Width starts at the filter radius and ends at this share of it. At 0.4 the beaded plate is 4% to 9% softer.
	finestSheetShare = 0.35
	// It falls by the first factor after each step that went as planned, and by the second while it leaves a step no gain.
	sheetNarrowing, sheetYielding = 0.93, 0.8
	// This share of p is the local force, and the rest the typical one. Without it, beads turn sharp where they carry most.
	localForceShare = 0.3
	// The height counts as at least this share of the first step.
	leastHeight = 0.1
	// Beads show every flaw of a coarser control mesh, so a sheet has none up to this many corners.
	mostSheetCorners = 10000
	// A sheet has no inside, so a hinge may bend this far either way.
	steepestSheet = 35 * degree
)

// isSheet reports whether most of the surface is that of shells.
func (s *Space) isSheet() bool { return s.Sheet != nil && !s.Domain.Elastic() }

// onSheet reports whether a hinge of the control mesh belongs to a shell.
func (m *Model) onSheet(h param.Hinge) bool {
	return m.Sheet != nil && slices.ContainsFunc(m.Layout.Triangles[h.Triangle][:], func(k int32) bool { return m.Sheet[m.Layout.Nodes[k]] })
}

// bendingStiffness is that of a solid where values at the nodes of a sheet count, as they too follow every ripple.
func (m *Model) bendingStiffness() float64 {
	if m.isSheet() && slices.ContainsFunc(m.functions, func(f *Function) bool { return f.Costly && f.Pointwise }) {
		return solidBendingStiffness
	}
	return m.either(bendingStiffness, solidBendingStiffness)
}

// facetBend is the angle whose facets are no asymmetry. On a mesh without the symmetry, mending those of beads would iron them out.
func (m *Model) facetBend() float64 {
	if m.isSheet() {
		return steepestSheet
	}
	return 0
}

// height returns the farthest that a node has moved along its first normal.
func (m *Model) height() (most float64) {
	for i, p := range m.morph.Surface.Nodes {
		most = max(most, math.Abs(r3.Dot(r3.Sub(p, m.Origin[i]), m.start.Normals[i])))
	}
	return max(most, leastHeight*m.First)
}

// addBowing adds the charge for bending to the Hessian, and its slope to the bias. That moves no node along the surface.
func (s *search) addBowing(h *convex.Hessian) {
	forces := s.forces()
	local, typical, factor := s.perArea(forces), s.typical(forces), math.Pow(s.Width, 4)/s.height()
	slope := make([]float64, len(s.bias))
	for k, square := range s.bending {
		force := (1 - localForceShare) * typical
		for _, i := range square.Index {
			force += localForceShare * local[i] / float64(len(square.Index))
		}
		square.Weight *= factor * force
		h.Squares = append(h.Squares, square)
		square.AddTo(slope, square.Weight*s.bowed[k])
	}
	for k := 0; k < len(s.areas) && !s.linear; k++ {
		if s.morph.Changes(k) {
			s.bias[k] += slope[k]
		}
	}
}

// stepOnSheet narrows the Width until the sheet may bend enough to gain. The step is nil once the Width is the finest.
func (m *Model) stepOnSheet(accuracy float64) (*Step, error) {
	for ; m.feasible() && !m.Finest(); m.Width = max(m.finest, sheetYielding*m.Width) {
		if step, err := m.newSearch(m.Radius, accuracy, 1).run(); err != nil || step.Gain > 0 {
			return step, err
		}
	}
	return nil, nil //nolint:nilnil // as said
}
