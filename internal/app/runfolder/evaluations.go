package runfolder

import (
	"fmt"
	"path/filepath"

	"github.com/shapeopt/shapeopt/internal/coupling/evaluation"
)

// evaluationFolder is where outside solvers run.
const evaluationFolder = "evaluations"

// Evaluations returns the folder in which outside solvers are to run.
func (f *Folder) Evaluations() string { return f.path(evaluationFolder) }

// clearEvaluations ends solvers that an earlier run left going, and removes their folders.
func (f *Folder) clearEvaluations() error {
	aside, err := evaluation.Clear(f.Evaluations())
	if aside != "" {
		f.Warnings = append(f.Warnings, "the evaluations that were filled by hand are now in "+aside)
	}
	return err
}

// SeparateInputs refuses an input that would be removed with the evaluations, or
// that holds the output folder and would be copied into itself.
func SeparateInputs(inputs []string, out, evaluations string) error {
	for _, input := range inputs {
		switch {
		case within(input, evaluations):
			return fmt.Errorf("%s: the case reads this file, and the run may remove it; copy it elsewhere, or choose another folder with --out", input)
		case within(out, input):
			return fmt.Errorf("%s: this folder is copied into each evaluation, so it cannot hold the results; choose another folder with --out", input)
		}
	}
	return nil
}

func within(path, dir string) bool {
	path, _ = filepath.Abs(path) // without a working directory, no file could have been read
	dir, _ = filepath.Abs(dir)
	rest, err := filepath.Rel(dir, path)
	return err == nil && filepath.IsLocal(rest)
}
