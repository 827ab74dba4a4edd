package meshfile

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile/internal/grid"
)

func run(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	command := exec.Command(testenv.Program(t, program), args...)
	command.Dir = dir
	out, err := command.CombinedOutput()
	if err != nil || strings.Contains(strings.ToLower(string(out)), "error") {
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
	return string(out)
}

// peerFiles writes a surface in the formats, and rewrites the samples in them at
// twice their size. It returns the paths, and the sum of all coordinates in each file.
func peerFiles(t *testing.T, extensions ...string) (paths []string, sums []float64) {
	dir, box := t.TempDir(), labelled(primitive.Box(r3.Vec{X: 1, Y: 2, Z: 3}, [3]int{2, 2, 3}))
	delete(box.Sets, "Träger, <a&b> 5%")
	add := func(name, text string, nodes []r3.Vec) {
		sum := 0.0
		for _, x := range vec.Flat(nodes) {
			sum += x
		}
		paths, sums = append(paths, save(t, text, dir, name)), append(sums, sum)
	}
	for _, extension := range extensions {
		add("box"+extension, written(t, extension, box, Field{"g", vec.Flat(box.Nodes)}), box.Nodes)
		originals, _ := filepath.Glob(filepath.Join(samples, "block*"+extension))
		for _, path := range originals {
			f := mustRead(t, path)
			ids, nodes := allNodes(f)
			nodes = primitive.Placed(&mesh.Surface{Nodes: nodes}, 2, r3.Vec{}).Nodes
			add(filepath.Base(path), rewritten(t, f, ids, nodes), nodes)
		}
	}
	return paths, sums
}

// checkPeer expects a line with the sum of the coordinates and the number of cells for each file.
func checkPeer(t *testing.T, module, script string, extensions ...string) {
	t.Parallel()
	paths, sums := peerFiles(t, extensions...)
	lines := strings.Split(testenv.Python(t, module, script, paths...), "\n")
	for k, path := range paths {
		var sum float64
		var cells int
		if _, err := fmt.Sscan(lines[k], &sum, &cells); err != nil || cells < 20 {
			t.Errorf("%s: %s read %q", filepath.Base(path), module, lines[k])
		}
		near(t, "the sum of coordinates in "+filepath.Base(path), sum, sums[k], 1e-6)
	}
}

func TestMeshioReadsOurFiles(t *testing.T) {
	checkPeer(t, "meshio", `
import contextlib, io, sys, meshio
for path in sys.argv[1:]:
    with contextlib.redirect_stdout(io.StringIO()):
        m = meshio.read(path, "gmsh" if ".msh" in path else None)
    print(m.points.sum(), sum(len(block.data) for block in m.cells))
`, ".stl", ".obj", ".ply", ".vtu", ".msh", ".msh2", ".inp", ".su2")
}

func TestVTKReadsOurFiles(t *testing.T) {
	checkPeer(t, "vtkmodules.vtkCommonCore", `
import sys
from vtkmodules import vtkIOLegacy, vtkIOPLY, vtkIOXML
readers = {"vtk": vtkIOLegacy.vtkDataSetReader, "ply": vtkIOPLY.vtkPLYReader,
           "vtu": vtkIOXML.vtkXMLUnstructuredGridReader, "vtp": vtkIOXML.vtkXMLPolyDataReader}
for path in sys.argv[1:]:
    reader = readers[path[-3:]]()
    reader.SetFileName(path)
    reader.Update()
    data = reader.GetOutput()
    if "box.vt" in path:
        assert data.GetPointData().GetArray("g").GetTuple(5) == data.GetPoint(5)
        assert data.GetPointData().GetArray("node_id").GetTuple1(1) == 3007
    print(sum(sum(data.GetPoint(i)) for i in range(data.GetNumberOfPoints())), data.GetNumberOfCells())
`, ".vtk", ".vtu", ".vtp", ".ply")
}

func TestGmshReadsOurFiles(t *testing.T) {
	t.Parallel()
	paths, _ := peerFiles(t, ".msh", ".msh2", ".bdf")
	script := ""
	for _, path := range paths {
		script += fmt.Sprintf("Merge %q; Save %q; Delete Model; Delete Physicals;\n", filepath.Base(path), filepath.Base(path)+".out.msh")
	}
	run(t, filepath.Dir(paths[0]), "gmsh", save(t, script, filepath.Dir(paths[0]), "convert.geo"), "-")
	for _, path := range paths {
		ours, theirs := mustRead(t, path).Surface, mustRead(t, path+".out.msh").Surface
		near(t, "the volume of "+filepath.Base(path), theirs.Volume(), ours.Volume(), 1e-6)
		if filepath.Ext(path) != ".bdf" {
			same(t, "the size of the set in "+filepath.Base(path), len(theirs.Sets["left"]), len(ours.Sets["left"]))
		}
	}
}

// On straight elements, each node of second order lies at the mean of the corners that it belongs to.
func TestSecondOrderFromGmsh(t *testing.T) {
	t.Parallel()
	dir, kinds := t.TempDir(), map[mesh.Kind]bool{}
	for _, c := range []struct {
		mixed, incomplete int
		names             []string
	}{{1, 0, []string{"full.msh"}}, {1, 1, []string{"edges.msh", "edges.msh2"}}, {0, 1, []string{"tets.inp", "tets.bdf", "tets.vtk"}}} {
		script := fmt.Sprintf("%sMesh.SecondOrderIncomplete = %d; Mesh 3; SetOrder 2;\n", contents(t, samples, "block.geo"), c.incomplete)
		for _, name := range c.names {
			script += fmt.Sprintf("Save %q;\n", name)
		}
		run(t, dir, "gmsh", "-setnumber", "mixed", strconv.Itoa(c.mixed), save(t, script, dir, "block.geo"), "-")
		for _, name := range c.names {
			f := mustRead(t, dir, name)
			checkBlock(t, f)
			for _, e := range f.Solid.Elements {
				kinds[e.Kind] = true
				checkMiddles(t, name, f.Solid.Nodes, e)
			}
		}
	}
	same(t, "the number of kinds", len(kinds), 7)
}

func checkMiddles(t *testing.T, name string, nodes []r3.Vec, e mesh.Element) {
	for side := range e.Kind.Sides() {
		indices, corners := e.Side(side)
		p := grid.Pick(nodes, indices)
		for k := corners; k < len(p); k++ {
			a, b := p[k%corners], p[(k+1)%corners]
			if k == 2*corners {
				b = p[2]
			}
			near(t, fmt.Sprint(name, ": the offset of a node of a ", e.Kind), vec.Distance(p[k], r3.Scale(0.5, r3.Add(a, b))), 0, 1e-5)
		}
	}
}

// The coordinates are small and negative, and so need more characters than CalculiX reads.
func TestCalculiXRunsARewrittenDeck(t *testing.T) {
	t.Parallel()
	home, away := t.TempDir(), t.TempDir()
	save(t, regexp.MustCompile(`(?s)\*ELEMENT, type=CPS3[^*]*`).ReplaceAllString(contents(t, samples, "block.inp"), ""), home, "mesh.inp")
	f := mustRead(t, save(t, `*INCLUDE, INPUT=mesh.inp
*NSET, NSET=ALL, GENERATE
1, 16
*MATERIAL, NAME=STEEL
*ELASTIC
210000, 0.3
*SOLID SECTION, ELSET=body, MATERIAL=STEEL
*BOUNDARY
ALL, 1, 3
*STEP
*STATIC
*EL PRINT, ELSET=body, TOTALS=ONLY
EVOL
*END STEP
`, home, "job.inp"))
	const scale = 1e-4 / 3
	save(t, rewritten(t, f, f.Solid.IDs, primitive.Placed(&mesh.Surface{Nodes: f.Solid.Nodes}, scale, r3.Vec{X: -1e-3 / 7, Y: -1e-4 / 7}).Nodes), away, "job.inp")
	run(t, away, "ccx", "-i", "job")
	words := strings.Fields(contents(t, away, "job.dat"))
	volume, _ := strconv.ParseFloat(words[len(words)-1], 64)
	near(t, "the volume by CalculiX, unscaled", volume/(scale*scale*scale), 3, 1e-6)
}
