package openfoam

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/coupling/flow"
	"github.com/shapeopt/shapeopt/internal/fileio/atomicfile"
	"github.com/shapeopt/shapeopt/internal/fileio/foam"
	"github.com/shapeopt/shapeopt/internal/fileio/suggest"
)

// Flow solves each primal solver that a function in use belongs to.
func (s *Solver) Flow(dir, warm string, points []r3.Vec) flow.Run {
	return flow.Run{
		Name: "flow",
		Args: s.command(".", false),
		Prepare: func() error {
			if err := errors.Join(s.ready(), checkFolder(dir)); err != nil {
				return err
			}
			files := s.caseOf(s.used, false)
			files.put(meshDir+"/points", func(w io.Writer) error { return foam.WriteBinaryPoints(w, points) })
			if warm != "" {
				files.startFrom(warm, func(string) bool { return true })
			}
			return files.write(dir)
		},
		Judge: func(log string) (flow.Verdict, error) {
			verdict, err := s.judgeFlow(log)
			if err == nil {
				err = s.checkShape(dir, points)
			}
			return verdict, err
		},
	}
}

// checkFolder returns an error if OpenFOAM would refuse the path of a folder.
func checkFolder(dir string) error {
	dir, err := filepath.Abs(dir)
	if err == nil && strings.ContainsAny(dir, " \t\n\"'") {
		return fmt.Errorf("OpenFOAM cannot work in %q, as its path has a blank or a quote; choose another output folder", dir)
	}
	return err
}

func (s *Solver) ready() error {
	if len(s.used) == 0 {
		return errors.New("no objective of the OpenFOAM case is in use; name one as a function")
	}
	if len(s.moving) == 0 {
		return errors.New("no patch of the OpenFOAM case moves; name those that do")
	}
	for _, name := range s.moving {
		if _, ok := s.groups[name]; !ok {
			return fmt.Errorf("the mesh has no patch %q; %s", name, suggest.Among(name, s.patchNames()))
		}
	}
	return nil
}

// adjointFields are those that an adjoint takes over from that of another shape.
var adjointFields = []string{"Ua", "pa", "phia", "nuaTilda", "ka", "wa", "ma"}

// Adjoint solves a case of its own within dir, which starts from the flow's result and shares its mesh.
func (s *Solver) Adjoint(dir, warm, name string) flow.Run {
	f, err := s.find(name)
	if err != nil {
		return flow.Run{Name: "adjoint", Args: s.command(".", false), Prepare: func() error { return err }}
	}
	own, null := filepath.Join(dir, f.folder), isNull(s.adjointDict(f))
	return flow.Run{
		Name: f.folder,
		Args: s.command(f.folder, null),
		Prepare: func() error {
			if laterTimes(dir) == nil {
				return fmt.Errorf("%s no longer holds the flow that the adjoint needs; remove the folder, so that it is solved again", dir)
			}
			if err := os.RemoveAll(own); err != nil {
				return atomicfile.Explain(own, err)
			}
			files := s.caseOf([]*function{f}, true)
			maps.DeleteFunc(files, func(name string, _ File) bool { return strings.HasPrefix(name, "constant/") })
			files.startFrom(dir, func(string) bool { return true })
			// This tells whether the flow was averaged.
			if state := filepath.Join(lastTime(dir), "uniform", "solvers", f.primal); foam.Find(state) != "" {
				files.putCopy("0/uniform/solvers/"+f.primal, state)
			}
			if from := filepath.Join(warm, f.folder); warm != "" && foam.Find(sensitivityPath(from, f)) != "" {
				suffix := s.adjointSuffix(f)
				files.startFrom(from, func(field string) bool { return slices.Contains(adjointFields, strings.TrimSuffix(field, suffix)) })
			}
			if err := files.write(own); err != nil {
				return err
			}
			return os.Symlink(filepath.Join("..", "constant"), filepath.Join(own, "constant"))
		},
		Judge: func(log string) (flow.Verdict, error) {
			verdict, err := s.judgeAdjoint(log, f)
			if err == nil {
				err = sameShape(dir, own)
			}
			return verdict, err
		},
	}
}

// startFrom takes some of the last fields of a solved case as starting fields, if it has any. The fluxes
// of another shape are still free of divergence, and OpenFOAM renews boundary values that depend on the mesh.
func (s fileSet) startFrom(dir string, wanted func(field string) bool) {
	if laterTimes(dir) == nil {
		return
	}
	last := lastTime(dir)
	entries, _ := os.ReadDir(last)
	for _, e := range entries {
		if !e.IsDir() && wanted(e.Name()) {
			s.putCopy("0/"+e.Name(), filepath.Join(last, e.Name()))
		}
	}
}

// These scripts get the case's folder, and then the solver's command. A floating-point
// exception ends the solver with 136, which some mpiruns report as 8.
const (
	solveScript = `dir=$1; shift; "$@" || { code=$?; case $code in 8|136) echo "The solution has diverged; ` + divergedRemedy + `";; esac; exit $code; }`

	parallelScript = `decomposePar -case "$1" || exit; ` + solveScript +
		`; reconstructPar -case "$dir" -latestTime %s || exit; rm -rf "$dir"/processor[0-9]* "$dir"/processors[0-9]*`
)

// command returns that which solves the case in a folder. AtStart says that its results are at time 0.
func (s *Solver) command(folder string, atStart bool) []string {
	root := projectDir()
	script, solve := solveScript, []string{program, "-case", folder}
	if s.mpi.Parallel() {
		option := ""
		if atStart {
			option = "-withZero"
		}
		starter := s.mpi.Command(program)
		script = fmt.Sprintf(parallelScript, option)
		solve = slices.Concat(starter[:len(starter)-1], preloadMPI(root), solve, []string{"-parallel"})
	}
	command := append([]string{"sh", "-c", script, "sh", folder}, solve...)
	if root != "" && os.Getenv("WM_PROJECT_DIR") == "" {
		return append([]string{"env", "WM_PROJECT_DIR=" + root}, command...)
	}
	return command
}

// projectDir returns the folder of the OpenFOAM on the PATH, or "".
func projectDir() string {
	path, err := exec.LookPath(program)
	if err == nil {
		path, err = filepath.EvalSymlinks(path)
	}
	if err != nil {
		return ""
	}
	for range 4 { // the program lies in bin, or in platforms/*/bin
		path = filepath.Dir(path)
		if foam.Find(filepath.Join(path, "etc", "controlDict")) != "" {
			return path
		}
	}
	return ""
}

// preloadMPI returns what must stand before the program to run it in parallel. The build of
// conda-forge seeks its MPI layer in lib/sys-mpich, has it in another folder, and so loads the serial stub.
func preloadMPI(root string) []string {
	layers, _ := filepath.Glob(filepath.Join(root, "lib", "mpich-*", "libPstream.so"))
	if root == "" || len(layers) != 1 || isDir(filepath.Join(root, "lib", "sys-mpich")) {
		return nil
	}
	return []string{"env", strings.TrimSpace("LD_PRELOAD=" + layers[0] + " " + os.Getenv("LD_PRELOAD"))}
}
