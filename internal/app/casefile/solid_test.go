package casefile

import (
	"bytes"
	"io"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/domain"
	"github.com/shapeopt/shapeopt/internal/fileio/atomicfile"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/internal/tetmesh"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/study"
)

const barCase = `mesh: bar.stl
regions: {wall: {face: [-0.1, 1, 1]}, end: {flat: [6, 1, 1]}, top: {face: [3, 1, 2]}}
analyses:
  bar: {type: structural, material: {young: 1000, poisson: 0}, supports: {region: wall}, loads: {region: end, force: [8, 0, 0]}}
objective: {type: volume}
constraints: [{type: stress, max: 3, region: top}]
`

func put(t *testing.T, name string, write func(w io.Writer) error) {
	t.Helper()
	if err := atomicfile.Write(name, write); err != nil {
		t.Fatal(err)
	}
}

func putText(t *testing.T, name, text string) {
	t.Helper()
	put(t, name, func(w io.Writer) error { _, err := io.WriteString(w, text); return err })
}

// bars adds to the workshop one bar of 6 × 2 × 2 in several forms.
func bars(t *testing.T) {
	workshop(t)
	bar := primitive.Box(r3.Vec{X: 6, Y: 2, Z: 2}, [3]int{1, 1, 1})
	for name, s := range map[string]*mesh.Surface{
		"bar.stl": bar, "shell.inp": bar, "bar.msh": bar,
		"hinged.stl": primitive.Joined(bar, primitive.Placed(bar, 1, r3.Vec{Y: 2, Z: 2})),
		"kissed.stl": primitive.Joined(bar, primitive.Placed(bar, 1, r3.Vec{X: 6, Y: 2, Z: 2})),
	} {
		put(t, name, func(w io.Writer) error { return meshfile.Write(w, name, s) })
	}
	for _, kind := range []mesh.Kind{mesh.Tet4, mesh.Tet10} {
		beam := lattice.Block(kind, [3]int{6, 2, 2}, 1)
		put(t, kind.String()+".inp", func(w io.Writer) error { return beam.WriteDeck(w, beam.Solid.Nodes, "") })
	}
}

