package su2

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/coupling/evaluation"
	"github.com/shapeopt/shapeopt/internal/coupling/flow"
	"github.com/shapeopt/shapeopt/internal/coupling/launch"
	"github.com/shapeopt/shapeopt/internal/coupling/sensitivity"
	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

const flowProgram, adjointProgram = "SU2_CFD", "SU2_CFD_AD"

// The files of a folder, less their extensions.
const flowResult, flowStart = "flow", "flow-start"

// Solver implements flow.Solver. Its gradient is the adjoint's by every point of the mesh, so SU2 moves no mesh and projects nothing.
type Solver struct {
	config    *Config
	mesh      *flowmesh.Mesh
	write     func(w io.Writer, points []r3.Vec) error
	mpi       flow.MPI
	functions []string
}

// New checks that a config can give an adjoint. Write writes the mesh with other points.
func New(c *Config, m *flowmesh.Mesh, write func(w io.Writer, points []r3.Vec) error, mpi flow.MPI) (*Solver, error) {
	const unsteady = "makes the flow unsteady, and only steady adjoints are run; set it to NO, or use an analysis of type command"
	solvers := []string{"EULER", "NAVIER_STOKES", "RANS", "INC_EULER", "INC_NAVIER_STOKES", "INC_RANS"}
	var errs []error
	if !c.is("SOLVER", solvers...) {
		errs = append(errs, c.errorf("SOLVER", "is %q, for which there is no adjoint here; use one of %s", c.Word("SOLVER"), strings.Join(solvers, ", ")))
	}
	if c.is("TIME_DOMAIN", "YES") {
		errs = append(errs, c.errorf("TIME_DOMAIN", unsteady))
	}
	if c.is("TIME_MARCHING", "HARMONIC_BALANCE") {
		errs = append(errs, c.errorf("TIME_MARCHING", unsteady))
	}
	if c.is("MULTIZONE", "YES") {
		errs = append(errs, c.errorf("MULTIZONE", "is not supported; use one zone, or an analysis of type command"))
	}
	if c.is("RESTART_SOL", "YES") && c.is("MATH_PROBLEM", "", "DIRECT") && c.start() == "" {
		errs = append(errs, c.errorf("RESTART_SOL", "is YES, but the file of SOLUTION_FILENAME is not beside the config; put it there, or set NO"))
	}
	return &Solver{config: c, mesh: m, write: write, mpi: mpi}, errors.Join(errs...)
}

// Programs returns those that the runs need on the PATH.
func (s *Solver) Programs() []string {
	return slices.Compact([]string{s.mpi.Command(flowProgram)[0], flowProgram, adjointProgram})
}

// Beside returns the path of a file that the config names.
func (c *Config) Beside(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(filepath.Dir(c.Path), name)
}

// start returns the path of the solution that the config starts from, or "".
func (c *Config) start() string {
	name := c.Beside(cmp.Or(c.Word("SOLUTION_FILENAME"), "solution"))
	name = strings.TrimSuffix(strings.TrimSuffix(name, ".dat"), ".csv")
	for _, extension := range []string{".dat", ".csv"} {
		if c.is("RESTART_SOL", "YES") && c.is("READ_BINARY_RESTART", "NO") == (extension == ".csv") && evaluation.Exists(name+extension) {
			return name + extension
		}
	}
	return ""
}

