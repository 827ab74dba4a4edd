package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/app/runfolder"
	"github.com/shapeopt/shapeopt/internal/testkit/benchrun"
)

// run is a finished run in a folder that also holds a copy of its inputs.
type run struct {
	yardstickCase
	runfolder.Summary
	dir string
}

func (r *run) result(name string) string { return filepath.Join(r.dir, "out", name) }

func (c yardstickCase) run(binary, dir string) (*run, error) {
	if err := c.copyInputs(dir); err != nil {
		return nil, err
	}
	r := &run{yardstickCase: c, dir: dir}
	r.file, r.settings = filepath.Join(dir, filepath.Base(c.file)), append(slices.Clip(c.settings), "output.every=0")
	args := []string{"run", r.file}
	for _, setting := range r.settings {
		args = append(args, "--set", setting)
	}
	// A run that fails has a summary too, so the exit code says nothing here.
	printed, _ := exec.Command(binary, args...).CombinedOutput()
	if err := os.WriteFile(filepath.Join(dir, "log.txt"), printed, 0o666); err != nil {
		return nil, err
	}
	data, _ := os.ReadFile(r.result("summary.json"))
	if json.Unmarshal(data, &r.Summary) != nil || r.Objective.Final == nil {
		_, cause, _ := strings.Cut(string(printed), "error: ")
		return nil, errors.New(strings.TrimPrefix(cause, dir+string(filepath.Separator)))
	}
	return r, nil
}

func (c yardstickCase) copyInputs(dir string) error {
	if err := errors.Join(os.RemoveAll(dir), os.MkdirAll(dir, 0o777)); err != nil {
		return err
	}
	inputs, _ := filepath.Glob(filepath.Join(filepath.Dir(c.file), "*.*"))
	if strings.HasPrefix(c.name, "airfoil") {
		inputs = append(inputs, filepath.Join(os.Getenv("SHAPEOPT_DATA"), airfoilMesh))
	}
	for _, path := range inputs {
		data, err := os.ReadFile(path)
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, filepath.Base(path)), data, 0o666)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// share words an objective as a percentage of the start's.
func (r *run) share(objective float64) string {
	return fmt.Sprintf("%.1f%%", 100*objective / *r.Objective.Initial)
}

// bestWithin words the best feasible objective after so many solver runs.
func (r *run) bestWithin(runs float64) (string, error) {
	columns, err := benchrun.Columns(r.result("history.csv"), "objective", "worst_constraint", "evaluations")
	if err != nil {
		return "", err
	}
	best, way := *r.Objective.Initial, *r.Objective.Final-*r.Objective.Initial
	for row, objective := range columns[0] {
		if columns[1][row] <= 0 && columns[2][row] <= runs && (objective-best)*way > 0 {
			best = objective
		}
	}
	return r.share(best), nil
}