func built(t *testing.T, text string, settings ...string) *Job {
	t.Helper()
	job, err := buildText(text, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return job
}

func solidOf(job *Job) *mesh.Solid { return job.Study.Setup().Interior.Solid() }

func startOf(job *Job) *study.Design {
	d := &study.Design{Surface: job.Study.Setup().Surface, Solid: solidOf(job)}
	*domain.In(d) = job.Domain
	return d
}

func checkNodes(t *testing.T, what string, x []r3.Vec, set []int32, holds func(p r3.Vec) bool) {
	t.Helper()
	for i, p := range x {
		if slices.Contains(set, int32(i)) != holds(p) {
			t.Fatalf("%s is wrong at %v", what, p)
		}
	}
}

func TestFacesCarrySupportsLoadsAndLimitsOnEveryKindOfSolid(t *testing.T) {
	bars(t)
	for _, name := range []string{"bar.stl", "shell.inp", "tet4.inp", "tet10.inp"} {
		job := built(t, barCase, "mesh="+name, "design.faces=top")
		setup := job.Study.Setup()
		checkNodes(t, name+": wall", solidOf(job).Nodes, solidOf(job).NodeSets["wall"], func(p r3.Vec) bool { return p.X == 0 })
		checkNodes(t, name+": fixed", setup.Surface.Nodes, setup.Design.Fixed, func(p r3.Vec) bool { return p.X == 0 || p.X == 6 })
		for _, nodes := range [][]int32{setup.Design.Faces, setup.Constraints[0].Nodes} {
			checkNodes(t, name+": top", setup.Surface.Nodes, nodes, func(p r3.Vec) bool { return p.Z == 2 })
		}
		fields, err := job.Fields(startOf(job))
		if err != nil {
			t.Fatal(err)
		}
		stress := fields[slices.IndexFunc(fields, func(f meshfile.Field) bool { return f.Name == "stress" })].Values
		if math.Abs(slices.Min(stress)-2) > 1e-6 || math.Abs(slices.Max(stress)-2) > 1e-6 {
			t.Errorf("%s: the stress runs from %v to %v, want 2", name, slices.Min(stress), slices.Max(stress))
		}
	}
}

func TestFacesOfAPlainSurface(t *testing.T) {
	bars(t)
	for _, text := range []string{"mesh: cube.obj", "mesh: bar.stl\nremesh: {edge: 0.5}"} {
		job := built(t, text+"\nobjective: {type: area}\nregions: {base: {face: [0.4, 0.5, -0.05]}}\ndesign: {fixed: base}")
		setup := job.Study.Setup()
		checkNodes(t, text, setup.Surface.Nodes, setup.Design.Fixed, func(p r3.Vec) bool { return p.Z == 0 })
		if !strings.Contains(job.Notices[0], `"base" is a face: plane, normal [0, 0, -1]`) {
			t.Errorf("the notices are %q", job.Notices)
		}
	}
	if job := built(t, leastCase+"regions: {base: {face: [0, 0, 0]}}"); !strings.Contains(strings.Join(job.Warnings, ""), "nearest to an edge") {
		t.Errorf("a corner draws the warnings %q", job.Warnings)
	}
}

func TestFillingIsToldRepeatsAndTakesTheEdge(t *testing.T) {
	bars(t)
	job, coarse := built(t, barCase), built(t, barCase, "remesh.edge=1")
	if !reflect.DeepEqual(solidOf(job), solidOf(built(t, barCase))) || 3*len(solidOf(coarse).Nodes) > len(solidOf(job).Nodes) {
		t.Errorf("filling differs each time, or gives %d and %d nodes", len(solidOf(job).Nodes), len(solidOf(coarse).Nodes))
	}
	if !strings.Contains(strings.Join(job.Notices, "\n"), "bar.stl: filled the surface") || !strings.Contains(job.AsRun, "remesh:\n  edge: 0.") {
		t.Errorf("the notices are %q, and the case ran as\n%s", job.Notices, job.AsRun)
	}
	if again := built(t, job.AsRun); math.Abs(float64(len(solidOf(again).Nodes))/float64(len(solidOf(job).Nodes))-1) > 0.1 {
		t.Errorf("the case as it ran gives %d nodes for %d", len(solidOf(again).Nodes), len(solidOf(job).Nodes))
	}
}

// The lids have all nodes of the first bar, and the second is a body of its own.
const groupedBars = `v 0 0 0
v 6 0 0
v 6 2 0
v 0 2 0
v 0 0 2
v 6 0 2
v 6 2 2
v 0 2 2
g lids
f 1 4 3 2
f 5 6 7 8
g sides
f 1 2 6 5
f 2 3 7 6
f 3 4 8 7
f 4 1 5 8
o spare
v 0 5 0
v 6 5 0
v 0 9 0
v 0 5 4
f 9 11 10
f 9 10 12
f 10 11 12
f 11 9 12
`

func TestSetsAndListsOfASurfaceReachItsSolid(t *testing.T) {
	bars(t)
	putText(t, "groups.obj", groupedBars)
	s := solidOf(built(t, barCase, "mesh=groups.obj", "remesh.edge=1", "regions.corner={nodes: [6]}", "regions.edge={nodes: [0, 4]}",
		"analyses.bar.supports.region=[wall, spare]"))
	checkNodes(t, "lids", s.Nodes, s.NodeSets["lids"], func(p r3.Vec) bool { return p.Y < 3 && (p.Z == 0 || p.Z == 2) })
	checkNodes(t, "spare", s.Nodes, s.NodeSets["spare"], func(p r3.Vec) bool { return p.Y > 3 })
	checkNodes(t, "corner", s.Nodes, s.NodeSets["corner"], func(p r3.Vec) bool { return p == r3.Vec{X: 6, Y: 2, Z: 2} })
	checkNodes(t, "edge", s.Nodes, s.NodeSets["edge"], func(p r3.Vec) bool { return p.X == 0 && p.Y == 0 })
	for e, element := range s.Elements {
		if slices.Contains(s.ElementSets["spare"], int32(e)) != (s.Nodes[element.Nodes[0]].Y > 3) {
			t.Fatalf("the body is wrong at element %d", element.ID)
		}
	}
}

func TestFaultsOfFacesAndFilling(t *testing.T) {
	bars(t)
	put(t, "ball.obj", func(w io.Writer) error { return meshfile.Write(w, "ball.obj", primitive.Sphere(300)) })
	unpicked := strings.Replace(barCase, "regions:", "#", 1)
	for _, c := range [][]string{
		{barCase, "regions.top.face=[3, 1, 12]", "--set regions.top.face", `"top" is 10 away`, "nearest point is (3, 1, 2)"},
		{strings.Replace(barCase, "[6, 1, 1]", "[60, 1, 1]", 1), "mesh=tet10.inp", "case.yaml:2:51", "54 away"},
		{barCase, "regions.top.sphere={radius: 1}", "exactly one of"},
		{barCase, "regions.top.nodes=[1]", "exactly one of"},
		{barCase, "regions.top={nodes: [8]}", "no node 8"},
		{barCase, "remesh.edge=1e-4", "bar.stl cannot be filled", "use an edge above"},
		{barCase, "analyses.bar={type: structural}", "has no material"},
		{leastCase + "regions: {a: {flat: [0, 0, 1]}}", "mesh=ball.obj", "case.yaml:3", "is curved"},
		{unpicked, "mesh=plate.obj", "plate.obj cannot be filled", "is open at (", "close the hole"},
		{unpicked, "mesh=crossed.obj", "crossed.obj cannot be filled", "crosses or touches itself near (", "unite"},
		{unpicked, "mesh=hinged.stl", "hinged.stl cannot be filled", "more than two triangles on the edge at (", "unite"},
		{barCase, "mesh=kissed.stl", "hangs on one node", "join or support it"},
	} {
		_, err := buildText(c[0], c[1])
		for _, want := range c[2:] {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s gives\n%v\nwant %q", c[1], err, want)
			}
		}
	}
}

