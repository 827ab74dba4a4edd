package element

import "github.com/shapeopt/shapeopt/mesh"

// Bodies numbers the connected parts of a solid, and returns the first node of each.
func Bodies(s *mesh.Solid) (body []int, firsts []int32) {
	parent := make([]int32, len(s.Nodes))
	for i := range parent {
		parent[i] = int32(i)
	}
	root := func(i int32) int32 {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	for _, e := range s.Elements {
		for _, i := range e.Nodes[1:] {
			a, b := root(e.Nodes[0]), root(i)
			parent[max(a, b)] = min(a, b)
		}
	}
	body = make([]int, len(s.Nodes))
	for i := range int32(len(body)) {
		body[i] = body[root(i)]
		if root(i) == i {
			body[i], firsts = len(firsts), append(firsts, i)
		}
	}
	return body, firsts
}
