package casefile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/responses/external"
	"github.com/shapeopt/shapeopt/study"
)

// Program holds the keys of an analysis that runs another program.
type Program struct {
	Command  []string  `key:"command" doc:"the program and its arguments; leave it out to supply files by hand"`
	Timeout  Duration  `key:"timeout" doc:"the longest time that a command may run, such as 2h"`
	Launcher *Launcher `key:"launcher" doc:"where the commands run"`
}

// commandAnalysis runs the user's own commands, or waits for files.
type commandAnalysis struct {
	Source
	Program
	Adjoint []string `key:"adjoint" doc:"the command that runs only when gradients are needed"`
	Files   []string `key:"files" doc:"files and folders to copy into each evaluation"`
	built   *external.Analysis
}

// Launcher says where commands run.
type Launcher struct {
	Source
	Type string   `key:"type" need:"yes" choices:"local slurm" doc:"local, or slurm for jobs on a cluster"`
	Args []string `key:"args" doc:"the options of sbatch"`
}

// Duration is written as 90s, 30m or 1h30m, or as a number of seconds.
type Duration time.Duration

func (d Duration) String() string { return time.Duration(d).String() }

func (d *Duration) decode(n *node, path string) error {
	text := strings.NewReplacer(" ", "", "min", "m").Replace(n.text)
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "s"
	}
	parsed, err := time.ParseDuration(text)
	*d = Duration(parsed)
	if err != nil || parsed <= 0 {
		return n.mismatch(path, "a time such as 90s, 30m or 2h")
	}
	return nil
}

func (*commandAnalysis) prepare(*builder) ([]int32, error)              { return nil, nil }
func (*commandAnalysis) fields(*study.Design) ([]meshfile.Field, error) { return nil, nil }

func (a *commandAnalysis) responses() map[string]kind {
	return map[string]kind{"external": {needs: []string{"gradient"}, takes: []string{"value", "values", "weights"}, build: a.external}}
}

func (a *commandAnalysis) bind(b *builder, name string) (string, error) {
	shape := "shape" + b.job.Extension()
	inputs := []external.Input{{Name: shape, Write: func(w io.Writer, s *mesh.Surface) error { return b.job.Domain.Write(w, b.job.Input, shape, s) }}}
	companions, err := b.job.companions("shape")
	return a.describe(), errors.Join(err, a.addTo(b, name, append(inputs, companions...)...))
}

// companions returns the files that go with a shape in the input's format: for SU2 the
// positions of the surface's nodes, and for OpenFOAM the whole case, in a folder.
func (j *Job) companions(folder string) ([]external.Input, error) {
	if !j.isSU2() || j.Remeshed {
		return j.caseFiles(folder)
	}
	return []external.Input{{Name: "surface_positions.dat", Write: func(w io.Writer, s *mesh.Surface) error { return external.SU2Positions(w, j.Domain.ForSolver(s)) }}}, nil
}

func (j *Job) isSU2() bool { return j.Extension() == ".su2" }

// addTo builds the analysis in the job's workspace.
func (a *commandAnalysis) addTo(b *builder, name string, inputs ...external.Input) error {
	built := &external.Analysis{Name: name, Inputs: inputs, Timeout: time.Duration(a.Timeout)}
	var errs [4]error
	built.Slurm, errs[0] = a.Launcher.build()
	if errs[0] != nil {
		return errs[0]
	}
	built.Files, errs[0] = b.copiedFiles(a)
	if errs[0] != nil {
		return errs[0]
	}
	built.Command, errs[1] = b.command(a.at("command"), a.Command, built)
	built.Adjoint, errs[2] = b.command(a.at("adjoint"), a.Adjoint, built)
	a.built, errs[3] = built, a.node.locate(b.job.Workspace.Add(built))
	return errors.Join(errs[:]...)
}

