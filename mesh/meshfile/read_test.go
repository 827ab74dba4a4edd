package meshfile

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

func same(t testing.TB, what string, got, want any) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmp.Comparer(func(a, b float64) bool { return a == b || a != a && b != b })); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// checkBlock checks a mesh of block.geo.
func checkBlock(t *testing.T, f *File) {
	t.Helper()
	checkSound(t, f)
	near(t, "the volume", f.Surface.Volume(), 3, 1e-6)
	near(t, "the area", f.Surface.Area(), 14, 1e-6)
	if !isClosed(f.Surface) || len(f.Notices) > 0 {
		t.Errorf("the surface is open, or has the notices %q", f.Notices)
	}
	for _, i := range f.Surface.Sets["left"] {
		near(t, "x in the set left", f.Surface.Nodes[i].X, 0, 0)
	}
	for _, field := range f.Fields {
		if field.Name == "position" {
			same(t, "the point data", vec.Triples(field.Values), f.Surface.Nodes)
		}
	}
}

func TestSamples(t *testing.T) {
	for _, path := range sampleFiles(t, "block*") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			f, extension := mustRead(t, path), filepath.Ext(path)
			checkBlock(t, f)
			if extension == ".msh" {
				same(t, "the sizes of the sets", []int{len(f.Surface.Sets["left"]), len(f.Solid.ElementSets["body"])}, []int{4, len(f.Solid.Elements)})
			}
			if (extension == ".vtu" || extension == ".vtp") && len(f.Fields) != 1 {
				t.Errorf("read %d fields, want 1", len(f.Fields))
			}
		})
	}
}

func TestTextAsPeopleSaveIt(t *testing.T) {
	forms := map[string]func(string) string{
		"byte-order mark": func(text string) string { return "\ufeff" + text },
		"UTF-16":          utf16,
		"CRLF":            strings.NewReplacer("\n", "\r\n").Replace,
		"CR":              strings.NewReplacer("\n", "\r").Replace,
		"no last newline": strings.TrimSpace,
		"upper case":      strings.ToUpper,
		"lower case":      strings.ToLower,
	}
	for _, name := range []string{"block.stl", "block.obj", "block.ply", "block.vtk", "block_skin.vtk", "block_ascii.vtu",
		"block.msh", "block_22.msh", "block.inp", "block_free.bdf", "block_large.bdf", "block.su2"} {
		for form, change := range forms {
			if filepath.Ext(name) != ".vtu" || !strings.HasSuffix(form, "case") { // XML minds case
				t.Run(name+"/"+form, func(t *testing.T) {
					checkBlock(t, mustRead(t, save(t, change(contents(t, samples, name)), t.TempDir(), "Träger "+strings.ToUpper(name))))
				})
			}
		}
	}
}

func TestOBJ(t *testing.T) {
	f := mustParse(t, "a.obj", groupsOBJ)
	near(t, "the area", f.Surface.Area(), 3.5, 1e-15)
	same(t, "the cells", f.Cells, []int64{0, 0, 0, 0, 1})
	same(t, "the ids of the flap", setIDs(f.Surface, "flap"), []int64{1, 2, 7})
	same(t, "the size of the object", len(f.Surface.Sets["part"]), 7)
	moved := rewritten(t, f, []int64{1, 3}, []r3.Vec{{X: 2, Z: 0.5}, {X: 1, Y: 1, Z: -1}})
	same(t, "the file with a seam moved", moved, strings.NewReplacer("v 2 0 0", "v 2 0 0.5", "\\\n  0", "\\\n  -1").Replace(groupsOBJ))
}

func TestPLYStrips(t *testing.T) {
	f := mustParse(t, "a.ply", stripsPLY)
	near(t, "the area", f.Surface.Area(), 2, 1e-15)
	same(t, "node 4", f.Surface.Nodes[4], r3.Vec{X: 2, Y: 1, Z: 5})
	same(t, "the notices", f.Notices, []string(nil))
}

func TestVTKData(t *testing.T) {
	f := mustParse(t, "a.vtk", attributesVTK)
	same(t, "the ids", f.Surface.IDs, []int64{1, 2, 3, 4, 5, 6})
	same(t, "the cells", f.Cells, []int64{1, 1, 2, 2})
	same(t, "the point data", f.Fields, []Field{{"d f", []float64{10, 20, 30, 40, 50, math.NaN()}}})
	same(t, "the cell data", f.CellFields, []Field{{"v", []float64{2, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3}}})

	nodes, fields, err := ReadPoints(save(t, attributesVTK, t.TempDir(), "a.vtk"))
	if err != nil || len(nodes) != 7 || len(fields[0].Values) != 7 {
		t.Errorf("ReadPoints gave %v, %v, %v", nodes, fields, err)
	}
}

