package param

import (
	"math"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/mesh"
)

// leastContrast is how many times as much a crease bends as the faces beside it.
const leastContrast = 5

// Creases tells the sharp edges of a part. A coarse mesh of a round shape has steep
// hinges too, so each connected line of them counts only if it stands out from its surroundings.
func Creases(g *mesh.Geometry) Sharp {
	hinges := Hinges(g)
	steep := func(h Hinge) bool {
		return g.Across[h.Triangle][h.Corner] < 0 || math.Abs(h.Angle(g)) > geom.FeatureAngle
	}
	lines := make([]int32, len(g.Nodes)) // a forest: each node's parent on its line
	for i := range lines {
		lines[i] = int32(i)
	}
	lineOf := func(h Hinge, end int32) int32 {
		i := g.Triangles[h.Triangle][(h.Corner+end)%3]
		for ; lines[i] != i; i = lines[i] {
			lines[i] = lines[lines[i]]
		}
		return i
	}
	for _, h := range hinges {
		if steep(h) {
			lines[lineOf(h, 0)] = lineOf(h, 1)
		}
	}
	contrast := make([]float64, len(g.Nodes))
	for _, h := range hinges {
		if !steep(h) {
			continue
		}
		line := lineOf(h, 0)
		contrast[line] += math.Abs(h.Angle(g))
		for _, t := range [2]int32{h.Triangle, g.Across[h.Triangle][h.Corner]} {
			for corner := range int32(3) {
				if beside := (Hinge{t, corner}); !steep(beside) {
					contrast[line] -= leastContrast * math.Abs(beside.Angle(g)) / 4
				}
			}
		}
	}
	creases := make(Sharp, len(g.Triangles))
	for t, across := range g.Across {
		for k, other := range across {
			h := Hinge{int32(t), int32(k)}
			creases[t][k] = other < 0 || steep(h) && contrast[lineOf(h, 0)] > 0
		}
	}
	return creases
}
