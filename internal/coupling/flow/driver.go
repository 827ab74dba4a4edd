package flow

import (
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/coupling/evaluation"
	"github.com/shapeopt/shapeopt/internal/coupling/sensitivity"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// Driver turns the runs of a Solver into the small files that any outside solver leaves: a value for
// each function, and a gradient on the design surface. What has these files is never run or judged again.
type Driver struct {
	Solver
	Motion Motion
	// Cold turns warm starts off, and Whole the thinning of old folders.
	Cold, Whole bool
	// Find returns the folder of the surface with these nodes, if it has one. The workspace sets it.
	Find func(nodes []r3.Vec) (dir string, found bool)

	functions []string
}

// Motion is that of the mesh behind the design surface.
type Motion interface {
	Inner(nodes []r3.Vec) []r3.Vec
	PullAll(all []r3.Vec) []r3.Vec
	// Sound reports whether no cell is spoilt.
	Sound(nodes []r3.Vec) bool
}

// Runner completes a run and judges it, and then calls collect.
type Runner func(r Run, collect func(Verdict) error) error

// The files that a driver adds to a folder.
const (
	// PressureFile has that of each node of the design surface.
	PressureFile = "pressure.csv"
	// IterationsFile has those of the flow, and is written last.
	IterationsFile = "iterations.txt"
	// warmFile holds the way to the folder that the flow started from.
	warmFile, thinFile = ".warm", ".thin"
)

// ValueFile returns the name of the file with a function's value.
func ValueFile(function string) string { return "value-" + url.PathEscape(function) + ".txt" }

// GradientFile returns the name of that with its gradient.
func GradientFile(function string) string { return "gradient-" + url.PathEscape(function) + ".csv" }

// Use is that of the Solver, and makes the function one of those that are driven.
func (d *Driver) Use(function string) (string, error) {
	name, err := d.Solver.Use(function)
	if err == nil && !slices.Contains(d.functions, name) {
		d.functions = append(d.functions, name)
	}
	return name, err
}

// Solve gives the values for a surface, from the folder of the last accepted one, or "". The lock guards the Motion.
func (d *Driver) Solve(run Runner, dir, accepted string, s *mesh.Surface, lock sync.Locker) error {
	if evaluation.Exists(filepath.Join(dir, IterationsFile)) {
		return nil
	}
	if d.Cold || accepted == dir || !whole(accepted) {
		accepted = ""
	}
	lock.Lock()
	points := d.Motion.Inner(s.Nodes)
	lock.Unlock()
	flow := d.Flow(dir, accepted, points)
	prepare := flow.Prepare
	flow.Prepare = func() error {
		if way, err := filepath.Rel(dir, accepted); accepted != "" && err == nil {
			if err := evaluation.WriteFile(filepath.Join(dir, warmFile), []byte(filepath.ToSlash(way))); err != nil {
				return err
			}
		}
		return prepare()
	}
	return run(flow, func(v Verdict) error { return d.collect(dir, s, v) })
}

// whole reports whether a folder has a flow to start from.
func whole(dir string) bool {
	return dir != "" && evaluation.Exists(filepath.Join(dir, IterationsFile)) && !evaluation.Exists(filepath.Join(dir, thinFile))
}

func (d *Driver) collect(dir string, s *mesh.Surface, v Verdict) error {
	for _, function := range d.functions {
		value, err := d.Value(dir, function)
		if err == nil {
			err = evaluation.WriteFile(filepath.Join(dir, ValueFile(function)), fmt.Appendln(nil, value))
		}
		if err != nil {
			return err
		}
	}
	all, err := d.Pressure(dir)
	if err != nil {
		return err
	}
	pressure := make([]float64, len(s.Nodes))
	for k, id := range s.IDs {
		pressure[k] = all[id]
	}
	if err := evaluation.Write(filepath.Join(dir, PressureFile), func(w io.Writer) error { return evaluation.WriteRows(w, "id,pressure\n", ',', s, pressure, 1) }); err != nil {
		return err
	}
	return evaluation.WriteFile(filepath.Join(dir, IterationsFile), fmt.Appendln(nil, v.Iterations))
}

// PressureOn returns that at the nodes of a surface, or nil if its folder is gone.
func (d *Driver) PressureOn(s *mesh.Surface) ([]float64, error) {
	dir, found := d.Find(s.Nodes)
	if path := filepath.Join(dir, PressureFile); found && evaluation.Exists(path) {
		return sensitivity.Values(path, sensitivity.Options{}, &sensitivity.Target{Geometry: &mesh.Geometry{Surface: *s}}, func(int64) bool { return true })
	}
	return nil, nil
}

// WarmOf returns the folder that the flow in dir started from, or "" if there was none, or it is gone.
func WarmOf(dir string) string {
	way, err := os.ReadFile(filepath.Join(dir, warmFile))
	if warm := filepath.Join(dir, filepath.FromSlash(string(way))); err == nil && whole(warm) {
		return warm
	}
	return ""
}

// Differentiate writes one GradientFile for the surface that is the base of the Motion.
// The shape has been accepted by then, so an adjoint that fails gets a second try, from a cold start.
func (d *Driver) Differentiate(run Runner, dir, file string, s *mesh.Surface, failed func(error) bool) error {
	path := filepath.Join(dir, file)
	if evaluation.Exists(path) {
		return nil
	}
	function := d.functions[slices.IndexFunc(d.functions, func(f string) bool { return GradientFile(f) == file })]
	collect := func(Verdict) error {
		all, err := d.Gradient(dir, function)
		if err != nil {
			return err
		}
		gradient := vec.Flat(d.Motion.PullAll(all))
		return evaluation.Write(path, func(w io.Writer) error { return evaluation.WriteRows(w, "id,gx,gy,gz\n", ',', s, gradient, 3) })
	}
	warm := WarmOf(dir)
	err := run(d.Adjoint(dir, warm, function), collect)
	second := d.Adjoint(dir, "", function)
	if cautious, ok := d.Solver.(Cautious); ok {
		second = cautious.PlainAdjoint(dir, function)
	} else if warm == "" {
		return err
	}
	if !failed(err) {
		return err
	}
	second.Name += "-cold"
	return run(second, collect)
}

// ThinOut thins a folder that no run will start from, once.
func (d *Driver) ThinOut(dir string) error {
	mark := filepath.Join(dir, thinFile)
	if data, _ := os.ReadFile(mark); d.Whole || !evaluation.Exists(dir) || strings.HasPrefix(string(data), "done") {
		return nil
	}
	if err := evaluation.WriteFile(mark, nil); err != nil {
		return err
	}
	if err := d.Thin(dir); err != nil {
		return err
	}
	return evaluation.WriteFile(mark, []byte("done\n"))
}

// Slot carries a Driver in the struct that embeds it, and adds no name to its API.
type Slot struct{ driver *Driver }

func (s *Slot) flowSlot() *Slot { return s }

// In returns the place of the driver in a struct with a Slot.
func In(owner interface{ flowSlot() *Slot }) **Driver { return &owner.flowSlot().driver }