const deckCase = "mesh: tet10.inp\nanalyses: {bar: {type: structural}}\nobjective: {type: compliance}\n"

func finalDeck(t *testing.T, job *Job, d *study.Design) string {
	t.Helper()
	var text bytes.Buffer
	if err := job.WriteDeck(&text, d); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestADeckGainsOnlyTheRegionsThatAreNew(t *testing.T) {
	bars(t)
	input, _ := os.ReadFile("tet10.inp")
	// The deck's supports must stay on its own ROOT.
	job := built(t, deckCase, "regions.ROOT={face: [3, 1, 0]}", "regions.tip={face: [3, 1, 2]}")
	if finalDeck(t, job, startOf(job)) != string(input) {
		t.Error("the deck has changed")
	}
	job = built(t, deckCase, "regions.top={face: [3, 1, 2]}")
	text := finalDeck(t, job, startOf(job))
	model, steps, _ := strings.Cut(string(input), "*STEP")
	if !strings.HasPrefix(text, model+"*NSET, NSET=top\n") || !strings.HasSuffix(text, "\n*STEP"+steps) {
		t.Error("the region is not all that the deck has gained")
	}
	putText(t, "final.inp", text)
	s := solidOf(built(t, deckCase, "mesh=final.inp"))
	checkNodes(t, "top", s.Nodes, s.NodeSets["top"], func(p r3.Vec) bool { return p.Z == 2 })
	if len(s.FaceSets["top"]) != 24 {
		t.Errorf("top has %d faces", len(s.FaceSets["top"]))
	}
}

func TestASolidThatIsNotTheInputsIsWrittenAnew(t *testing.T) {
	bars(t)
	job := built(t, deckCase)
	other := *solidOf(job)
	other.IDs, other.NodeSets = slices.Clone(other.IDs), map[string][]int32{"shown": {1}, "\x00hidden": {2}}
	other.IDs[0] = 9000
	design := startOf(job)
	design.Surface, design.Solid = tetmesh.Skin(&other), &other
	putText(t, "final.inp", finalDeck(t, job, design))
	names := []string{"final.inp", "final.msh", "final.vtu", "final.ply"}
	for _, name := range names[1:] {
		put(t, name, func(w io.Writer) error { return job.WriteAsInput(w, name, design) })
	}
	for _, name := range names {
		file, err := meshfile.Read(name)
		text, _ := os.ReadFile(name)
		if err != nil || file.Surface.IDs[0] != 9000 || len(file.Surface.Sets["shown"]) != 1 || bytes.Contains(text, []byte("hidden")) || (file.Solid == nil) != (name == "final.ply") {
			t.Errorf("%s is not the design: %v", name, err)
		}
	}
}

func TestTheRemeshingOfASolidCanBeTurnedOff(t *testing.T) {
	bars(t)
	const text = deckCase + "remesh: {during: true}\n"
	job := built(t, text, "remesh.during=false")
	if job.Study.Setup().Remeshing != nil || built(t, job.AsRun).Study.Setup().Remeshing != nil || built(t, text).Study.Setup().Remeshing == nil {
		t.Error("during does not decide whether the solid is remeshed")
	}
	for _, setting := range []string{"remesh={}", "remesh={edge: 1, during: false}"} {
		if _, err := buildText(text, setting); err == nil || !strings.Contains(err.Error(), "add during: true") {
			t.Errorf("%s gives the error %v", setting, err)
		}
	}
}