func TestVTKJoinsOnlyWithoutLoss(t *testing.T) {
	const loose = vtkHead + "POLYDATA\nPOINTS 6 float\n0 0 0 1 0 0 0 1 0  1 0 0 1 1 0 0 1 0\nPOLYGONS 2 8\n3 0 1 2\n3 3 4 5\n"
	same(t, "the nodes without data", len(mustParse(t, "a.vtk", loose).Surface.Nodes), 4)
	f := mustParse(t, "a.vtk", loose+"POINT_DATA 6\nSCALARS g float\n1 2 3 4 5 6\n")
	same(t, "the data", f.Fields[0].Values, []float64{1, 2, 3, 4, 5, 6})
	if !noticed(f, "stay apart") {
		t.Errorf("the notices are %q", f.Notices)
	}
}

func TestVTKPieces(t *testing.T) {
	f := mustParse(t, "a.vtu", piecesVTU)
	near(t, "the volume", f.Surface.Volume(), 1.0/3, 1e-15)
	same(t, "the counts", []int{len(f.Solid.Elements), len(f.Solid.Nodes), len(f.Surface.Triangles)}, []int{2, 5, 6})
	for i, p := range f.Surface.Nodes {
		near(t, "the point data", f.Fields[0].Values[i], p.Z, 0)
	}
	checkRewrite(t, "a.vtu", f, 0)
}

func TestVTKLattices(t *testing.T) {
	for _, text := range []string{latticeVTK, rectilinearVTK} {
		f := mustParse(t, "a.vtk", text)
		near(t, "the volume", f.Surface.Volume(), 24, 1e-15)
		same(t, "the notices", f.Notices, []string(nil))
		checkRewrite(t, "a.vtk", f, 0)
	}
	near(t, "the area of a flat lattice", mustParse(t, "a.vtk", strings.Replace(latticeVTK, "3 2 2", "3 1 2", 1)).Surface.Area(), 8, 1e-15)
}

func TestInpAssembly(t *testing.T) {
	f := mustRead(t, samples, "assembly.inp")
	s := f.Surface
	near(t, "the distance of a placed node", vec.Distance(s.Nodes[5], r3.Vec{Y: 6}), 0, 1e-14)
	same(t, "the tips", setIDs(s, "Both tips"), []int64{4, 1004})
	same(t, "the feet", setIDs(s, "Feet"), []int64{1001, 1002, 1003})
	same(t, "the slope", setIDs(s, "Slope"), []int64{1002, 1003, 1004})
	same(t, "the faces", f.Solid.FaceSets, map[string][]mesh.Face{"Slope": {{Element: 1, Side: 2}}})
	same(t, "the elements", f.Solid.ElementSets, map[string][]int32{"A.Body": {0}, "B.Body": {1}, "Second": {1}})
	if err := f.Rewrite(&strings.Builder{}, []int64{4}, []r3.Vec{{Z: 2}}); err == nil || !strings.Contains(err.Error(), "several instances") {
		t.Errorf("moving a shared node gave %v", err)
	}
}

const tetInp = "*NODE\n1,0,0,0\n2,1,0,0\n3,0,1,0\n4,0,0,1\n*ELEMENT,TYPE=C3D4,ELSET=E\n1,1,2,3,4\n"

func TestInpFrames(t *testing.T) {
	for text, want := range map[string]r3.Vec{
		"*SYSTEM\n1,2,3,1,3,3\n1,2,4\n" + tetInp:                                                                  {X: 1, Y: 2, Z: 4},
		"*SYSTEM\n1,2,3\n*SYSTEM\n" + tetInp:                                                                      {Y: 1},
		strings.NewReplacer("NODE", "NODE,SYSTEM=C", "3,0,1,0", "3,2,90,0").Replace(tetInp):                       {Y: 2},
		"*PART,NAME=P\n" + tetInp + "*END PART\n*INSTANCE,NAME=I,PART=P\n0,0,7\n1,0,0,1,0,1,-90\n*END INSTANCE\n": {X: 2, Y: 1, Z: 7},
	} {
		f := mustParse(t, "a.inp", text)
		near(t, "the distance of node 3", vec.Distance(f.Surface.Nodes[2], want), 0, 1e-14)
		checkRewrite(t, "a.inp", f, 1e-12)
	}
}

func TestInpSets(t *testing.T) {
	f := mustParse(t, "a.inp", tetInp+`*NODE, NSET=Reference
90000000,5,5,5
*ELEMENT,TYPE=SPRINGA
2,4,90000000
*ELEMENT,TYPE=S3,ELSET=Coat
3,1,2,4
*NSET,NSET=Even,GENERATE
2,999999999999,2
*ELSET,ELSET=EVEN
1
*NSET,NSET=even
1
*NSET,NSET=Of,ELSET=coat
*SURFACE,NAME=Points,TYPE=NODE
3
`)
	same(t, "the sets", f.Surface.Sets, map[string][]int32{
		"E": {0, 1, 2, 3}, "Reference": {}, "Coat": {0, 1, 3}, "Even": {0, 1, 3}, "Of": {0, 1, 3}, "Points": {2}})
	same(t, "the counts", []int{len(f.Surface.Triangles), len(f.Solid.Nodes)}, []int{4, 4})
}

