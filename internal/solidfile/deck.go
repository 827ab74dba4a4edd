package solidfile

import (
	"bufio"
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// Deck writes the mesh cards of a deck for CalculiX, which reads only 20
// characters of a number, and 16 entries of a line.
type Deck struct {
	*bufio.Writer
	// NodeIDs and ElementIDs are the solid's, raised to start at 1 if they start below it.
	NodeIDs, ElementIDs []int64
	// Types holds that of each element. Faces start out as shells.
	Types []string
	solid *mesh.Solid
}

// NewDeck writes nothing yet.
func NewDeck(w *bufio.Writer, s *mesh.Solid) *Deck {
	nodes, elements := positiveIDs(s)
	d := &Deck{w, nodes, elements, make([]string, len(s.Elements)), s}
	for e, element := range s.Elements {
		d.Types[e] = deckTypes[element.Kind]
	}
	return d
}

var deckTypes = map[mesh.Kind]string{
	mesh.Tet4: "C3D4", mesh.Tet10: "C3D10", mesh.Wedge6: "C3D6", mesh.Wedge15: "C3D15", mesh.Hex8: "C3D8", mesh.Hex20: "C3D20",
	mesh.Tri3: "S3", mesh.Tri6: "S6", mesh.Quad4: "S4", mesh.Quad8: "S8R",
}

func writeDeck(w *bufio.Writer, s *mesh.Solid, _ []meshfile.Field) error {
	NewDeck(w, s).WriteMesh(func(string) bool { return false })
	return nil
}

// WriteMesh writes the nodes as NALL, the elements as EALL, and the sets that
// the caller does not reserve for its own use: see WriteSets.
func (d *Deck) WriteMesh(reserved func(name string) bool) {
	d.WriteString("*NODE, NSET=NALL\n")
	for i, p := range d.solid.Nodes {
		fmt.Fprintf(d, "%d,%.13g,%.13g,%.13g\n", d.NodeIDs[i], p.X, p.Y, p.Z)
	}
	for e, element := range d.solid.Elements {
		if e == 0 || d.Types[e] != d.Types[e-1] {
			fmt.Fprintf(d, "*ELEMENT, TYPE=%s, ELSET=EALL\n", d.Types[e])
		}
		fmt.Fprint(d, d.ElementIDs[e], ",")
		d.writeIDs(d.NodeIDs, element.Nodes)
	}
	d.WriteSets(func(name string) bool { return name == "NALL" || name == "EALL" || reserved(name) })
}

// WriteSets writes the sets of nodes, elements and faces, but for those whose
// DeckKey is reserved. Of names that CalculiX takes for the same, the later ones get a number.
func (d *Deck) WriteSets(reserved func(key string) bool) {
	s, given, taken := d.solid, map[string]string{}, map[string]bool{}
	each := func(names []string, write func(name, inDeck string)) {
		for _, name := range names {
			if reserved(DeckKey(name)) {
				continue
			}
			for n, inDeck := 2, deckName(name); given[name] == ""; n++ {
				if !taken[DeckKey(inDeck)] {
					given[name], taken[DeckKey(inDeck)] = inDeck, true
				}
				inDeck = fmt.Sprint(deckName(name), "_", n)
			}
			if strings.Contains(given[name], " ") {
				write(name, `"`+given[name]+`"`)
			} else {
				write(name, given[name])
			}
		}
	}
	each(namesOf(s.NodeSets), func(name, inDeck string) {
		fmt.Fprintf(d, "*NSET, NSET=%s\n", inDeck)
		d.writeIDs(d.NodeIDs, s.NodeSets[name])
	})
	each(namesOf(s.ElementSets), func(name, inDeck string) { d.WriteElementSet(inDeck, s.ElementSets[name]) })
	each(namesOf(s.FaceSets), func(name, inDeck string) {
		heading := fmt.Sprintf("*SURFACE, NAME=%s, TYPE=ELEMENT\n", inDeck)
		for _, f := range s.FaceSets[name] {
			if side := d.sideName(f); side != "" {
				fmt.Fprintf(d, "%s%d,S%s\n", heading, d.ElementIDs[f.Element], side)
				heading = ""
			}
		}
	})
}

// sideName is empty for the face of a plane element, which is no surface of the model.
func (d *Deck) sideName(f mesh.Face) string {
	switch shell := strings.HasPrefix(d.Types[f.Element], "S"); {
	case !d.solid.Elements[f.Element].Kind.IsFace():
		return fmt.Sprint(f.Side + 1)
	case shell && f.Side == 0:
		return "POS"
	case shell:
		return fmt.Sprint(f.Side + 2)
	case f.Side == 0:
		return ""
	}
	return fmt.Sprint(f.Side)
}

// WriteElementSet takes the name as it is.
func (d *Deck) WriteElementSet(name string, elements []int32) {
	fmt.Fprintf(d, "*ELSET, ELSET=%s\n", name)
	d.writeIDs(d.ElementIDs, elements)
}

func (d *Deck) writeIDs(ids []int64, members []int32) {
	const perLine = 10
	for k, i := range members {
		end := ","
		if k+1 == len(members) {
			end = "\n"
		} else if k%perLine == perLine-1 {
			end = ",\n"
		}
		fmt.Fprint(d, ids[i], end)
	}
}

// deckName returns a name without what would end a parameter, and short enough
// for CalculiX. A whole number would be read as an id.
func deckName(name string) string {
	const longest = 71
	name = strings.NewReplacer(",", "_", "=", "_").Replace(textfile.OneLine(name))
	name = cmp.Or(strings.TrimSpace(strings.ToValidUTF8(name[:min(len(name), longest)], "")), "_")
	if _, err := strconv.Atoi(name); err == nil {
		return "_" + name
	}
	return name
}

// DeckKey returns what CalculiX sees of a set's name: it drops blanks, and ignores case.
func DeckKey(name string) string {
	return strings.ToUpper(strings.ReplaceAll(deckName(name), " ", ""))
}
