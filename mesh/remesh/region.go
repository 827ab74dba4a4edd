package remesh

import (
	"slices"
)

// region is the part of the model that a set of nodes stands for.
type region struct {
	nodes     []int32
	triangles map[int32]bool
	// edges holds the edges of the triangles, and the set's bare lines.
	edges map[edgeKey]bool
}

// newRegion finds the region of a set, and adds its borders and bare lines to
// kept. The model's lines must still be the sharp edges alone.
func (m *model) newRegion(nodes []int32, kept map[edgeKey]bool) region {
	r := region{nodes, map[int32]bool{}, map[edgeKey]bool{}}
	in := marks(len(m.Nodes), nodes)
	sharp := map[int32][]int32{}
	m.eachEdge(nodes, in, func(t int32, k int, l edgeKey) {
		if in[m.Triangles[t][(k+2)%3]] {
			r.triangles[t] = true
		}
		if m.lines[t][k] && !r.edges[l] {
			r.edges[l], sharp[l[0]], sharp[l[1]] = true, append(sharp[l[0]], l[1]), append(sharp[l[1]], l[0])
		}
	})
	m.dropBridges(&r, onLoops(nodes, sharp))
	placed := func(i int32) bool {
		return len(sharp[i]) > 0 || slices.ContainsFunc(m.Fan(i), func(t int32) bool { return r.triangles[t] })
	}
	m.eachEdge(nodes, in, func(t int32, k int, l edgeKey) {
		if r.triangles[t] {
			r.edges[l] = true
			if !r.triangles[m.Across[t][k]] {
				kept[l] = true
			}
		} else if !placed(l[0]) || !placed(l[1]) {
			r.edges[l], kept[l] = true, true
		}
	})
	return r
}

// eachEdge visits the sides of triangles that have both ends among the nodes.
func (m *model) eachEdge(nodes []int32, in []bool, visit func(t int32, k int, l edgeKey)) {
	for _, i := range nodes {
		for _, t := range m.Fan(i) {
			if k := slices.Index(m.Triangles[t][:], i); in[m.Triangles[t][(k+1)%3]] {
				visit(t, k, m.edgeKey(t, k))
			}
		}
	}
}

// onLoops returns the nodes of a graph that are left when its loose ends are
// cut back as far as they go.
func onLoops(nodes []int32, graph map[int32][]int32) map[int32]bool {
	left, count := map[int32]bool{}, map[int32]int{}
	for i, next := range graph {
		left[i], count[i] = true, len(next)
	}
	for queue := slices.Clone(nodes); len(queue) > 0; queue = queue[1:] {
		if i := queue[0]; left[i] && count[i] < 2 {
			delete(left, i)
			for _, j := range graph[i] {
				count[j]--
				queue = append(queue, j)
			}
		}
	}
	return left
}

// dropBridges takes out triangles that have their corners in the set by
// chance, like those of a plate that reach from one hole's rim to another's:
// groups that cover only part of a face, and whose nodes all lie on closed
// loops of the set's sharp edges.
func (m *model) dropBridges(r *region, onLoop map[int32]bool) {
	seen := map[int32]bool{}
	for _, i := range r.nodes {
		for _, seed := range m.Fan(i) {
			if !r.triangles[seed] || seen[seed] {
				continue
			}
			group, partial, explained := []int32{seed}, false, true
			seen[seed] = true
			for n := 0; n < len(group); n++ {
				t := group[n]
				for k, u := range m.Across[t] {
					explained = explained && onLoop[m.Triangles[t][k]]
					switch {
					case m.lines[t][k] || seen[u]:
					case r.triangles[u]:
						group, seen[u] = append(group, u), true
					default:
						partial = true
					}
				}
			}
			if partial && explained {
				for _, t := range group {
					delete(r.triangles, t)
				}
			}
		}
	}
}

// inRegion reports whether node i of the new surface lies in the region.
func (r *remesher) inRegion(region *region, i int32) bool {
	switch n := &r.nodes[i]; {
	case n.corner:
		_, found := slices.BinarySearch(region.nodes, i)
		return found
	case n.curve != none:
		path := r.model.curves[n.curve].nodes
		return region.edges[newEdgeKey(path[0], path[1])]
	}
	return region.triangles[r.faces[r.fans[i][0]].home]
}
