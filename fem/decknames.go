package fem

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/fileio/suggest"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh"
)

// names finds what the ids and set names of a deck stand for. Its keys are in upper case.
type names struct {
	*deck.Cursor
	nodeIndex, elementIndex map[int64]int32
	nodeSets, elementSets   map[string][]int32
	surfaces                map[string][]mesh.Face
	// instances holds, for each part, its instances' names, each with a final dot.
	instances map[string][]string
	// first is that of the first instance, the only one that surely keeps its ids.
	first string
}

func newNames(s *mesh.Solid, cards []deck.Card) *names {
	n := &names{
		Cursor: deck.NewCursor(), nodeIndex: map[int64]int32{}, elementIndex: map[int64]int32{}, instances: map[string][]string{},
		nodeSets: upperKeys(s.NodeSets), elementSets: upperKeys(s.ElementSets), surfaces: upperKeys(s.FaceSets),
	}
	for i, id := range s.IDs {
		n.nodeIndex[id] = int32(i)
	}
	for e, element := range s.Elements {
		n.elementIndex[element.ID] = int32(e)
	}
	for _, card := range slices.Backward(cards) {
		if part := strings.ToUpper(card.Params["PART"]); card.Keyword == "INSTANCE" {
			n.first = strings.ToUpper(card.Params["NAME"]) + "."
			n.instances[part] = append(n.instances[part], n.first)
		}
	}
	return n
}

func upperKeys[T any](sets map[string]T) map[string]T {
	upper := map[string]T{}
	for name, set := range sets {
		upper[strings.ToUpper(name)] = set
	}
	return upper
}

func lookUp[T any](c *deck.Cursor, known map[string]T, word, what string) T {
	name := strings.ToUpper(textfile.Name(word))
	found, ok := known[name]
	if len(known) == 0 {
		c.Fail("%s is no %s, and the deck has none; define it", textfile.Quote(word), what)
	} else if !ok && c.Err == nil {
		c.Fail("%s is no %s; %s", textfile.Quote(word), what, suggest.Among(name, slices.Sorted(maps.Keys(known))))
	}
	return found
}

func (n *names) members(word, what string, index map[int64]int32, sets map[string][]int32) []int32 {
	if id, err := strconv.ParseInt(strings.TrimPrefix(strings.ToUpper(word), n.first), 10, 64); err == nil {
		if i, found := index[id]; found {
			return []int32{i}
		}
		n.Fail("the solid has no %s %d; correct the line", what, id)
	}
	set := lookUp(n.Cursor, sets, word, "set of the solid's "+what+"s")
	if len(set) == 0 {
		n.Fail("the set %s holds no %s of the solid; correct the set", textfile.Quote(word), what)
	}
	return set
}

func (n *names) nodes(word string) []int32 {
	return n.members(word, "node", n.nodeIndex, n.nodeSets)
}

func (n *names) elements(word string) []int32 {
	return n.members(word, "element", n.elementIndex, n.elementSets)
}
