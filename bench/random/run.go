package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/app/runfolder"
	"github.com/shapeopt/shapeopt/internal/fileio/atomicfile"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/tetcheck"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/nlp"
)

// mostFurther is the share of its gain that other methods may add to a converged result.
const mostFurther = 0.02

// shortBy is the share of its way by which the second start of the other methods falls short of the result.
const shortBy = 0.05

type runner struct {
	binary   string
	settings []string
	timeout  time.Duration
	// methods lists the other ones, and iterations is the most that each gets.
	methods    string
	iterations int
}

// outcome is how one case has ended.
type outcome struct {
	runfolder.Summary
	// further is from the result, and from the shape short of it.
	further [2]further
	fault   error
}

// further is the largest share of a result's gain that another method has added.
type further struct {
	share  float64
	method string
	seed   int
}

func (f further) String() string {
	if f.method == "" {
		return "none"
	}
	return fmt.Sprintf("%.2f%% (%s, seed %d)", 100*f.share, f.method, f.seed)
}

// try runs a job in dir, checks its mesh, and goes on from it if it has converged.
func (r runner) try(j job, dir string) (o outcome) {
	text := fmt.Sprintf("mesh: part%s\n%soutput: {every: 0}\n", j.extension, j.keys)
	if j.remesh {
		text += "remesh: {during: true}\n"
	}
	if err := errors.Join(os.RemoveAll(dir), os.MkdirAll(dir, 0o777), atomicfile.Write(filepath.Join(dir, "part"+j.extension), j.writeMesh),
		os.WriteFile(filepath.Join(dir, "case.yaml"), []byte(text), 0o666)); err != nil {
		return outcome{fault: err}
	}
	o.Summary, o.fault = r.run(dir, "out", r.settings...)
	if o.fault == nil && o.Mesh != nil && j.extension == ".inp" {
		o.fault = checkSolid(filepath.Join(dir, "out", "final.inp"))
	}
	if o.fault == nil && o.Status == nlp.Converged && r.iterations > 0 {
		o.fault = r.goOn(j, dir, &o)
	}
	return o
}

// run fails unless the program ends with a summary.
func (r runner) run(dir, out string, settings ...string) (s runfolder.Summary, err error) {
	args := []string{"run", filepath.Join(dir, "case.yaml"), "--out", filepath.Join(dir, out)}
	for _, setting := range settings {
		args = append(args, "--set", setting)
	}
	ctx, cancel := context.WithTimeout(context.Background(), r.timeout)
	defer cancel()
	// A run that fails has a summary too, so the exit code says nothing here.
	printed, ended := exec.CommandContext(ctx, r.binary, args...).CombinedOutput()
	if err := os.WriteFile(filepath.Join(dir, out+".log"), printed, 0o666); err != nil {
		return s, err
	}
	data, _ := os.ReadFile(filepath.Join(dir, out, "summary.json"))
	switch text := string(printed); {
	case ctx.Err() != nil:
		return s, fmt.Errorf("no end within %v", r.timeout)
	case strings.Contains(text, "goroutine ") || strings.Contains(text, "runtime error"):
		return s, fmt.Errorf("a panic; see %s.log", out)
	case json.Unmarshal(data, &s) != nil:
		return s, fmt.Errorf("no summary (%w); see %s.log", cmp.Or(ended, os.ErrNotExist), out)
	}
	return s, nil
}

func checkSolid(path string) error {
	file, err := meshfile.Read(path)
	if err != nil {
		return err
	}
	if quality := tetcheck.Measure(file.Solid).Quality; !(quality > 0) {
		return fmt.Errorf("an element is inverted: its quality is %.3g", quality)
	}
	return tetcheck.Conforms(file.Solid)
}

// goOn starts the other methods from a result, and from a shape just short of it. A barrier
// method seldom gets away from a shape that lies on its limits, so the second is the harder test.
func (r runner) goOn(j job, dir string, o *outcome) (err error) {
	result, short := "out/final"+j.extension, "short"+j.extension
	if o.further[0], err = r.improve(j, dir, result, "", o.Summary); err != nil {
		return err
	}
	if o.Mesh.Remeshings == 0 {
		if err := writeBetween(filepath.Join(dir, short), filepath.Join(dir, result), filepath.Join(dir, "part"+j.extension)); err != nil {
			return err
		}
		o.further[1], err = r.improve(j, dir, short, "short-", o.Summary)
	}
	if f := o.further[0]; f.share >= mostFurther {
		return errors.New("it has not converged")
	}
	return err
}

// improve runs the other methods on a mesh. They keep it, as a new one would change
// the objective by itself. The result's gain counts as at least 1% of its objective.
func (r runner) improve(j job, dir, mesh, prefix string, result runfolder.Summary) (most further, err error) {
	final := *result.Objective.Final
	gain := max(math.Abs(final-*result.Objective.Initial), math.Abs(final)/100)
	if j.maximize {
		gain = -gain
	}
	for _, method := range strings.Split(r.methods, ",") {
		s, err := r.run(dir, prefix+method, "mesh="+mesh, "remesh=", "verify=false", fmt.Sprintf("optimizer={method: %s, max_iterations: %d}", method, r.iterations))
		if err != nil {
			return most, fmt.Errorf("%s: %w", method, err)
		}
		if s.Feasible && (final-*s.Objective.Final)/gain > most.share {
			most = further{(final - *s.Objective.Final) / gain, method, j.seed}
		}
	}
	return most, nil
}

// writeBetween writes the result, taken back a little of the way to the start.
func writeBetween(path, result, start string) error {
	var files [2]*meshfile.File
	var ids []int64
	var nodes [2][]r3.Vec
	for k, name := range []string{result, start} {
		file, err := meshfile.Read(name)
		if err != nil {
			return err
		}
		files[k], ids, nodes[k] = file, file.Surface.IDs, slices.Clone(file.Surface.Nodes)
		if file.Solid != nil {
			ids, nodes[k] = file.Solid.IDs, slices.Clone(file.Solid.Nodes)
		}
	}
	for i, p := range nodes[0] {
		nodes[0][i] = vec.AddScaled(p, shortBy, r3.Sub(nodes[1][i], p))
	}
	return atomicfile.Write(path, func(w io.Writer) error { return files[0].Rewrite(w, ids, nodes[0]) })
}