func TestNastranSystems(t *testing.T) {
	f := mustRead(t, samples, "systems.bdf")
	for i, want := range vec.Triples([]float64{0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0, 0, 1, 1, 0, 1, 1, 1, 1, 0, 1, 1}) {
		near(t, fmt.Sprint("the distance of grid ", i+1), vec.Distance(f.Surface.Nodes[i], want), 0, 1e-13)
	}
	all := []int32{0, 1, 2, 3, 4, 5, 6, 7}
	same(t, "the sets", f.Surface.Sets, map[string][]int32{"pid_4": all, "set_5": all[:4], "top face": all[4:], "set_7": all, "spc_1": {0, 3}})
}

func TestShellWithJunction(t *testing.T) {
	text := "GRID,1\nGRID,2,,0.,1.\n"
	for k, p := range []string{"1.,%d.,0.", "-1.,%d.,0.", "0.,%d.,1."} {
		text += fmt.Sprintf("GRID,%d,,"+p+"\nGRID,%d,,"+p+"\nCQUAD4,%d,1,1,%d,%d,2\n", 3+2*k, 0, 4+2*k, 1, k+1, 3+2*k, 4+2*k)
	}
	f := mustParse(t, "a.bdf", text+"CQUAD4,9,2,2,1,3,4\n")
	near(t, "the area", f.Surface.Area(), 3, 1e-15)
	same(t, "the cells", f.Cells, []int64{1, 1, 2, 2, 3, 3})
}

func TestSU2InThePlane(t *testing.T) {
	const text = "% square\nNDIME=2\nNELEM= 1\n9 0 1 2 3 0\nNPOIN= 4 4\n0 0\n1 0 1\n% midway\n1\t1\n0 1\nNMARK= 1\nMARKER_TAG= low wall\nMARKER_ELEMS=1\n3 0 1\nFFD_NBOX= 1\n0 0 1\n"
	f := mustParse(t, "a.su2", text)
	same(t, "the sets", f.Surface.Sets, map[string][]int32{"low wall": {0, 1}})
	if !f.Planar || f.Solid != nil {
		t.Error("the mesh is not planar")
	}
	same(t, "the moved file", rewritten(t, f, []int64{2}, []r3.Vec{{X: 1, Y: 1.25}}), strings.Replace(text, "1\t1", "1\t1.25", 1))
	if f.Rewrite(&strings.Builder{}, []int64{2}, []r3.Vec{{Z: 1}}) == nil {
		t.Error("a node left the plane")
	}
}

// Two cubes meet at x = 1. One is a hexahedron or is split by one diagonal; the other, by the other.
func TestFacesThatDoNotMatch(t *testing.T) {
	nodes := "*NODE\n"
	for i := range 12 {
		nodes += fmt.Sprintf("%d,%d,%d,%d\n", i+1, i/4, []int{0, 1, 1, 0}[i%4], i%4/2)
	}
	const right = "*ELEMENT,TYPE=C3D6\n3,5,6,7,9,10,11\n4,5,7,8,9,11,12\n"
	for _, left := range []string{"*ELEMENT,TYPE=C3D8\n1,1,2,3,4,5,6,7,8\n", "*ELEMENT,TYPE=C3D8R\n1,1,2,4,4,5,6,8,8\n2,2,3,4,4,6,7,8,8\n"} {
		f := mustParse(t, "a.inp", nodes+left+right)
		near(t, "the area", f.Surface.Area(), 10, 1e-15)
		if !isClosed(f.Surface) || !noticed(f, "share four corners") {
			t.Errorf("the surface is open, or has the notices %q", f.Notices)
		}
	}
}

func TestSolidsFaceOutward(t *testing.T) {
	const inner = "*NODE\n5,.1,.1,.1\n6,.2,.1,.1\n7,.1,.2,.1\n8,.1,.1,.2\n*ELEMENT,TYPE=C3D4\n"
	for element, turned := range map[string]bool{"2,5,6,7,8\n": false, "2,5,7,6,8\n": true, "2,5,6,7,8,1,2,\n": false} {
		f := mustParse(t, "a.inp", tetInp+inner+element)
		near(t, "the volume of one body within another", f.Surface.Volume(), 1.001/6, 1e-15)
		same(t, "the notice of turning", noticed(f, "turned 4 of 8"), turned)
	}
}

// A file that is cut off anywhere is refused, has a notice, or is whole in its mesh.
func TestCutOffFiles(t *testing.T) {
	for _, path := range sampleFiles(t, "block*") {
		// These have neither counts nor an end mark that a reader can insist on.
		if slices.Contains([]string{".obj", ".inp", ".bdf"}, filepath.Ext(path)) {
			continue
		}
		text := contents(t, path)
		for end := 1; end < len(text); end += 7 {
			if strings.Trim(text[end-1:end+1], "0123456789") == "" {
				continue // the start of a number is a number too
			}
			if f, err := parseText(path, text[:end]); err == nil && !noticed(f, "cut off") && math.Abs(f.Surface.Area()-14) > 1e-6 {
				t.Errorf("%s, cut at byte %d, reads with the area %g", path, end, f.Surface.Area())
				break
			}
		}
	}
}
