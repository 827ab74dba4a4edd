package meshfile

import (
	"encoding/xml"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

// awkwardBox has ids, sets, and coordinates that need all their digits.
func awkwardBox() *mesh.Surface {
	return labelled(primitive.Box(r3.Vec{X: math.Pi * 1e-5, Y: math.E * 1e-5, Z: math.Phi * 1e-5}, [3]int{2, 2, 3}))
}

func TestWriteAndReadBack(t *testing.T) {
	s := awkwardBox()
	fields := []Field{{`"g" <ä>`, vec.Flat(s.Nodes)}}
	for _, format := range formats {
		name := "a" + format.extensions[0]
		t.Run(name, func(t *testing.T) {
			f := mustParse(t, name, written(t, name, s, fields...))
			near(t, "the ratio of volumes", f.Surface.Volume()/s.Volume(), 1, 1e-6)
			same(t, "the notices", f.Notices, []string(nil))
			if name == "a.stl" {
				return
			}
			for i, p := range f.Surface.Nodes {
				near(t, "a node's error", 1e5*vec.Distance(p, s.Nodes[i]), 0, map[string]float64{"a.inp": 1e-14, "a.bdf": 1e-11}[name])
			}
			if name == "a.su2" {
				same(t, "the marker", f.Surface.Sets["left"], s.Sets["left"])
			} else if name != "a.obj" {
				same(t, "the ids", f.Surface.IDs, s.IDs)
				same(t, "the triangles", f.Surface.Triangles, s.Triangles)
				for set := range s.Sets {
					same(t, "the set "+set, f.Surface.Sets[set], s.Sets[set])
				}
			}
			if strings.HasPrefix(name, "a.vt") {
				same(t, "the fields", f.Fields, fields)
			}
		})
	}
}

func TestWriteCountsFromOneWhereItMust(t *testing.T) {
	for _, name := range []string{"a.inp", "a.bdf", "a.msh", "a.msh2"} {
		same(t, name, mustParse(t, name, written(t, name, primitive.Plate(1))).Surface.IDs, []int64{1, 2, 3, 4})
	}
}

func TestWriteRefuses(t *testing.T) {
	if CanWrite("a.BDF") != nil || CanWrite("a.step") == nil {
		t.Error("CanWrite is wrong")
	}
	if Write(&strings.Builder{}, "a.vtu", primitive.Plate(1), Field{"short", []float64{1}}) == nil {
		t.Error("a short field was written")
	}
}

func TestWriteSeries(t *testing.T) {
	var out strings.Builder
	var series struct {
		Frames []struct {
			Time float64 `xml:"timestep,attr"`
			Path string  `xml:"file,attr"`
		} `xml:"Collection>DataSet"`
	}
	frame := Frame{0.5, `a&b/"ä".vtu`}
	if WriteSeries(&out, []Frame{frame}) != nil || xml.Unmarshal([]byte(out.String()), &series) != nil || Frame(series.Frames[0]) != frame {
		t.Errorf("wrote %s", &out)
	}
}

// allNodes returns the nodes of the solid, or else of the surface.
func allNodes(f *File) ([]int64, []r3.Vec) {
	if f.Solid != nil {
		return f.Solid.IDs, f.Solid.Nodes
	}
	return f.Surface.IDs, f.Surface.Nodes
}

// checkRewrite moves all nodes and reads them back, to within a share of the mesh's size.
func checkRewrite(t *testing.T, name string, f *File, tolerance float64) {
	t.Helper()
	ids, nodes := allNodes(f)
	moved, size := slices.Clone(nodes), vec.Longest(nodes)
	for i, p := range nodes {
		moved[i] = r3.Add(r3.Scale(math.Pi/3, p), r3.Vec{X: -size / 7, Y: size / 9})
	}
	text := rewritten(t, f, ids, moved)
	rewritten(t, f, nil, nil)
	if rewritten(t, f, ids, moved) != text {
		t.Error("a second call writes another file")
	}
	back := mustParse(t, name, text)
	backIDs, backNodes := allNodes(back)
	same(t, "the ids", backIDs, ids)
	if !slices.Equal(back.Cells, f.Cells) || len(back.Surface.Sets) != len(f.Surface.Sets) || len(back.Fields) != len(f.Fields) {
		t.Fatal("the cells, sets or fields have changed")
	}
	worst := 0.0
	for i, p := range backNodes {
		worst = max(worst, vec.Distance(p, moved[i])/size)
	}
	near(t, "the worst error", worst, 0, tolerance)
}

// rewriteTolerances holds what small fields, float32 and 20 characters allow.
var rewriteTolerances = map[string]float64{".bdf": 1e-11, ".stl": 1e-6, ".inp": 1e-14}

func TestRewriteSamples(t *testing.T) {
	for _, path := range append(sampleFiles(t, "block*"), sampleFiles(t, "systems.bdf")...) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			f, extension := mustRead(t, path), filepath.Ext(path)
			checkRewrite(t, path, f, rewriteTolerances[extension])
			if ids, nodes := allNodes(f); slices.Contains([]string{".inp", ".bdf", ".su2", ".msh", ".obj"}, extension) {
				same(t, "the file with no node moved", rewritten(t, f, ids, nodes), contents(t, path))
			}
		})
	}
}

