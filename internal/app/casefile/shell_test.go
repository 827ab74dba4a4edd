package casefile

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/physics"
	"github.com/shapeopt/shapeopt/internal/testkit/plate"
	"github.com/shapeopt/shapeopt/mesh"
)

const stripCase = `mesh: strip.obj
regions:
  root: {halfspace: {normal: [1, 0, 0]}}
  tip: {halfspace: {point: [10, 0, 0], normal: [-1, 0, 0]}}
  outer: {halfspace: {point: [5, 0, 0], normal: [-1, 0, 0]}}
analyses:
  strip: {type: structural, thickness: 0.1, material: {young: 1.2e7, poisson: 0, density: 2}, supports: {region: root}, loads: {region: tip, force: [0, 0, 1]}}
objective: {type: compliance}
`

// strips adds to the workshop one of 10 × 1 in quadrilaterals, whose two rows differ in width. Its E·I is 1000.
func strips(t *testing.T) {
	bars(t)
	var obj strings.Builder
	for i := range 21 {
		fmt.Fprintf(&obj, "v %[1]g 0 0\nv %[1]g 0.3 0\nv %[1]g 1 0\n", float64(i)/2)
		if k := 3*i + 1; i > 0 {
			fmt.Fprintf(&obj, "f %d %d %d %d\nf %[4]d %[3]d %[5]d %[6]d\n", k-3, k, k+1, k-2, k+2, k-1)
		}
	}
	putText(t, "strip.obj", obj.String())
	putText(t, "plate.inp", plate.Deck(mesh.Quad4, 4))
}

func objectiveAtStart(t *testing.T, job *Job) float64 {
	t.Helper()
	setup, values := job.Study.Setup(), make([]float64, 1)
	if err := setup.Objective.Response.Evaluate(mesh.NewGeometry(setup.Surface), values); err != nil {
		t.Fatal(err)
	}
	return values[0]
}

func modelOf(job *Job) *fem.Model { return physics.ModelsOf(job.Study.Setup().Objective.Response)[0] }

func TestShellKeysAgreeWithBeamTheory(t *testing.T) {
	strips(t)
	const loads = "analyses.strip.loads="
	for _, test := range []struct {
		settings []string
		want     float64
	}{
		{nil, 1000.0 / 3000}, // F²L³/3EI
		{[]string{loads + "{region: tip, moment: [0, 2, 0]}"}, 40.0 / 1000},       // M²L/EI
		{[]string{loads + "{gravity: [0, 0, 5]}"}, 1e5 / 20000},                   // q²L⁵/20EI
		{[]string{loads + "{spin: [0, 3, 0]}"}, 2 * 1.8 * 1.8 * 1e5 / 15 / 1.2e6}, // 2(ρAω²)²L⁵/15EA
		{[]string{loads + "{region: tip, force: [1, 0, 0]}"}, 10 / 1.2e6},
		{[]string{"analyses.strip.thickness=[0.1, {region: outer, value: 0.2}]"}, (875 + 125.0/8) / 3000},
		{[]string{"analyses.strip.supports=[{region: root}, {region: tip, axes: ry}]"}, 1000.0 / 12000},
		{[]string{"objective.type=volume"}, 1},
		{[]string{"objective.type=mass"}, 2},
		{[]string{"objective.type=volume", "remesh={edge: 0.4}"}, 1},
		{[]string{"objective.type=volume", "mesh=bar.stl", "regions={root: {face: [0, 1, 1]}}", loads + "{gravity: [0, 0, 1]}"}, 5.6},
	} {
		if got := objectiveAtStart(t, built(t, stripCase, test.settings...)); math.Abs(got/test.want-1) > 0.005 {
			t.Errorf("%q: got %g, want %g", test.settings, got, test.want)
		}
	}
}

// resultant returns the force and its moment about the origin.
func resultant(m *fem.Model) (force, moment r3.Vec) {
	for i, f := range m.Forces(m.Solid.Nodes, 0)[:len(m.Solid.Nodes)] {
		force, moment = r3.Add(force, f), r3.Add(moment, r3.Cross(m.Solid.Nodes[i], f))
	}
	return force, moment
}

func TestPressurePushesAgainstTheNormal(t *testing.T) {
	strips(t)
	if force, _ := resultant(modelOf(built(t, stripCase, "analyses.strip.loads={region: outer, pressure: 2}"))); vec.Distance(force, r3.Vec{Z: -10}) > 1e-9 {
		t.Errorf("the force is %v", force)
	}
}

func TestAMomentOnASolidIsACouple(t *testing.T) {
	strips(t)
	job := built(t, barCase, "mesh=tet10.inp", "objective.type=compliance", "analyses.bar.loads={region: end, moment: [3, -1, 2]}")
	if force, moment := resultant(modelOf(job)); vec.Norm(force) > 1e-9 || vec.Distance(moment, r3.Vec{X: 3, Y: -1, Z: 2}) > 1e-9 {
		t.Errorf("the force is %v, and the moment %v", force, moment)
	}
}

