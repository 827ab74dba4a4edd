package physics

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

func nodesOf(s *mesh.Solid, f mesh.Face) []int32 {
	nodes, _ := s.Elements[f.Element].Side(int(f.Side))
	return nodes
}

// bearers returns the nodes of a face that carry an even traction, a third each,
// and the face's area. Of six nodes, those are the mid-side ones.
func bearers(s *mesh.Solid, f mesh.Face) (nodes []int32, area float64) {
	nodes = nodesOf(s, f)
	a := s.Nodes[nodes[0]]
	return nodes[len(nodes)-3:], vec.Norm(r3.Cross(r3.Sub(s.Nodes[nodes[1]], a), r3.Sub(s.Nodes[nodes[2]], a))) / 2
}

// onFaces takes forces on all bearers of a face for a traction, as they would press into a
// finer mesh like needles. It returns the force on each such face, and those on single nodes.
func onFaces(s *mesh.Solid, forces []fem.Force) (faces []mesh.Face, totals []r3.Vec, single []fem.Force) {
	at, areas := make([]r3.Vec, len(s.Nodes)), make([]float64, len(s.Nodes))
	for _, f := range forces {
		at[f.Node] = r3.Add(at[f.Node], f.Value)
	}
	faces = slices.DeleteFunc(s.Skin(), func(f mesh.Face) bool {
		nodes, _ := bearers(s, f)
		return slices.ContainsFunc(nodes, func(i int32) bool { return at[i] == r3.Vec{} })
	})
	for _, f := range faces {
		_, area := bearers(s, f)
		for _, i := range nodesOf(s, f) {
			areas[i] += area
		}
	}
	totals = make([]r3.Vec, len(faces))
	for k, f := range faces {
		_, area := bearers(s, f)
		for _, i := range nodesOf(s, f) {
			totals[k] = vec.AddScaled(totals[k], area/areas[i], at[i])
		}
	}
	return faces, totals, slices.DeleteFunc(slices.Clone(forces), func(f fem.Force) bool { return areas[f.Node] > 0 })
}

// appendTraction appends the forces of an even traction that adds up to total on a face.
func appendTraction(forces []fem.Force, s *mesh.Solid, f mesh.Face, total r3.Vec) []fem.Force {
	nodes, _ := bearers(s, f)
	for _, i := range nodes {
		forces = append(forces, fem.Force{Node: i, Value: r3.Scale(1.0/3, total)})
	}
	return forces
}

// connected sorts faces, by their indices, into groups that share no node.
func connected(s *mesh.Solid, faces []mesh.Face) (groups [][]int) {
	at, seen := map[int32][]int{}, make([]bool, len(faces))
	for k, f := range faces {
		for _, i := range nodesOf(s, f) {
			at[i] = append(at[i], k)
		}
	}
	for first := range faces {
		var group []int
		for stack := []int{first}; len(stack) > 0; {
			k := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			if seen[k] {
				continue
			}
			seen[k], group = true, append(group, k)
			for _, i := range nodesOf(s, faces[k]) {
				stack = append(stack, at[i]...)
			}
		}
		if group != nil {
			groups = append(groups, group)
		}
	}
	return groups
}
