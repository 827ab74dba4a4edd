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
	g := mesh.NewGeometry(b.surface.Surface)
	for _, pair := range spatial.NewCrossingFinder(g).Find(g, geom.ContactGap*geom.Diameter(g)) {
		t, u := g.Triangles[pair[0]][:], g.Triangles[pair[1]][:]
		if slices.ContainsFunc(ties, func(tie [2][]int32) bool {
			return physics.HasAll(tie[0], t) && physics.HasAll(tie[1], u) || physics.HasAll(tie[0], u) && physics.HasAll(tie[1], t)
		}) {
			nodes = append(append(nodes, t...), u...)
		}
	}
	return nodes
}
