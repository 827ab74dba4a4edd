package physics

import (
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/coupling/ccx"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/mesh"
)

func longestMove(t *testing.T, m *fem.Model) float64 {
	solver, err := fem.NewSolver(m)
	if err != nil {
		t.Fatal(err)
	}
	u, err := solver.Displacements(m.Solid.Nodes)
	if err != nil {
		t.Fatal(err)
	}
	return vec.Longest(u[0][:len(m.Solid.Nodes)])
}

// A square sheet of 1 × 1 × 0.01 has round beads of ±0.025. It is clamped at its corner nodes, and pushed at its centre.
func TestCalculiXConfirmsBeadsWithMidsideNodes(t *testing.T) {
	program := testenv.Program(t, "ccx")
	s, _ := lattice.Mapped(mesh.Tri3, [3]int{32, 32}, false, func(p r3.Vec) r3.Vec {
		return r3.Vec{X: p.X, Y: p.Y, Z: 0.025 * math.Cos(4*math.Pi*math.Hypot(p.X-0.5, p.Y-0.5))}
	})
	m := &fem.Model{
		Solid: s, Materials: slices.Repeat([]*fem.Material{&lattice.Steel}, len(s.Elements)),
		Sections: slices.Repeat([]*fem.Section{{Theory: fem.Shell, Thickness: 0.01}}, len(s.Elements)),
		Cases:    make([]fem.LoadCase, 1),
	}
	m.Cases[0].Forces = spreadOn(m, r3.Vec{Z: -1}, func(p r3.Vec) bool { return p.X == 0.5 && p.Y == 0.5 })
	for _, i := range nodesWhere(s, func(p r3.Vec) bool { return math.Abs(p.X-0.5)+math.Abs(p.Y-0.5) == 1 }) {
		for axis := range 6 {
			m.Cases[0].Supports = append(m.Cases[0].Supports, fem.Support{Node: i, Axis: axis})
		}
	}
	audit := func(m *fem.Model) float64 {
		var deck strings.Builder
		command := exec.Command(program, "-i", "job")
		command.Dir = t.TempDir()
		err := errors.Join(m.WriteDeck(&deck, m.Solid.Nodes, ccx.PrintDisplacements), os.WriteFile(filepath.Join(command.Dir, "job.inp"), []byte(deck.String()), 0o666), command.Run())
		results, unread := ccx.Read(filepath.Join(command.Dir, "job.dat"))
		if err := errors.Join(err, unread); err != nil {
			t.Fatal(err)
		}
		return vec.Longest(results.Displacements[0])
	}
	own, refined, three, six := longestMove(t, m), longestMove(t, Refine(s).Model(m)), audit(m), audit(ForCalculiX(m).Model)
	t.Logf("of the sag: %.3f refined, %.3f as S3, and %.3f as S6", refined/own, three/own, six/own)
	if !(math.Abs(six/refined-1) < 0.03 && three < 0.9*refined) {
		t.Error("want S6 within 3% of the refined sag, and S3 well below it")
	}
}

func TestRefinedRigidFaceStaysRigid(t *testing.T) {
	m := lattice.Block(mesh.Hex20, [3]int{3, 1, 1}, 1)
	tip := m.Solid.NodeSets["TIP"]
	for _, i := range tip[1:] {
		for axis := range 3 {
			m.Equations = append(m.Equations, fem.Equation{{Node: i, Axis: axis, Factor: 1}, {Node: tip[0], Axis: axis, Factor: -1}})
		}
	}
	r := Refine(m.Solid)
	solver, err := fem.NewSolver(r.Model(m))
	if err != nil {
		t.Fatal(err)
	}
	u, err := solver.Displacements(r.Nodes)
	for _, i := range r.NodesAmong(tip) {
		if err != nil || !(vec.Distance(u[0][i], u[0][tip[0]]) < 1e-9*vec.Norm(u[0][i])) {
			t.Fatalf("the node at %v does not follow the face: %v", r.Nodes[i], err)
		}
	}
}
