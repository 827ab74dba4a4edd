package casefile

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/shapeopt/shapeopt/internal/coupling/openfoam"
	"github.com/shapeopt/shapeopt/internal/coupling/su2"
)

// IsFlowCase reports whether a path is an SU2 config or an OpenFOAM case.
func IsFlowCase(path string) bool {
	return strings.EqualFold(filepath.Ext(path), ".cfg") || openfoam.IsCase(path)
}

// FlowStarter is Starter for one of those. The case is to be the file out, from which relative gives the way to a path.
func FlowStarter(path, out string, relative func(path string) string) (string, error) {
	meshPath, analysis := path, "{type: openfoam}"
	if !openfoam.IsCase(path) {
		config, err := su2.ReadConfig(path)
		if err == nil {
			meshPath, err = config.MeshPath()
		}
		if err != nil {
			return "", err
		}
		analysis = fmt.Sprintf("{type: su2, config: %q}", relative(path))
	}
	s := &starter{}
	s.write("## A shapeopt case. Lengths are in the mesh's units; paths are relative to this file.")
	s.write("version: %d\nmesh: %q\n", version, relative(meshPath))
	s.write("## Add processes: 8 for MPI, and launcher: {type: slurm} for a cluster.\nanalyses:\n  flow: %s\n", analysis)
	c, err := parse(out, []byte(s.String()+"objective: {type: area}"), nil)
	if err != nil {
		return "", err
	}
	b := c.newBuilder()
	if err := b.buildDomain(); err != nil {
		return "", err
	}
	return s.String() + b.flowProblem(), nil
}

// flowProblem words the objective that the solver's own settings have, and the limits that suit it.
func (b *builder) flowProblem() string {
	s, walls := &starter{}, make([]string, len(b.designed))
	for k, name := range b.designed {
		walls[k] = strconv.Quote(name)
	}
	s.write("## The walls that may move. Markers and patches are regions.\ndesign: {moving: [%s]}\n", strings.Join(walls, ", "))
	function, goal, limits := "", "minimize", []string(nil)
	switch a := b.Analyses["flow"].analysis.(type) {
	case *su2Analysis:
		function = strings.ToLower(cmp.Or(a.config.Word("OBJECTIVE_FUNCTION"), "drag"))
		if slices.Contains([]string{"lift", "efficiency", "thrust", "figure_of_merit", "surface_total_pressure", "surface_massflow"}, function) {
			goal = "maximize"
		}
		if function == "drag" {
			limits = append(limits, map[bool]string{false: "# "}[a.config.Lifts()]+"  - {type: flow, function: lift, min: 100%}")
		}
	case *openfoamAnalysis:
		names := a.solver.Functions()
		function = names[0]
		if a.solver.Maximizes(function) {
			goal = "maximize"
		}
		for _, name := range names[1:] {
			limits = append(limits, fmt.Sprintf("#   - {type: flow, function: %q, min: 100%%}", name))
		}
	}
	s.write("objective: {type: flow, function: %q, goal: %s}\n\nconstraints:", function, goal)
	if _, err := b.flow.Enclosed(b.designed); err == nil && b.flow.MovesBody() {
		s.write("  - {type: volume, region: [%s], min: 100%%}", strings.Join(walls, ", "))
	} else {
		s.write("#   - {type: volume, max: 110%%}")
	}
	for _, limit := range limits {
		s.write("%s", limit)
	}
	s.write("\n## Each evaluation is one flow. Raise their number and --resume to go on.\noptimizer: {max_evaluations: 20}\n\noutput: {dir: out, every: 1, formats: [vtu]}")
	return s.String()
}
