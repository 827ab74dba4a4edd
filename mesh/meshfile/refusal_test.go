package meshfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
)

// bomb is a VTU file whose points truly unpack to 1.2 GB.
func bomb() string {
	const blocks, blockSize = 1000, 1200000
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	_, _ = w.Write(make([]byte, blockSize))
	_ = w.Close()
	head := numeric.Binary(false, []int32{blocks, blockSize, 0})
	for range blocks {
		head = binary.LittleEndian.AppendUint32(head, uint32(packed.Len()))
	}
	return `<VTKFile type="PolyData" compressor="vtkZLibDataCompressor"><PolyData><Piece NumberOfPoints="100000000"><Points>
<DataArray type="Float32" Name="p" format="appended" offset="0"/></Points></Piece></PolyData><AppendedData encoding="raw">_` +
		string(head) + strings.Repeat(packed.String(), blocks)
}

func TestRefusals(t *testing.T) {
	changed := func(name, from, to string) string {
		text := contents(t, samples, name)
		if !strings.Contains(text, from) {
			t.Fatalf("%s lacks %q", name, from)
		}
		return strings.Replace(text, from, to, 1)
	}
	doubling := tetInp + "*NSET,NSET=A\n1\n" + strings.Repeat("*NSET,NSET=B\nA\n*NSET,NSET=A\nB\n", 60)
	for _, c := range []struct{ name, text, want string }{
		{"a.step", "x", `cannot read files of type ".step"; use one of .stl`},
		{"a.stl", "", "empty"},
		{"a.stl", "version https://git-lfs.github.com/spec/v1\n", "Git LFS"},
		{"a.stl", "solid\nendsolid\n", "no triangles"},
		{"a.stl", tetSTL[:200], "cut off"},
		{"a.stl", strings.Replace(tetSTL, "1.5", "nan", 1), `:5: the y coordinate is "nan", which is NaN`},
		{"a.stl", strings.Replace(tetSTL, "1.5", "1e300", 1), "must be finite and under"},
		{"a.stl", strings.Replace(tetSTL, "1.5 0\n", "1 500 0\n", 1), `:5: found "0"`},
		{"a.stl", strings.Replace(tetSTL, "vertex 0 0 0", "", 1), ":8: the face has 2 corners"},
		{"a.stl", withCount(contents(t, samples, "block_binary.stl"), 4e9)[:500], "claims 4000000000 triangles, but it holds 8"},
		{"a.stl", contents(t, samples, "block_binary.stl")[:stlHeader+5*stlRecord], "cut off"},
		{"a.obj", groupsOBJ + "f 1 2 10\n", ":18: the face uses vertex 10"},
		{"a.obj", groupsOBJ + "v 1 inf 2\n", ":18: the y coordinate"},
		{"a.obj", groupsOBJ + "f 1 2", "cut off"},
		{"a.ply", strings.Replace(stripsPLY, "vertex 6", "vertex 2000000000", 1), ":4: the header claims 2000000000"},
		{"a.ply", strings.Replace(stripsPLY, "4 5\n", "4 6\n", 1), "uses node 6, but the nodes are 0 to 5"},
		{"a.vtk", strings.Replace(attributesVTK, "POINTS 7", "POINTS 2000000000", 1), ":9: the header claims 2000000000 points"},
		{"a.vtk", strings.Replace(attributesVTK, "9 9 9", "9 nan 9", 1), "node 0 is at"},
		{"a.vtk", strings.Replace(latticeVTK, "3 2 2", "900 900 900", 1), "more nodes, cells and set members than its size allows"},
		{"a.vtk", piecesVTU, "rename it to .vtu"},
		{"a.vtu", strings.Replace(piecesVTU, "10 10", "42 10", 1), "cell type 42 (polyhedron)"},
		{"a.vtu", `<VTKFile type="ImageData"/>`, `"ImageData" is not supported`},
		{"a.vtu", changed("block_raw.vtu", `NumberOfPoints="`, `NumberOfPoints="100000`), "calls for"},
		{"a.vtu", changed("block_zlib.vtu", "vtkZLib", "vtkZstd"), "vtkZstdDataCompressor"},
		{"a.vtp", bomb(), "claims 1200000000 bytes"},
		{"a.msh", changed("block.msh", "4.1 0", "4 0"), "version 4 of"},
		{"a.msh", "(0 \"Fluent\")\n", "Fluent"},
		{"a.msh", changed("block_22.msh", "$Nodes\n", "$Nodes\n100000"), "the header claims"},
		{"a.msh", changed("block_22.msh", "$Elements\n", "$Elements\n1\n1 29 0\n"), "Gmsh type 29"},
		{"a.inp", strings.Replace(tetInp, "C3D4", "U7", 1), `:6: the element type "U7"`},
		{"a.inp", strings.Replace(tetInp, "3,4\n", "3,5\n", 1), ":7: element 1 uses node 5"},
		{"a.inp", strings.TrimSuffix(tetInp, "4\n"), "element 1 has 3 of the 4 nodes"},
		{"a.inp", tetInp + "*NODE\n2,5,5,5\n", ":9: node 2 is defined twice"},
		{"a.inp", tetInp + "*NGEN\n", ":8: *NGEN is not supported"},
		{"a.inp", tetInp + "*ELSET,ELSET=F\nEE\n", `:9: "EE" is neither an id nor an earlier set; did you mean "E"?`},
		{"a.inp", tetInp + "*INCLUDE,INPUT=b.inp\n", `:8: cannot include "b.inp"`},
		{"a.inp", "*INCLUDE,INPUT=a.inp\n", "includes itself"},
		{"a.inp", doubling, "than its size allows"},
		{"a.bdf", changed("systems.bdf", "CHEXA ", "CIHEX1"), ":7: CIHEX1: this element is not supported"},
		{"a.bdf", changed("systems.bdf", "CORD2R,3,1", "CORD1R,3,1"), "CORD1R: grids given in this kind"},
		{"a.bdf", changed("systems.bdf", "CORD2R,3,1", "CORD2R,3,3"), "rests on itself"},
		{"a.bdf", changed("systems.bdf", "7       8\n", "7       8       1\n"), "some of its mid-side grids"},
		{"a.bdf", changed("systems.bdf", "ENDDATA", "=,*1"), "replication"},
		{"a.bdf", changed("systems.bdf", "ENDDATA", "BEGIN SUPER=1"), "superelements"},
		{"a.bdf", changed("systems.bdf", "grid,3,,1.,.1+1", "GRID 3 0 1. 1. 0."), "not in columns"},
		{"a.su2", changed("block.su2", "NPOIN= ", "NPOIN= 1"), "claims 121 points, but the file holds 21"},
		{"a.su2", "NZONE= 2\n", "several zones"},
	} {
		t.Run(fmt.Sprint(c.name, " ", c.want), func(t *testing.T) {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			_, err := parseText(c.name, c.text)
			if err == nil || !strings.HasPrefix(err.Error(), c.name+":") || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v", err)
			}
			runtime.ReadMemStats(&after)
			if after.TotalAlloc-before.TotalAlloc > 32<<20 {
				t.Errorf("the refusal took %d bytes", after.TotalAlloc-before.TotalAlloc)
			}
		})
	}
}
