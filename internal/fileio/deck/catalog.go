package deck

import (
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

// Catalog lists a deck's mesh as its solver sees it: with all elements, with separate names
// for each kind of set, and with the members that a set repeats.
type Catalog struct {
	// Scopes holds the instances, and last the model outside them.
	Scopes   []Scope
	NodeIDs  []int64
	Elements []Element
	// Sets go by their Key, and index NodeIDs or Elements.
	NodeSets, ElementSets, NodeSurfaces map[string][]int32
	Surfaces                            map[string][]Side
	// Misread says that CalculiX would refuse the mesh, or read another.
	Misread bool
}

// Scope is the whole model or an instance of a part, which has ids of its own.
type Scope struct {
	// Prefix stands before the names of its sets.
	Prefix string
	Cards  []Card
	// Node and Element find an index by the id in the scope.
	Node, Element func(id int64) (int32, bool)
	// Place returns where a point of the scope lies in the model.
	Place func(r3.Vec) r3.Vec
}

// Element is one of any type.
type Element struct {
	ID int64
	// Card is its *ELEMENT.
	Card *Card
	// Nodes is nil for a volume.
	Nodes []int32
}

// Type returns the name of the element's type, such as C3D10.
func (e *Element) Type() string { return squeeze(e.Card.Params["TYPE"]) }

// Side returns the number, as in mesh.Face, of the side that a label names. CalculiX calls the two
// faces of a shell S1 and S2, and its edges S3 and on. Abaqus calls those SNEG, SPOS, and E1 and on.
func (e *Element) Side(label string) (side int, ok bool) {
	if e.Nodes != nil && (label == "SNEG" || label == "SPOS") {
		return 0, true
	}
	side, err := strconv.Atoi(strings.TrimLeft(label, "SE"))
	switch {
	case err != nil || side < 1:
		return 0, false
	case e.Nodes == nil:
		return side - 1, true
	case label[0] == 'S' && strings.HasPrefix(strings.TrimPrefix(e.Type(), "U"), "S"):
		return max(0, side-2), true
	}
	return side, true
}

// Side is a face of a surface, with its label in upper case: S1, SPOS, and so on.
type Side struct {
	Element int32
	Label   string
}

// Key returns what tells a name from others. CalculiX ignores case and blanks.
func Key(name string) string { return squeeze(textfile.Name(name)) }

// CatalogOf returns the catalog that the reader of the mesh has left with the cards.
func CatalogOf(cards []Card) *Catalog { return &cards[0].source.Catalog }
