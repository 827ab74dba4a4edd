package meshfile

import (
	"encoding/csv"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/mesh"
)

// eachFact reads the files that a folder's facts.csv lists, and hands each to check with its row.
func eachFact(t *testing.T, folder string, check func(t *testing.T, f *File, row map[string]string)) {
	rows, err := csv.NewReader(strings.NewReader(contents(t, testenv.Data(t, folder, "facts.csv")))).ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("%d rows: %v", len(rows), err)
	}
	for _, values := range rows[1:] {
		row := map[string]string{}
		for k, name := range rows[0] {
			row[name] = values[k]
		}
		t.Run(row["file"], func(t *testing.T) {
			f := mustRead(t, testenv.Data(t, folder, row["file"]))
			checkSound(t, f)
			check(t, f, row)
			if filepath.Ext(row["file"]) == ".stl" && noticed(f, "turned") { // which changes the order in which nodes appear
				near(t, "the volume", mustParse(t, "a.stl", rewritten(t, f, nil, nil)).Surface.Volume(), f.Surface.Volume(), 1e-15)
				return
			}
			checkRewrite(t, row["file"], f, rewriteTolerances[strings.ToLower(filepath.Ext(row["file"]))])
		})
	}
}

func TestReferenceMeshes(t *testing.T) {
	eachFact(t, "meshes", func(t *testing.T, f *File, row map[string]string) {
		s, topology := f.Surface, mesh.NewTopology(f.Surface)
		_, components := topology.Components()
		box, rim := vec.Bounds(s.Nodes), len(topology.OpenEdges())
		got := map[string]float64{
			"welded_vertices": float64(len(s.Nodes)), "triangles": float64(len(s.Triangles)), "components": float64(components),
			"boundary_edges": float64(rim), "euler_characteristic": float64(len(s.Nodes) - (3*len(s.Triangles)+rim)/2 + len(s.Triangles)),
			"area": s.Area(), "xmin": box.Min.X, "ymin": box.Min.Y, "zmin": box.Min.Z, "xmax": box.Max.X, "ymax": box.Max.Y, "zmax": box.Max.Z,
		}
		if oriented := row["consistently_oriented"] == "True"; oriented == noticed(f, "turned") {
			t.Errorf("the notices are %q", f.Notices)
		} else if oriented && rim == 0 {
			got["signed_volume"] = s.Volume()
		}
		for name, x := range got {
			want, _ := strconv.ParseFloat(row[name], 64)
			near(t, name, x, want, 1e-8)
		}
		want, _ := strconv.ParseFloat(row["min_angle_deg"], 64)
		near(t, "the ratio of smallest angles", s.MinAngle()/want, 1, 1e-3)
	})
}

// unlisted holds the points and cells, as counted in the files, where facts.csv has none.
var unlisted = map[string][2]string{
	"nastran/5x5x5_cube.bdf": {"125", "tetra:384"}, "nastran/slanted_plate.bdf": {"121", "quad:100"},
	"obj/negative_indices.obj": {"8", "quad:6"}, "vtk/cube_complex.vtk": {"8", "quad:6"},
	"vtk/tri_attrib_binary.vtk": {"3", "triangle:1"}, "vtk/triangle_vtkidtype.vtk": {"3", "triangle:1"},
	"vtk/unstructured_grid_complex.vtk": {"27", "tetra:3 hexahedron:2"},
	"vtu/box.vtu":                       {"8", "polygon:6"}, "vtu/hexahedron_lz4.vtu": {"8", "hexahedron:1"},
}

func TestReferenceFormats(t *testing.T) {
	eachFact(t, "formats", func(t *testing.T, f *File, row map[string]string) {
		if facts, found := unlisted[row["file"]]; found {
			row["points"], row["cells"] = facts[0], facts[1]
		}
		count := map[string]int{}
		for _, entry := range strings.Fields(row["cells"]) {
			kind, n, _ := strings.Cut(entry, ":")
			count[kind], _ = strconv.Atoi(n)
		}
		same(t, "the points", strconv.Itoa(len(f.original.Nodes)), row["points"])
		if volumes := count["tetra"] + count["hexahedron"]; volumes > 0 {
			same(t, "the elements", len(f.Solid.Elements), volumes)
			return
		}
		cells := map[int64]bool{}
		for _, id := range f.Cells {
			cells[id] = true
		}
		same(t, "the faces", len(cells), count["triangle"]+count["quad"]+count["triangle6"]+count["polygon"])
		if count["polygon"] == 0 {
			same(t, "the triangles", len(f.Surface.Triangles), count["triangle"]+2*count["quad"]+4*count["triangle6"])
		}
	})
}

func TestReferenceShapes(t *testing.T) {
	for _, p := range mustRead(t, testenv.Data(t, "formats", "nastran", "hemisphere.bdf")).Surface.Nodes {
		near(t, "the radius in a spherical system", vec.Norm(p), 1, 1e-6)
	}
	near(t, "the area of a cube whose tetrahedra do not match", mustRead(t, testenv.Data(t, "formats", "nastran", "5x5x5_cube.bdf")).Surface.Area(), 96, 1e-15)
	nodes, fields, err := ReadPoints(testenv.Data(t, "sensitivities", "su2", "surface_flow.vtu"))
	if err != nil || len(nodes) != 1088 || fields[1].Name != "Velocity" || len(fields[1].Values) != 3*1088 {
		t.Errorf("SU2's surface has %d points and %d fields: %v", len(nodes), len(fields), err)
	}
}
