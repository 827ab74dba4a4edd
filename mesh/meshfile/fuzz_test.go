package meshfile

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
)

func FuzzSTL(f *testing.F)    { fuzz(f, ".stl", "solid a\n"+facets+"endsolid\nsolid b\n"+facets) }
func FuzzOBJ(f *testing.F)    { fuzz(f, ".obj", groupsOBJ) }
func FuzzPLY(f *testing.F)    { fuzz(f, ".ply", stripsPLY) }
func FuzzVTK(f *testing.F)    { fuzz(f, ".vtk", latticeVTK, rectilinearVTK, attributesVTK) }
func FuzzVTKXML(f *testing.F) { fuzz(f, ".vtu", piecesVTU, contents(f, samples, "block.vtp")) }
func FuzzGmsh(f *testing.F)   { fuzz(f, ".msh") }
func FuzzInp(f *testing.F) {
	fuzz(f, ".inp", "*SYSTEM\n1,2,3,4,5,7\n0,1,0\n*INCLUDE, INPUT=part\n*NODE,INPUT=part\n")
}
func FuzzNastran(f *testing.F) {
	fuzz(f, ".bdf", "GRDSET,,1\nINCLUDE 'pa\n rt'\n", lateBulk, "DISP=1\nSET 1=1\nBEGIN BULK\n"+tetBulk)
}
func FuzzSU2(f *testing.F) { fuzz(f, ".su2", written(f, "a.su2", primitive.Plate(1))) }

// fuzz checks that any input is refused by name, or else gives a sound mesh that
// can be rewritten.
func fuzz(f *testing.F, extension string, seeds ...string) {
	name, part := "mesh"+extension, ""
	for _, path := range sampleFiles(f, "*"+extension) {
		part = contents(f, path)
		f.Add([]byte(part))
	}
	for _, seed := range append(seeds, written(f, name, labelled(primitive.Box(r3.Vec{X: 1, Y: 2, Z: 3}, [3]int{1, 1, 1})))) {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := parseText(name, string(data), "part", part)
		if err != nil {
			if !strings.HasPrefix(err.Error(), name+":") && !strings.HasPrefix(err.Error(), "part:") {
				t.Fatalf("the error does not name the file: %v", err)
			}
			return
		}
		checkSound(t, file)
		listed(t, file)
		var out bytes.Buffer
		s := file.Surface
		if file.Rewrite(&out, []int64{s.ID(0)}, []r3.Vec{r3.Add(s.Nodes[0], r3.Vec{X: 0.25})}) == nil && out.Len() == 0 {
			t.Fatal("the rewritten file is empty")
		}
	})
}

// checkSound checks the promises of File.
func checkSound(t *testing.T, f *File) {
	t.Helper()
	s := f.Surface
	if err := s.Validate(); err != nil {
		t.Fatal(err)
	}
	if ids := slices.Sorted(slices.Values(s.IDs)); len(slices.Compact(ids)) != len(s.IDs) {
		t.Fatal("ids repeat")
	}
	for name, set := range s.Sets {
		if !slices.IsSorted(set) || len(set) > 0 && (set[0] < 0 || int(set[len(set)-1]) >= len(s.Nodes)) {
			t.Fatalf("the set %q is %v", name, set)
		}
	}
	fits := func(fields []Field, rows int) bool {
		return !slices.ContainsFunc(fields, func(f Field) bool { return len(f.Values) == 0 || len(f.Values)%rows != 0 })
	}
	if len(f.Cells) != len(s.Triangles) || !fits(f.Fields, len(s.Nodes)) || !fits(f.CellFields, len(s.Triangles)) {
		t.Fatal("the cells or fields do not fit the surface")
	}
	if f.Solid == nil {
		return
	}
	for i, j := range f.Solid.SurfaceNodes {
		if f.Solid.Nodes[j] != s.Nodes[i] || f.Solid.IDs[j] != s.ID(int32(i)) {
			t.Fatalf("node %d of the surface is not node %d of the solid", i, j)
		}
	}
	for _, e := range f.Solid.Elements {
		if len(e.Nodes) != e.Kind.Nodes() || slices.Min(e.Nodes) < 0 || int(slices.Max(e.Nodes)) >= len(f.Solid.Nodes) {
			t.Fatalf("element %d is %v", e.ID, e)
		}
	}
}
