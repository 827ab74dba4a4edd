package su2

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/suggest"
)

// columns holds SU2's functions of a flow, each with its column in the history. One that has none
// is read as the objective of a run, which is what its adjoint differentiates.
var columns = map[string]string{
	"DRAG": "CD", "LIFT": "CL", "SIDEFORCE": "CSF", "EFFICIENCY": "CEff",
	"MOMENT_X": "CMx", "MOMENT_Y": "CMy", "MOMENT_Z": "CMz", "FORCE_X": "CFx", "FORCE_Y": "CFy", "FORCE_Z": "CFz",
	"THRUST": "", "TORQUE": "", "FIGURE_OF_MERIT": "", "BUFFET": "", "EQUIVALENT_AREA": "", "NEARFIELD_PRESSURE": "",
	"INVERSE_DESIGN_PRESSURE": "", "INVERSE_DESIGN_HEATFLUX": "", "TOTAL_HEATFLUX": "", "MAXIMUM_HEATFLUX": "", "AVG_TEMPERATURE": "",
	"SURFACE_TOTAL_PRESSURE": "", "SURFACE_STATIC_PRESSURE": "", "SURFACE_STATIC_TEMPERATURE": "", "SURFACE_MASSFLOW": "", "SURFACE_MACH": "",
	"SURFACE_UNIFORMITY": "", "SURFACE_SECONDARY": "", "SURFACE_MOM_DISTORTION": "", "SURFACE_SECOND_OVER_UNIFORM": "",
	"SURFACE_PRESSURE_DROP": "", "SURFACE_SPECIES_0": "", "SURFACE_SPECIES_VARIANCE": "", "CUSTOM_OBJFUNC": "",
}

const objectiveColumn = "ComboObj"

// Use implements flow.Solver. It takes any case of letters.
func (s *Solver) Use(function string) (string, error) {
	name, c := strings.ToUpper(function), s.config
	if _, known := columns[name]; !known {
		return "", fmt.Errorf("SU2 has no function %q; %s", function, strings.ToLower(suggest.Among(name, slices.Sorted(maps.Keys(columns)))))
	}
	if name == "LIFT" && c.is("FIXED_CL_MODE", "YES") {
		return "", c.errorf("FIXED_CL_MODE", "holds the lift, so no shape changes it; leave the function out, or set NO")
	}
	// Without these, SU2 gives 0 and goes on.
	key, least := "MARKER_MONITORING", 1
	switch {
	case name == "CUSTOM_OBJFUNC":
		key = name
	case name == "SURFACE_PRESSURE_DROP":
		key, least = "MARKER_ANALYZE", 2
	case strings.HasPrefix(name, "SURFACE_"):
		key = "MARKER_ANALYZE"
	}
	if len(c.List(key)) < least {
		return "", c.errorf(key, "needs at least %d %s for the function %s; set it", least, map[bool]string{true: "entry", false: "entries"}[least == 1], strings.ToLower(name))
	}
	if !slices.Contains(s.functions, name) {
		s.functions = append(s.functions, name)
	}
	return name, nil
}

// objectives returns the functions in use that have no column. The first is the objective of the
// flow, and each other takes a run of one iteration from its result.
func (s *Solver) objectives() []string {
	return slices.DeleteFunc(slices.Clone(s.functions), func(name string) bool { return columns[name] != "" })
}
