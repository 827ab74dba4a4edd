package grid

import (
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/deck"
)

// sectionedFaces returns, in ascending order, the faces to which a deck gives a section. That of a solid
// does not count for a face on the nodes of volumes, which a mesher has put there to name a set.
func (g *Grid) sectionedFaces() (faces []int32) {
	if !slices.ContainsFunc(g.Cells, func(c Cell) bool { return c.Dim == 2 }) {
		return nil
	}
	inVolume := make([]bool, len(g.Nodes))
	for _, c := range g.Cells {
		for _, i := range c.Nodes {
			inVolume[i] = inVolume[i] || c.Dim == 3
		}
	}
	sticksOut := func(i int32) bool { return !inVolume[i] }
	sections := g.sections()
	for name, set := range g.CellSets {
		if sheet, has := sections[deck.Key(name)]; has {
			for _, k := range set {
				if c := g.Cells[k]; c.Dim == 2 && (sheet || slices.ContainsFunc(c.Nodes, sticksOut)) {
					faces = append(faces, k)
				}
			}
		}
	}
	slices.Sort(faces)
	return slices.Compact(faces)
}

// sections tells, for the key of each set that has a section, whether that is a sheet's.
func (g *Grid) sections() map[string]bool {
	sections := map[string]bool{}
	if len(g.Deck) == 0 {
		return nil
	}
	for _, scope := range deck.CatalogOf(g.Deck).Scopes {
		for _, card := range scope.Cards {
			if slices.Contains([]string{"SOLIDSECTION", "SHELLSECTION", "SHELLGENERALSECTION", "MEMBRANESECTION"}, card.Keyword) {
				key := deck.Key(scope.Prefix + card.Params["ELSET"])
				sections[key] = sections[key] || card.Keyword != "SOLIDSECTION"
			}
		}
	}
	return sections
}

// hasJoints reports whether a deck may use nodes that belong to no face or volume.
func (g *Grid) hasJoints() bool {
	return slices.ContainsFunc(g.Deck, func(c deck.Card) bool {
		kind := strings.ToUpper(c.Params["TYPE"])
		return slices.Contains([]string{"RIGIDBODY", "COUPLING", "KINEMATICCOUPLING", "DISTRIBUTINGCOUPLING", "EQUATION", "MPC"}, c.Keyword) ||
			c.Keyword == "ELEMENT" && (strings.HasPrefix(kind, "SPRING") || kind == "MASS" || kind == "DCOUP3D")
	})
}

// onlyLines refuses a deck that has neither faces nor volumes.
func onlyLines(cards []deck.Card) error {
	var types []string
	first := deck.NewCursor()
	for _, card := range slices.Backward(cards) {
		if card.Keyword == "ELEMENT" {
			types, first.At = append(types, strings.ToUpper(card.Params["TYPE"])), card.Line
		}
	}
	slices.Sort(types)
	first.Fail("the deck holds no triangles, other faces or volume elements, but only elements of the type %s; "+
		"beams and trusses are not supported, so mesh the part with solids or shells", strings.Join(slices.Compact(types), " and "))
	return first.Err
}