func TestRewriteChangesCoordinatesAlone(t *testing.T) {
	const grids, element = "GRID,2,,1.\nGRID,3,,0.,1.\n", "CTRIA3,1,1,1,2,3\n"
	const wide = "GRID*                  1                              0.-3.3333333333E-6\n*                    0.5"
	const rest = "\r\n2,1\r\n3,0,1\r\n*ELEMENT,TYPE=S3\r\n1,1,2,3\r\n** Tr\xe4ger"
	for _, c := range []struct{ name, before, from, to, after string }{
		{"a.inp", "*NODE\r\n", " 1,  0.0 ,\t0D0,0.", " 1,  0.0 ,\t-3.33333333333333e-6,0.5", rest},
		{"a.inp", "*NODE\r\n", "1", "1,,-3.33333333333333e-6,0.5", rest},
		{"a.bdf", grids, "GRID    1               0.00    0.      0.      4 $ c", wide + "               4$ c", "\r\n" + element},
		{"a.bdf", grids, "GRID    1", wide, "\n" + element},
		{"a.bdf", grids, "GRID,1", wide, "\n" + element},
		{"a.bdf", grids, "GRID*   1", wide, "\n" + element},
	} {
		f := mustParse(t, c.name, c.before+c.from+c.after)
		same(t, c.from, rewritten(t, f, []int64{1}, []r3.Vec{{Y: -1e-5 / 3, Z: 0.5}}), c.before+c.to+c.after)
	}
}

func TestRewriteStandsAlone(t *testing.T) {
	f := mustParse(t, "a.inp", "** top\n*INCLUDE, INPUT=sub\\b.inp\n*STEP\n",
		"sub/b.inp", "*NODE, INPUT=c.txt, NSET=N\n*ELEMENT,TYPE=S3\n1,1,2,3", "sub/c.txt", utf16("1\n2,1\n3,0,1\n"))
	same(t, "the deck", rewritten(t, f, []int64{2}, []r3.Vec{{X: 2}}), "** top\n*NODE, NSET=N\n1\n2,2.\n3,0,1\n*ELEMENT,TYPE=S3\n1,1,2,3\n*STEP\n")
	f = mustParse(t, "a.bdf", "GRID,1\ninclude 'sub/\n   b.bdf' $ two lines\nCTRIA3,1,1,1,2,3\n", "sub/b.bdf", "GRID,2,,1.\nGRID,3,,0.,1.")
	same(t, "the bulk data", rewritten(t, f, []int64{2}, []r3.Vec{{X: 2}}), "GRID,1\nGRID,2,,2.\nGRID,3,,0.,1.\nCTRIA3,1,1,1,2,3\n")
}

func TestRewriteIsApartFromTheSurface(t *testing.T) {
	for _, name := range []string{"block.stl", "block_binary.stl", "block.obj", "block.inp"} {
		f := mustRead(t, samples, name)
		before := rewritten(t, f, nil, nil)
		clear(f.Surface.Nodes)
		clear(f.Surface.Triangles)
		clear(f.Surface.IDs)
		same(t, name, rewritten(t, f, nil, nil), before)
	}
}

func TestRewriteRefuses(t *testing.T) {
	f := mustParse(t, "a.inp", tetInp)
	for want, err := range map[string]error{
		"node 9, which": f.Rewrite(&strings.Builder{}, []int64{9}, []r3.Vec{{}}),
		"node 1 to":     f.Rewrite(&strings.Builder{}, []int64{1}, []r3.Vec{{X: math.NaN()}}),
		"1 ids for 0":   f.Rewrite(&strings.Builder{}, []int64{1}, nil),
		"not read":      new(File).Rewrite(&strings.Builder{}, nil, nil),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
