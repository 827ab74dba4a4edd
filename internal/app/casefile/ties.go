package casefile

import (
	"slices"

	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/physics"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/spatial"
)

// tiedNodes returns the nodes of the design surface at which the two surfaces of a deck's *TIE touch.
// These stay in place with or without an analysis, and the rest of those surfaces may move.
func (b *builder) tiedNodes() (nodes []int32) {
	var ties [][2][]int32
	cursor := deck.NewCursor()
	for card := range cursor.Cards(deck.CardsOf(b.job.Input), "TIE") {
		for row := range cursor.Rows(card) {
			ties = append(ties, [2][]int32{b.surface.Sets[b.surface.spelling(row.Field(0))], b.surface.Sets[b.surface.spelling(row.Field(1))]})
		}
	}
	if ties == nil {
		return nil
	}
	for t, u := range b.touching {
		if slices.ContainsFunc(ties, func(tie [2][]int32) bool {
			return physics.HasAll(tie[0], t) && physics.HasAll(tie[1], u) || physics.HasAll(tie[0], u) && physics.HasAll(tie[1], t)
		}) {
			nodes = append(append(nodes, t...), u...)
		}
	}
	return nodes
}

// touching yields the nodes of each pair of triangles that touch or cross at the start.
func (b *builder) touching(yield func(t, u []int32) bool) {
	g := mesh.NewGeometry(b.surface.Surface)
	for _, pair := range spatial.NewCrossingFinder(g).Find(g, geom.ContactGap*geom.Diameter(g)) {
		if !yield(g.Triangles[pair[0]][:], g.Triangles[pair[1]][:]) {
			return
		}
	}
}

// offSeams takes the fixed nodes at which bodies touch out of some, or for nil out of all. The face of the
// other body is no wall of theirs.
func (b *builder) offSeams(nodes, fixed []int32) []int32 {
	onSeam := map[int32]bool{}
	for t, u := range b.touching {
		for _, i := range slices.Concat(t, u) {
			onSeam[i] = physics.Has(fixed, i)
		}
	}
	if len(onSeam) > 0 && nodes == nil {
		nodes = b.withAllBut(nil, nil)
	}
	return slices.DeleteFunc(nodes, func(i int32) bool { return onSeam[i] })
}