// common returns the user's config with the names and outputs that all runs share. Other
// files that it reads, such as inlet profiles, are renamed for their keys.
func (s *Solver) common() *Config {
	c := s.config
	outputs := slices.DeleteFunc(c.List("OUTPUT_FILES"), func(name string) bool { return strings.HasPrefix(strings.ToUpper(name), "RESTART") })
	c = c.with(
		"MESH_FILENAME", "mesh.su2", "MESH_FORMAT", "SU2", "DEFORM_MESH", "", "TABULAR_FORMAT", "CSV", "OUTPUT_PRECISION", "16",
		"OUTPUT_FILES", list(append(outputs, "RESTART")...), "OUTPUT_WRT_FREQ", "", "WRT_RESTART_OVERWRITE", "", "HISTORY_WRT_FREQ_INNER", "",
		"READ_BINARY_RESTART", "", "OBJECTIVE_WEIGHT", "", "VOLUME_FILENAME", "", "SURFACE_FILENAME", "", "VOLUME_ADJ_FILENAME", "", "SURFACE_ADJ_FILENAME", "",
		"RESTART_FILENAME", flowResult, "SOLUTION_FILENAME", flowResult, "RESTART_SOL", "NO",
	)
	if c.is("FIXED_CL_MODE", "YES") { // else the gradients are those at a fixed angle
		c = c.with("EVAL_DOF_DCX", "YES")
	}
	for k, o := range c.options {
		if path, err := filepath.Abs(c.Beside(o.value)); err == nil && o.line > 0 && strings.Contains(o.key, "FILE") && isFile(path) {
			c.options[k].value = "input-" + strings.ToLower(o.key) + filepath.Ext(path)
		}
	}
	return c
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

// copyInputs copies the files that common has renamed, and those that SU2 looks for by their names.
func (s *Solver) copyInputs(dir string) (err error) {
	for _, o := range s.common().options {
		if strings.HasPrefix(o.value, "input-"+strings.ToLower(o.key)) {
			err = errors.Join(err, evaluation.Copy(filepath.Join(dir, o.value), s.config.Beside(s.config.find(o.key).value)))
		}
	}
	for _, name := range []string{"inlet.dat", "TargetCp.dat", "TargetHeatFlux.dat", "TargetEA.dat"} {
		if isFile(s.config.Beside(name)) {
			err = errors.Join(err, evaluation.Copy(filepath.Join(dir, name), s.config.Beside(name)))
		}
	}
	return err
}

// relative reports whether some criteria count from the first iteration, so that a warm start would have to converge further.
func relative(fields []string) bool {
	return slices.ContainsFunc(fields, func(field string) bool { return strings.HasPrefix(strings.ToUpper(field), "REL_") })
}

// Flow implements flow.Solver.
func (s *Solver) Flow(dir, warm string, points []r3.Vec) flow.Run {
	own := s.config.List("VOLUME_OUTPUT")
	if own == nil || !s.config.is("MATH_PROBLEM", "", "DIRECT") {
		own = []string{"COORDINATES", "SOLUTION", "PRIMITIVE"}
	}
	c := s.common().with("MATH_PROBLEM", "DIRECT", "CONV_FILENAME", "history", "WRT_RESTART_COMPACT", "NO", "VOLUME_OUTPUT", list(append(own, "PRESSURE")...),
		"HISTORY_OUTPUT", list("ITER", "RMS_RES", "AERO_COEFF", "COMBO"), "OBJECTIVE_FUNCTION", append(s.objectives(), s.functions...)[0])
	args := s.mpi.Command(flowProgram, "flow.cfg")
	configs, script := map[string]*Config{}, quoted(args)
	for _, function := range s.objectives()[min(1, len(s.objectives())):] {
		name := "value-" + stem(function)
		configs[name+".cfg"] = c.with("OBJECTIVE_FUNCTION", function, "RESTART_SOL", "YES", "ITER", "1", "INNER_ITER", "", "CONV_FILENAME", name, "OUTPUT_FILES", "NONE", "FIXED_CL_MODE", "")
		script += " && " + quoted(s.mpi.Command(flowProgram, name+".cfg"))
	}
	if len(configs) > 0 {
		args = []string{"sh", "-c", script}
	}
	start := s.config.start()
	if warm != "" && !relative(c.List("CONV_FIELD")) {
		start = filepath.Join(warm, flowResult+".dat")
	}
	if start != "" {
		c = c.with("RESTART_SOL", "YES", "SOLUTION_FILENAME", flowStart, "READ_BINARY_RESTART", map[string]string{".csv": "NO"}[filepath.Ext(start)])
	}
	configs["flow.cfg"] = c
	return flow.Run{
		Name: "flow", Args: args,
		Prepare: func() error {
			err := evaluation.Write(filepath.Join(dir, "mesh.su2"), func(w io.Writer) error { return s.write(w, points) })
			for name, c := range configs {
				err = errors.Join(err, evaluation.WriteFile(filepath.Join(dir, name), c.text()))
			}
			if start != "" {
				err = errors.Join(err, evaluation.Copy(filepath.Join(dir, flowStart+filepath.Ext(start)), start))
			}
			if meta := filepath.Join(filepath.Dir(start), "flow.meta"); start != "" && isFile(meta) { // the angle of attack at fixed lift
				err = errors.Join(err, evaluation.Copy(filepath.Join(dir, "flow.meta"), meta))
			}
			return errors.Join(err, s.copyInputs(dir))
		},
		Judge: func(log string) (flow.Verdict, error) { return s.judgeFlow(dir, log, points) },
	}
}

func quoted(args []string) string {
	words := make([]string, len(args))
	for k, arg := range args {
		words[k] = launch.Quote(arg)
	}
	return strings.Join(words, " ")
}

// Value implements flow.Solver.
func (s *Solver) Value(dir, function string) (float64, error) {
	file := "history.csv"
	if slices.Index(s.objectives(), function) > 0 {
		file = "value-" + stem(function) + ".csv"
	}
	return sensitivity.LastInColumn(filepath.Join(dir, file), cmp.Or(columns[function], objectiveColumn))
}

// unit is the length of the solver in that of the mesh: in US units, a foot in inches.
func (s *Solver) unit() float64 {
	if s.config.is("SYSTEM_MEASUREMENTS", "US") {
		return 12
	}
	return 1
}

// vectors reads the fields x, y and z with a prefix.
func (s *Solver) vectors(path, prefix string) ([]r3.Vec, error) {
	if !s.mesh.Flat() {
		values, err := readRestart(path, len(s.mesh.Points), prefix+"x", prefix+"y", prefix+"z")
		return vec.Triples(values), err
	}
	values, err := readRestart(path, len(s.mesh.Points), prefix+"x", prefix+"y")
	vectors := make([]r3.Vec, len(values)/2)
	for i := range vectors {
		vectors[i] = r3.Vec{X: values[2*i], Y: values[2*i+1]}
	}
	return vectors, err
}

// Gradient implements flow.Solver.
func (s *Solver) Gradient(dir, function string) ([]r3.Vec, error) {
	path := adjointResult(dir, function)
	if path == "" {
		return nil, fmt.Errorf("SU2 has left no solution of the adjoint of %s", stem(function))
	}
	gradient, err := s.vectors(path, "Sensitivity_")
	floats.Scale(1/s.unit(), vec.Flat(gradient))
	return gradient, err
}

// Pressure implements flow.Solver, in the config's units.
func (s *Solver) Pressure(dir string) ([]float64, error) {
	return readRestart(filepath.Join(dir, flowResult+".dat"), len(s.mesh.Points), "Pressure")
}

// Thin implements flow.Solver.
func (*Solver) Thin(dir string) error {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), ".") && !slices.Contains([]string{".cfg", ".log", ".csv", ".txt"}, filepath.Ext(entry.Name())) {
			err = errors.Join(err, os.RemoveAll(filepath.Join(dir, entry.Name())))
		}
	}
	return err
}
