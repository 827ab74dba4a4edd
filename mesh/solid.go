package mesh

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Solid is a set of elements over shared nodes. That of a mesh file has volume elements only. That of
// a structural model may also have faces, and nodes of no element, such as the centre of a rigid body.
type Solid struct {
	Nodes []r3.Vec
	// IDs holds the number that the mesh file gave each node, or its place in
	// the file, from 0. It is never nil.
	IDs      []int64
	Elements []Element
	// NodeSets and ElementSets hold named groups, as ascending indices into
	// Nodes and Elements. A group of elements or faces also names their nodes,
	// unless a group of nodes has its name.
	NodeSets, ElementSets map[string][]int32
	// FaceSets holds named groups of faces, such as those that carry a pressure.
	FaceSets map[string][]Face
	// SurfaceNodes holds, for each node of the surface that was made from the
	// skin, its index in Nodes.
	SurfaceNodes []int32
}

// Face is one side of an element.
type Face struct {
	// Element indexes the solid's elements.
	Element int32
	// Side counts from 0 where Abaqus and CalculiX count from S1.
	Side int32
}

// Skin returns the faces that belong to one element alone, in the order of the
// elements. Faces that have collapsed to an edge are left out. An element that is
// a face belongs to the skin, unless it lies on a face of a volume element.
func (s *Solid) Skin() []Face {
	// Faces go into a bucket per lowest corner, which leaves only short lists to sort.
	type entry struct {
		others [3]int32
		Face
	}
	start := make([]int, len(s.Nodes)+2)
	s.eachFace(func(key [4]int32, _ Face) { start[key[0]+2]++ })
	for i := 2; i < len(start); i++ {
		start[i] += start[i-1]
	}
	entries := make([]entry, start[len(start)-1])
	s.eachFace(func(key [4]int32, f Face) {
		entries[start[key[0]+1]] = entry{[3]int32(key[1:]), f}
		start[key[0]+1]++
	})
	var skin []Face
	for i := range s.Nodes {
		bucket := entries[start[i]:start[i+1]]
		slices.SortFunc(bucket, func(a, b entry) int { return slices.Compare(a.others[:], b.others[:]) })
		for len(bucket) > 0 {
			alike, volumes, face := 0, 0, bucket[0].Face
			for ; alike < len(bucket) && bucket[alike].others == bucket[0].others; alike++ {
				if !s.Elements[bucket[alike].Element].Kind.IsFace() {
					volumes, face = volumes+1, bucket[alike].Face
				}
			}
			if volumes < 2 {
				skin = append(skin, face)
			}
			bucket = bucket[alike:]
		}
	}
	slices.SortFunc(skin, func(a, b Face) int { return cmp.Or(cmp.Compare(a.Element, b.Element), cmp.Compare(a.Side, b.Side)) })
	return skin
}

// eachFace visits the faces with their distinct corners in ascending order, padded with 0.
func (s *Solid) eachFace(visit func(key [4]int32, f Face)) {
	for e, element := range s.Elements {
		for side, face := range kinds[element.Kind].faces {
			var key [4]int32
			for k, corner := range face {
				key[k] = element.Nodes[corner]
			}
			slices.Sort(key[:len(face)])
			if len(slices.Compact(key[:len(face)])) >= 3 {
				visit(key, Face{int32(e), int32(side)})
			}
		}
	}
}
