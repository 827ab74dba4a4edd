//go:build unix

package main

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/table"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// The value is the drag to first order: SU2's own gradient vectors times the
// nodes' moves.
func TestAirfoilStepsFromSU2Adjoint(t *testing.T) {
	data := testenv.Data(t, "sensitivities", "su2")
	c := newSolverCase(t, 0)
	c.must(os.CopyFS(c.path("su2"), os.DirFS(data)))
	c.write("drag.sh", `cp su2/surface_adjoint.csv . && awk -F, 'FNR == 1 {next} FNR == NR {x[$1] = $2; y[$1] = $3; gx[$1] = $8; gy[$1] = $9; next}
{d += gx[$1] * ($2 - x[$1]) + gy[$1] * ($3 - y[$1])} END {printf "%.17g\n", 1 + d}' surface_adjoint.csv nodes.csv > drag.txt`)
	c.write("case.yaml", `
mesh: su2/mesh_NACA0012_inv.su2
design: {fixed: [farfield]}
analyses: {flow: {type: command, command: [sh, drag.sh], files: [drag.sh, su2/surface_adjoint.csv]}}
objective: {type: external, value: {file: drag.txt}, gradient: {file: surface_adjoint.csv}}
constraints: [{type: volume, min: 50%}]
optimizer: {step: 0.002, zeta: 0.1, max_iterations: 1}`)
	c.expect(0, "run")
	if s := c.summary("out"); s.Iterations != 1 || s.Evaluations != 2 || *s.Objective.Final >= *s.Objective.Initial || math.Abs(s.Constraints[0].Worst+0.0817/2) > 2e-3 {
		t.Errorf("want one step that lowers the drag, and an area near 0.0817: %s", c.read("out/summary.json"))
	}
	before, _, err := meshfile.ReadPoints(c.path("su2/mesh_NACA0012_inv.su2"))
	c.must(err)
	after, _, err := meshfile.ReadPoints(c.path("out/final.su2"))
	c.must(err)
	positions, err := table.Read(c.path("out/surface_positions.dat"))
	c.must(err)
	const n = 200 // the airfoil's nodes come first, in order
	var moves [n]r3.Vec
	for i := range after {
		if i < n {
			moves[i] = r3.Sub(after[i], before[i])
			c.says("\n"+c.read("out/surface_positions.dat"), fmt.Sprintf("\n%d %v %v\n", i, after[i].X, after[i].Y))
		} else if follows := after[i] != before[i]; follows != (vec.Norm(before[i]) < 19) {
			t.Fatalf("node %d at %v is in the far field and has moved, or is within it and has not", i, before[i])
		}
	}
	longest, roughest := vec.Longest(moves[:]), 0.0
	for i, move := range moves {
		roughest = max(roughest, vec.Distance(r3.Scale(2, move), r3.Add(moves[(i+1)%n], moves[(i+n-1)%n])))
	}
	t.Logf("longest move %.3g, largest second difference %.3g of that", longest, roughest/longest)
	if positions.Len() != n || math.Abs(longest-0.002) > 1e-4 || roughest > 0.1*longest {
		t.Error("want a smooth step of 0.002 on 200 nodes")
	}
	if nodes := c.read("out/evaluations/0001/flow/nodes.csv"); strings.Count(nodes, ",0\n") != n {
		t.Errorf("want 200 nodes at z = 0, got\n%.200s", nodes)
	}
}