func (a *commandAnalysis) describe() string {
	if len(a.Command) == 0 {
		return "files supplied by hand"
	}
	text := strings.Join(a.Command, " ")
	if len(a.Adjoint) > 0 {
		text += ", adjoint " + strings.Join(a.Adjoint, " ")
	}
	return text + describeLaunch(a.Launcher, a.Timeout)
}

func describeLaunch(l *Launcher, timeout Duration) (text string) {
	if l != nil && l.Type == "slurm" {
		text += ", through " + strings.Join(append([]string{"sbatch"}, l.Args...), " ")
	}
	if timeout != 0 {
		text += fmt.Sprint(", timeout ", timeout)
	}
	return text
}

func (l *Launcher) build() (*external.Slurm, error) {
	switch {
	case l == nil:
		return nil, nil
	case l.Type == "local" && l.has("args"):
		return nil, l.at("args").errorf("the launcher local takes no args; remove them")
	case l.Type == "local":
		return nil, nil
	}
	for _, program := range []string{"sbatch", "squeue", "scancel"} {
		if _, err := exec.LookPath(program); err != nil {
			return nil, l.node.errorf("Slurm's %s is not on the PATH; run shapeopt where you submit jobs, or remove the launcher", program)
		}
	}
	return &external.Slurm{Args: l.Args}, nil
}

// copiedFiles keeps a path below the case's folder as it is, and takes the last
// part of any other. Their content is no part of the job's identity, so that a
// script can be put right before a run is resumed.
func (b *builder) copiedFiles(a *commandAnalysis) (files []external.File, err error) {
	for _, name := range a.Files {
		path := b.resolve(name)
		if _, err := os.Stat(path); err != nil {
			_, err = b.readInput(name) // it words the remedy
			return nil, a.at("files").locate(err)
		}
		name = filepath.FromSlash(strings.ReplaceAll(name, `\`, "/"))
		if !filepath.IsLocal(name) {
			name = filepath.Base(name)
		}
		files, b.job.Files = append(files, external.File{Name: name, Path: path}), append(b.job.Files, path)
	}
	return files, nil
}

// command makes sure that the program exists. One beside the case file that is
// not copied gets its full path.
func (b *builder) command(at *node, args []string, a *external.Analysis) ([]string, error) {
	if len(args) == 0 {
		return nil, nil
	}
	copied := func(name string) (path string, found bool) {
		for _, file := range a.Files {
			if rest, err := filepath.Rel(file.Name, name); err == nil && filepath.IsLocal(rest) {
				return filepath.Join(file.Path, rest), true
			}
		}
		return b.resolve(name), false
	}
	for _, arg := range args[1:] {
		path, found := copied(arg)
		if info, err := os.Stat(path); !found && filepath.IsLocal(arg) && err == nil && !info.IsDir() {
			b.job.Warnings = append(b.job.Warnings, at.errorf("%s is beside the case, but commands run in a folder of their own; list it under files", arg).Error())
		}
	}
	args = slices.Clone(args)
	_, err := exec.LookPath(args[0])
	if filepath.IsAbs(args[0]) && err == nil || filepath.Base(args[0]) == args[0] && err == nil {
		return args, nil
	}
	path, found := copied(args[0])
	if path, err = filepath.Abs(path); err == nil {
		_, err = exec.LookPath(path)
	}
	switch {
	case err == nil && found:
		args[0] = "." + string(filepath.Separator) + filepath.Clean(args[0])
	case err == nil:
		args[0] = path
	case errors.Is(err, os.ErrPermission):
		return nil, at.errorf("%s is not executable; make it so, or put its interpreter first, as in [sh, solve.sh]", args[0])
	case strings.Contains(args[0], " "):
		return nil, at.errorf("there is no program %q; a command is a list that runs without a shell, as in [sh, solve.sh]", args[0])
	case a.Slurm == nil: // a cluster's nodes have programs of their own
		return nil, at.errorf("there is no program %q on the PATH or beside the case; install it, or give its path", args[0])
	}
	return args, nil
}
