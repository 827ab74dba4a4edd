package part

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/fileio/cellsets"
	"github.com/shapeopt/shapeopt/internal/tetmesh"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// FillOptions steer Fill. The zero value is a good choice.
type FillOptions struct {
	// Edge is that of tetmesh.FillOptions.
	Edge float64
	// Nodes and Faces hold sets of the surface's nodes and triangles. They replace the file's sets of their names.
	Nodes, Faces map[string][]int32
}

// Filled is a solid of 10-node tetrahedra.
type Filled struct {
	Solid *mesh.Solid
	Skin  *mesh.Surface
	// Edge is the length that was aimed at.
	Edge float64
}

// String words it for a notice.
func (f *Filled) String() string {
	return fmt.Sprintf("filled the surface with %d tetrahedra of 10 nodes: %d nodes, and edges of about %.3g or less",
		len(f.Solid.Elements), len(f.Solid.Nodes), f.Edge)
}

// Fill fills the surface of a file. The file's sets of faces stay such, and those
// that hold whole bodies become sets of elements.
func Fill(ctx context.Context, file *meshfile.File, o FillOptions) (*Filled, error) {
	s, own := *file.Surface, cellsets.Triangles(file)
	maps.DeleteFunc(own, func(name string, _ []int32) bool { return o.Nodes[name] != nil || o.Faces[name] != nil })
	s.Sets = map[string][]int32{}
	maps.Copy(s.Sets, file.Surface.Sets)
	maps.Copy(s.Sets, o.Nodes)
	faces := maps.Clone(own)
	maps.Copy(faces, o.Faces)
	solid, err := tetmesh.Fill(ctx, &s, tetmesh.FillOptions{Edge: o.Edge, Faces: faces})
	if err != nil {
		return nil, err
	}
	nameBodies(solid, slices.Collect(maps.Keys(own)))
	return &Filled{solid, tetmesh.Skin(solid), cmp.Or(o.Edge, tetmesh.DefaultEdge(&s))}, nil
}

// nameBodies makes sets of elements of those sets of faces that are the whole skins of bodies.
func nameBodies(s *mesh.Solid, names []string) {
	bodyOf, firsts := element.Bodies(s)
	skins := make([]int, len(firsts))
	body := func(e int32) int { return bodyOf[s.Elements[e].Nodes[0]] }
	for _, f := range s.Skin() {
		skins[body(f.Element)]++
	}
	for _, name := range names {
		touched, faces := make([]bool, len(firsts)), 0
		for _, f := range s.FaceSets[name] {
			if b := body(f.Element); !touched[b] {
				touched[b], faces = true, faces+skins[b]
			}
		}
		if faces == 0 || faces != len(s.FaceSets[name]) {
			continue
		}
		delete(s.FaceSets, name)
		s.NodeSets[name] = nil
		for i, b := range bodyOf {
			if touched[b] {
				s.NodeSets[name] = append(s.NodeSets[name], int32(i))
			}
		}
		for e := range int32(len(s.Elements)) {
			if touched[body(e)] {
				s.ElementSets[name] = append(s.ElementSets[name], e)
			}
		}
	}
}
