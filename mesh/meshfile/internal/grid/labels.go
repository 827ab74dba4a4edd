package grid

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/fileio/vtu"
	"github.com/shapeopt/shapeopt/mesh"
)

// TakeLabels turns the point data that are labels into ids and sets.
func (g *Grid) TakeLabels() {
	g.Fields = slices.DeleteFunc(g.Fields, func(field Field) bool {
		name, isSet := strings.CutPrefix(field.Name, vtu.SetPrefix)
		if len(field.Values) != len(g.Nodes) {
			return false
		} else if !isSet {
			return field.Name == vtu.IDLabel && g.takeIDs(field.Values)
		}
		g.NodeSets[name] = nil
		for i, member := range field.Values {
			if member != 0 {
				g.NodeSets[name] = append(g.NodeSets[name], int32(i))
			}
		}
		return true
	})
}

// takeIDs takes numbers as ids if they are whole and distinct.
func (g *Grid) takeIDs(numbers []float64) bool {
	var index IDMap
	ids := make([]int64, len(numbers))
	for i, x := range numbers {
		ids[i] = int64(x)
		if x != math.Trunc(x) || math.Abs(x) >= 1e15 || !index.add(ids[i], i) {
			return false
		}
	}
	g.IDs, g.Welding = ids, WeldNone
	return true
}

// SetNames returns the names of the sets in order.
func SetNames(s *mesh.Surface) []string { return slices.Sorted(maps.Keys(s.Sets)) }

// PositiveIDs returns the ids of the nodes for a format that counts from 1.
func PositiveIDs(s *mesh.Surface) []int64 {
	ids := make([]int64, len(s.Nodes))
	for i := range ids {
		ids[i] = s.ID(int32(i))
	}
	return deck.FromOne(ids)
}
