package grid

import (
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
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
		if sheet, has := sections[strings.ToUpper(name)]; has {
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

// sections tells, for the name in upper case of each set that has a section, whether that is a sheet's.
func (g *Grid) sections() map[string]bool {
	instances := map[string][]string{}
	for _, card := range g.Deck {
		if part := strings.ToUpper(card.Params["PART"]); card.Keyword == "INSTANCE" {
			instances[part] = append(instances[part], card.Params["NAME"]+".")
		}
	}
	sections, prefixes := map[string]bool{}, []string{""}
	for _, card := range g.Deck {
		switch name := card.Params["NAME"]; card.Keyword {
		case "PART", "INSTANCE":
			prefixes = append([]string{name + "."}, instances[strings.ToUpper(name)]...)
		case "ENDPART", "ENDINSTANCE":
			prefixes = []string{""}
		case "SOLIDSECTION", "SHELLSECTION", "SHELLGENERALSECTION", "MEMBRANESECTION":
			for _, prefix := range prefixes {
				key := strings.ToUpper(prefix + textfile.Name(card.Params["ELSET"]))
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
