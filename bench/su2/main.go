// Command su2 checks the gradients of a three-dimensional wing and of a turbulent airfoil against
// differences, and lowers their drag at held lift and volume. It needs SU2 on the PATH.
package main

import (
	"cmp"
	"embed"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/shapeopt/shapeopt/internal/coupling/evaluation"
	"github.com/shapeopt/shapeopt/internal/testkit/benchrun"
	"github.com/shapeopt/shapeopt/internal/testkit/wing"
)

//go:embed *.cfg
var configs embed.FS

var (
	steps = flag.Int("steps", 5, "the steps to take")
	only  = flag.String("only", "", "solid or turbulent; by default both")
	out   = flag.String("out", "", "a folder in which to keep the runs")
)

var cases = []struct {
	name, lift string
	wing.Wing
}{
	{"solid", "sideforce", wing.Wing{Around: 48, Outward: 12, Span: 5, First: 0.02, Taper: 0.3}},
	{"turbulent", "lift", wing.Wing{Around: 64, Outward: 40, First: 2e-5}},
}

const caseText = `mesh: wing.su2
analyses: {flow: {type: su2, config: flow.cfg}}
design: {moving: [wing]}
objective: {type: flow, function: drag}
constraints: [{type: flow, function: %s, min: 100%%}, {type: volume, region: wing, min: 100%%}]
optimizer: {max_iterations: %d}
`

func main() {
	flag.Parse()
	log.SetFlags(0)
	err := benchrun.With(func(lab benchrun.Lab) (failures error) {
		for _, c := range cases {
			if *only != "" && c.name != *only {
				continue
			}
			dir := filepath.Join(cmp.Or(*out, lab.Path("")), c.name)
			config, err := configs.ReadFile(c.name + ".cfg")
			err = errors.Join(err, evaluation.WriteFile(filepath.Join(dir, "flow.cfg"), config), evaluation.Write(filepath.Join(dir, "wing.su2"), c.Write),
				evaluation.WriteFile(filepath.Join(dir, "case.yaml"), fmt.Appendf(nil, caseText, c.lift, *steps)))
			fmt.Println("==", c.name)
			for _, args := range [][]string{{"check", "case.yaml", "--gradients"}, {"run", "case.yaml", "--overwrite"}} {
				command := exec.Command(lab.Path("shapeopt.exe"), args...)
				command.Dir, command.Stdout, command.Stderr = dir, os.Stdout, os.Stderr
				err = errors.Join(err, command.Run())
			}
			failures = errors.Join(failures, err)
		}
		return failures
	})
	if err != nil {
		log.Fatal(err)
	}
}
