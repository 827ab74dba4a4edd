package meshfile

import (
	"fmt"
	"testing"

	"github.com/shapeopt/shapeopt/internal/fileio/structure"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

// listed words the elements with the ids of their nodes, and checks the link to the surface.
func listed(t *testing.T, f *File) (words []string) {
	t.Helper()
	solid, surface := structure.Of(f)
	same(t, "nodes of the surface", len(solid.SurfaceNodes), len(surface.Nodes))
	for k, i := range solid.SurfaceNodes {
		same(t, "id", solid.IDs[i], surface.ID(int32(k)))
		same(t, "position", solid.Nodes[i], surface.Nodes[k])
	}
	for _, e := range solid.Elements {
		word := fmt.Sprint(e.Kind, " ", e.ID, ":")
		for _, i := range e.Nodes {
			word += fmt.Sprint(" ", solid.IDs[i])
		}
		words = append(words, word)
	}
	return words
}

const tetAndFaces = `*NODE
9, 5, 5, 5
1, 0, 0, 0
2, 1, 0, 0
3, 0, 1, 0
4, 0, 0, 1
5, 1, -1, 0
6, 0, -1, 0
*ELEMENT, TYPE=S4, ELSET=fin
7, 1, 2, 5, 6
*ELEMENT, TYPE=CPS3, ELSET=body
8, 1, 2, 3
*ELEMENT, TYPE=C3D4, ELSET=body
1, 1, 2, 3, 4
*SURFACE, NAME=rim
7, E3
*SOLID SECTION, ELSET=body, MATERIAL=steel
`

func TestStructureOfADeck(t *testing.T) {
	plain := mustParse(t, "a.inp", tetAndFaces)
	if solid, surface := structure.Of(plain); solid != plain.Solid || surface != plain.Surface {
		t.Error("faces without a section changed the solid")
	}
	mixed := mustParse(t, "a.inp", tetAndFaces+"*SHELL SECTION, ELSET=FIN, MATERIAL=steel\n0.1\n")
	same(t, "elements", listed(t, mixed), []string{"tet4 1: 1 2 3 4", "quad4 7: 1 2 5 6"})
	solid, surface := structure.Of(mixed)
	same(t, "sizes", []int{len(solid.Nodes), len(surface.Triangles), len(mixed.Solid.Nodes)}, []int{6, 6, 4})
	same(t, "sets", solid.ElementSets, map[string][]int32{"body": {0}, "fin": {1}})
	same(t, "edge", solid.FaceSets["rim"], []mesh.Face{{Element: 1, Side: 3}})

	joined := mustParse(t, "a.inp", tetAndFaces+"*RIGID BODY, NSET=body, REF NODE=9\n")
	same(t, "elements", listed(t, joined), []string{"tet4 1: 1 2 3 4"})
	solid, _ = structure.Of(joined)
	same(t, "ids", solid.IDs, []int64{9, 1, 2, 3, 4, 5, 6})
}

func TestStructureOfFaces(t *testing.T) {
	// The second face is turned against the first, and the third is a pentagon.
	const obj = "v 0 0 0\nv 2 0 0\nv 2 1 0\nv 0 1 0\nv 3 0 0\nv 3 1 0\nv 2 2 0\nv 1 3 0\nv 0 2 0\nf 1 2 3 4\nf 2 3 6 5\ng roof\nf 4 3 7 8 9\n"
	f := mustParse(t, "a.obj", obj)
	solid, surface := structure.Of(f)
	same(t, "elements", len(listed(t, f)), 5)
	same(t, "quadrilaterals", [][]int32{solid.Elements[0].Nodes, solid.Elements[1].Nodes}, [][]int32{{0, 1, 2, 3}, {1, 4, 5, 2}})
	same(t, "set", solid.ElementSets["roof"], []int32{2, 3, 4})
	if surface != f.Surface || f.Solid != nil {
		t.Error("the file has changed")
	}
	const deck = "*NODE\n1,0,0\n2,2,0\n3,2,1\n4,0,1\n5,3,0\n*ELEMENT, TYPE=S4\n1,1,2,3,4\n*ELEMENT, TYPE=S3\n2,2,3,5\n"
	same(t, "a deck's normals", listed(t, mustParse(t, "a.inp", deck)), []string{"quad4 1: 1 2 3 4", "tri3 2: 2 3 5"})
	stl := mustParse(t, "a.stl", written(t, "a.stl", primitive.Plate(2)))
	same(t, "triangles", len(listed(t, stl)), len(stl.Surface.Triangles))
}