func TestAThicknessReplacesThatOfADeck(t *testing.T) {
	strips(t)
	const text = "mesh: plate.inp\nanalyses: {a: {type: structural}}\nobjective: {type: mass}\n"
	own, given := objectiveAtStart(t, built(t, text)), objectiveAtStart(t, built(t, text, "analyses.a.thickness=0.03"))
	if math.Abs(own-78.5) > 1e-9 || math.Abs(given-3*78.5) > 1e-9 {
		t.Errorf("the masses are %v and %v", own, given)
	}
}

func TestFaultsInShellKeysAreNamed(t *testing.T) {
	strips(t)
	for _, test := range [][3]string{
		{stripCase, "analyses.strip.thickness=-1", "above 0"},
		{strings.Replace(stripCase, "thickness: 0.1, ", "", 1), "verify=true", "give the analysis a thickness"},
		{stripCase, "analyses.strip.loads={region: tip, force: [0, 0, 1], center: [0, 0, 0]}", "only a spin"},
		{stripCase + "constraints: {type: area, name: bead, max: 11}\n", "design.bead.height=1", "keep the name bead"},
		{strings.Replace(barCase, "bar.stl", "tet4.inp", 1), "analyses.bar.thickness=1", "there are none here"},
		{strings.Replace(barCase, "bar.stl", "tet4.inp", 1), "analyses.bar.supports={region: wall, axes: rx}", "only the nodes of shells"},
	} {
		if _, err := buildText(test[0], test[1]); err == nil || !strings.Contains(err.Error(), test[2]) {
			t.Errorf("%s: got %v, want %q", test[1], err, test[2])
		}
	}
}

func TestTheBoundaryLeavesOutJunctions(t *testing.T) {
	workshop(t)
	// Three sheets meet along the line from (0, 0, 0) to (0, 2, 0), whose middle node is on no rim.
	var obj strings.Builder
	for k, p := range [][2]int{{0, 0}, {1, 0}, {-1, 0}, {0, 1}} {
		fmt.Fprintf(&obj, "v %[1]d 0 %[2]d\nv %[1]d 1 %[2]d\nv %[1]d 2 %[2]d\n", p[0], p[1])
		if k > 0 {
			fmt.Fprintf(&obj, "f 1 2 %d %d\nf 2 3 %d %[1]d\n", 3*k+2, 3*k+1, 3*k+3)
		}
	}
	putText(t, "tee.obj", obj.String())
	setup := setupOf(t, "mesh: tee.obj\ndesign: {fixed: boundary}\nobjective: {type: area}\n")
	checkNodes(t, "the rim", setup.Surface.Nodes, setup.Design.Fixed, func(p r3.Vec) bool { return p != r3.Vec{Y: 1} })
}

func TestBodiesMayTouchWhereTheyAreTiedOrFixed(t *testing.T) {
	workshop(t)
	var deck strings.Builder
	for k, from := range []float64{0, 0.999} {
		deck.WriteString("*NODE\n")
		for i := range 8 {
			fmt.Fprintf(&deck, "%d, %g, %d, %d\n", 8*k+i+1, from+float64((i+1)/2%2), i/2%2, i/4)
		}
		fmt.Fprintf(&deck, "*ELEMENT, TYPE=C3D8\n%d", k+1)
		for i := range 8 {
			fmt.Fprintf(&deck, ", %d", 8*k+i+1)
		}
		fmt.Fprintf(&deck, "\n*SURFACE, NAME=S%d\n%d, S%d\n", k, k+1, 4+2*k)
	}
	putText(t, "loose.inp", deck.String())
	putText(t, "tied.inp", strings.ReplaceAll(deck.String(), "0.999,", "1,")+"*TIE, NAME=T\nS0, S1\n")
	const text = "mesh: loose.inp\nobjective: {type: volume}\nconstraints: {type: thickness, min: 0.5}\noptimizer: {max_iterations: 3}\n"
	if _, err := buildText(text); err == nil || !strings.Contains(err.Error(), "crosses itself") {
		t.Errorf("bodies that are free overlap, and the error is %v", err)
	}
	for _, setting := range []string{"design.fixed=[S0, S1]", "mesh=tied.inp"} {
		job := built(t, text, setting)
		result := job.Study.Run(t.Context(), nil)
		if fixed := job.Study.Setup().Design.Fixed; len(fixed) != 8 || strings.Contains(fmt.Sprint(job.Warnings), "thickness") || result.Design.Objective > 1.8 {
			t.Errorf("%s: %d nodes are fixed, and the volume is %g: %s; %q", setting, len(fixed), result.Design.Objective, result.Reason, job.Warnings)
		}
	}
}
