package param

import (
	"slices"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// cornerTriangles takes the two corners of each mid-side node, and cuts each face of second order anew between its corners.
// It also returns the nodes in the middle of faces, each with a corner, and whether every face had an outline.
//
// Such nodes must not be controls. An even pressure pulls the corners of an eight-node face one way and its
// mid-side nodes the other, so a gradient that is smooth on the elements zigzags on their nodes.
func cornerTriangles(g *mesh.Geometry, between map[int32][2]int32) (triangles [][3]int32, centres [][2]int32, outlined bool) {
	isMiddle := func(i int32) bool { _, found := between[i]; return found }
	isEnd := func(end, middle int32) bool {
		ends, found := between[middle]
		return found && slices.Contains(ends[:], end)
	}
	seen, isCorner := make([]bool, len(g.Triangles)), make([]bool, len(g.Nodes))
	for _, ends := range between {
		isCorner[ends[0]], isCorner[ends[1]] = true, true
	}
	for first, nodes := range g.Triangles {
		if seen[first] {
			continue
		} else if !slices.ContainsFunc(nodes[:], isMiddle) {
			triangles = append(triangles, nodes)
			continue
		}
		// The face reaches up to the halves of edges, each of which leads from one corner toward the next.
		face, next, others, start := []int32{int32(first)}, map[int32]int32{}, []int32{}, int32(-1)
		seen[first] = true
		for n := 0; n < len(face); n++ {
			nodes := g.Triangles[face[n]]
			for k, i := range nodes {
				switch j, across := nodes[(k+1)%3], g.Across[face[n]][k]; {
				case isEnd(i, j):
					next[i] = between[j][0] + between[j][1] - i
					if start < 0 {
						start = next[i]
					}
				case isEnd(j, i):
				case isCorner[i] && isCorner[j]: // an edge without a middle, as across a ribbon
					next[i] = j
				case across < 0:
					return nil, nil, false
				case !seen[across]:
					face, seen[across] = append(face, across), true
				}
				others = append(others, i)
			}
		}
		corners := outline(next, start)
		if corners == nil {
			return nil, nil, false
		}
		triangles = vec.AppendPolygon(triangles, g.Nodes, corners)
		if k := slices.IndexFunc(others, func(i int32) bool { return !isMiddle(i) && !slices.Contains(corners, i) }); k >= 0 {
			centres = append(centres, [2]int32{others[k], corners[0]})
		}
	}
	return triangles, centres, true
}

// outline returns the corners in order, or nil unless they make one loop of three or four.
func outline(next map[int32]int32, start int32) (corners []int32) {
	at := start
	for range len(next) {
		to, found := next[at]
		if !found || slices.Contains(corners, at) {
			return nil
		}
		corners, at = append(corners, at), to
	}
	if at != start || len(corners) < 3 || len(corners) > 4 {
		return nil
	}
	return corners
}
