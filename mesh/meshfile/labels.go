package meshfile

import (
	"fmt"
	"iter"
	"maps"
	"math"
	"net/url"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh"
)

// Formats that have point data, but neither ids nor sets, carry them as labels:
// an array of ids, and for each set an array that is 1 on its nodes.
const (
	idLabel   = "node_id"
	setPrefix = "set:"
)

// withLabels yields fields, and then the ids and sets of a surface as point data.
// Each is valid until the next, as there may be thousands of sets.
func withLabels(fields []Field, s *mesh.Surface) iter.Seq[Field] {
	return func(yield func(Field) bool) {
		for _, field := range fields {
			if !yield(field) {
				return
			}
		}
		values := make([]float64, len(s.Nodes))
		for i, id := range s.IDs {
			values[i] = float64(id)
		}
		if s.IDs != nil && !yield(Field{idLabel, values}) {
			return
		}
		for _, name := range setNames(s) {
			clear(values)
			for _, i := range s.Sets[name] {
				values[i] = 1
			}
			if !yield(Field{setPrefix + name, values}) {
				return
			}
		}
	}
}

// takeLabels turns the point data that are labels into ids and sets.
func (g *grid) takeLabels() {
	g.fields = slices.DeleteFunc(g.fields, func(field Field) bool {
		name, isSet := strings.CutPrefix(field.Name, setPrefix)
		if len(field.Values) != len(g.nodes) {
			return false
		} else if !isSet {
			return field.Name == idLabel && g.takeIDs(field.Values)
		}
		g.nodeSets[name] = nil
		for i, member := range field.Values {
			if member != 0 {
				g.nodeSets[name] = append(g.nodeSets[name], int32(i))
			}
		}
		return true
	})
}

// takeIDs takes numbers as ids if they are whole and distinct.
func (g *grid) takeIDs(numbers []float64) bool {
	var index numbering
	ids := make([]int64, len(numbers))
	for i, x := range numbers {
		ids[i] = int64(x)
		if x != math.Trunc(x) || math.Abs(x) >= 1e15 || index.add(ids[i], i) != nil {
			return false
		}
	}
	g.ids, g.joining = ids, joinNone
	return true
}

func setNames(s *mesh.Surface) []string { return slices.Sorted(maps.Keys(s.Sets)) }

// positiveIDs returns the ids of the nodes for a format that counts from 1. If
// any is lower, all go up by the same amount.
func positiveIDs(s *mesh.Surface) []int64 {
	ids := make([]int64, len(s.Nodes))
	for i := range ids {
		ids[i] = s.ID(int32(i))
	}
	shift := max(0, 1-slices.Min(ids))
	for i := range ids {
		ids[i] += shift
	}
	return ids
}

// escapeWord makes a name one word, by the %XX codes that VTK decodes.
func escapeWord(name string) string {
	var word strings.Builder
	for _, c := range []byte(name) {
		if c <= ' ' || c > '~' || c == '%' || c == '"' {
			fmt.Fprintf(&word, "%%%02X", c)
		} else {
			word.WriteByte(c)
		}
	}
	return word.String()
}

func unescapeWord(word string) string {
	if name, err := url.PathUnescape(word); err == nil {
		word = name
	}
	return textfile.Name(word)
}

// oneLine makes a name fit to stand in a line of a deck, also between quotes.
func oneLine(name string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r == '"' {
			return '_'
		}
		return r
	}, name)
}
