package openfoam

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/shapeopt/shapeopt/internal/fileio/foam"
)

func (s *Solver) primalDict(f *function) *foam.Dict { return s.dict.Sub("primalSolvers", f.primal) }

func (s *Solver) adjointDict(f *function) *foam.Dict {
	return s.dict.Sub("adjointManagers", f.manager, "adjointSolvers", f.adjoint)
}

func (s *Solver) objectiveDict(f *function) *foam.Dict {
	return s.adjointDict(f).Sub("objectives", "objectiveNames", f.objective)
}

// isNull reports whether an adjoint solver is one for geometric objectives, which has no equations.
func isNull(adjoint *foam.Dict) bool { return adjoint.Word("type") == "null" }

const namedFields = "useSolverNameForFields"

// primalSuffix returns what ends the names of the flow's fields in the user's case. The
// copies keep these names, though they have fewer solvers, as the schemes depend on them.
func (s *Solver) primalSuffix(f *function) string {
	return suffix(f.primal, s.primalDict(f), len(s.dict.Sub("primalSolvers").Subs()))
}

// adjointSuffix is primalSuffix for the adjoint's fields.
func (s *Solver) adjointSuffix(f *function) string {
	withFields := 0
	for _, manager := range s.dict.Sub("adjointManagers").Subs() {
		for _, adjoint := range manager.Dict.Sub("adjointSolvers").Subs() {
			if !isNull(adjoint.Dict) {
				withFields++
			}
		}
	}
	return suffix(f.adjoint, s.adjointDict(f), withFields)
}

func suffix(name string, solver *foam.Dict, solvers int) string {
	if solvers > 1 || solver.On(namedFields) {
		return name
	}
	return ""
}

// subDict returns the dictionary at a path, which it makes if need be.
func subDict(d *foam.Dict, path ...string) *foam.Dict {
	for _, key := range path {
		sub := d.Sub(key)
		if sub == nil {
			sub = d.SetDict(key, nil)
		}
		d = sub
	}
	return d
}

// optimisationDict returns that of a run, which solves either the flows of some functions or the adjoint of one.
func (s *Solver) optimisationDict(functions []*function, adjoint bool) *foam.Dict {
	d := s.dict.Clone()
	d.Set("optimisationManager", "singleRun")
	primals, managers := d.SetDict("primalSolvers", nil), d.SetDict("adjointManagers", nil)
	for _, f := range functions {
		setSolver(primals.SetDict(f.primal, s.primalDict(f)), !adjoint, s.primalSuffix(f))
		subDict(managers, f.manager).Set("primalSolver", f.primal)
		solvers := subDict(managers, f.manager, "adjointSolvers")
		if solvers.Sub(f.adjoint) == nil {
			solver := solvers.SetDict(f.adjoint, s.adjointDict(f))
			setSolver(solver, adjoint, s.adjointSuffix(f))
			solver.Set("computeSensitivities", fmt.Sprint(adjoint))
			solver.Remove("isConstraint", "isDoubleSidedConstraint")
			solver.Sub("objectives").SetDict("objectiveNames", nil)
		}
		s.setObjective(solvers.Sub(f.adjoint, "objectives", "objectiveNames").SetDict(f.objective, s.objectiveDict(f)))
	}
	s.addProbe(managers.Sub(functions[0].manager, "adjointSolvers"))
	s.setSensitivities(subDict(d.SetDict("optimisation", nil), "designVariables"))
	return d
}

func setSolver(solver *foam.Dict, active bool, suffix string) {
	solver.Set("active", fmt.Sprint(active))
	solver.Set(namedFields, fmt.Sprint(suffix != ""))
	// Only OpenFOAM's own optimization loop reads nInitialIters.
	controls := solver.Sub("solutionControls")
	usual, ok := controls.Int("nIters")
	if first, _ := controls.Int("nInitialIters"); ok && first > usual {
		controls.Set("nIters", fmt.Sprint(first))
	}
}

// setObjective leaves the plain J.
func (s *Solver) setObjective(objective *foam.Dict) {
	objective.Set("weight", "1")
	objective.Remove("target", "targetLeft", "normalise", "normalize", "normFactor")
	// Each run would else measure the change of volume from its own shape.
	if objective.Word("type") == "partialVolume" && objective.Get("initialVolume") == nil {
		volume, _ := partialVolume(s.mesh, s.mesh.Points, s.selectPatches(objective.List("patches")))
		objective.Set("initialVolume", fmt.Sprint(volume))
	}
}

func list(words []string) []string { return slices.Concat([]string{"("}, words, []string{")"}) }

// probe names a solver and its objective, by which each run reports on the shape that it has solved.
const probe = "shapeoptProbe"

// probeUnit is the volume by which the probe's is divided.
func (s *Solver) probeUnit() float64 {
	_, scale := partialVolume(s.mesh, s.mesh.Points, s.moving)
	return scale
}

func (s *Solver) addProbe(solvers *foam.Dict) {
	solver := solvers.SetDict(probe, nil)
	solver.Set("type", "null")
	solver.Set("isConstraint", "true")
	solver.Set("computeSensitivities", "false")
	solver.Set(namedFields, "true")
	subDict(solver, "objectives").Set("type", "geometric")
	objective := subDict(solver, "objectives", "objectiveNames", probe)
	objective.Set("type", "partialVolume")
	objective.Set("weight", "1")
	objective.Set("patches", list(s.moving)...)
	objective.Set("initialVolume", fmt.Sprint(s.probeUnit()))
}

// setSensitivities asks for dJ/dx at the points of the moving patches, with the terms of the inner mesh's motion.
func (s *Solver) setSensitivities(d *foam.Dict) {
	users := []*foam.Dict{s.designVariables()}
	for _, e := range s.designVariables().Subs() { // those of the sensitivityType multiple
		users = append(users, e.Dict)
	}
	for _, user := range slices.Backward(users) {
		for _, key := range []string{"adjointEikonalSolver", "adjointMeshMovementSolver"} {
			if sub := user.Sub(key); sub != nil {
				d.SetDict(key, sub)
			}
		}
	}
	if e := s.designVariables().Get("includeDistance"); e != nil {
		d.Set(e.Key, e.Value...)
	}
	d.Set("sensitivityType", "surfacePoints")
	d.Set("patches", list(s.moving)...)
	d.Set("includeSurfaceArea", "true")
	d.Set("includeMeshMovement", "true")
	d.Set("writeAllSurfaceFiles", "true")
}

// These entries are appended to the user's dictionaries, and so replace theirs.
const (
	controlEntries = `#remove functions
startFrom startTime;
startTime 0;
stopAt endTime;
endTime 1000000000;
deltaT 1;
writeControl timeStep;
writeInterval 1000000000;
purgeWrite 0;
writeFormat binary;
writePrecision 17;
writeCompression off;
timeFormat general;
timePrecision 12;
runTimeModifiable false;
`
	solutionEntries = `solvers
{
    ma { solver PCG; preconditioner DIC; tolerance 1e-12; relTol 0.01; }
}
`
	decompositionEntries = `#remove (coeffs scotchCoeffs distributed roots)
numberOfSubdomains %d;
method scotch;
`
)

// caseOf returns the files of a run, less its points and its warm start.
func (s *Solver) caseOf(functions []*function, adjoint bool) fileSet {
	files := maps.Clone(s.files)
	d := s.optimisationDict(functions, adjoint)
	files.put("system/optimisationDict", func(w io.Writer) error { return d.Write(w, "optimisationDict") })
	files.extend("controlDict", controlEntries)
	files.extend("fvSolution", solutionEntries)
	if s.mpi.Parallel() {
		files.extend("decomposeParDict", fmt.Sprintf(decompositionEntries, s.mpi.Processes))
	}
	return files
}

// extend appends entries to a dictionary in system, which it makes if need be.
func (s fileSet) extend(name, entries string) {
	old, ok := s["system/"+name]
	if !ok {
		old.Write = writeText(foam.Header("dictionary", name))
	}
	s.put("system/"+name, func(w io.Writer) error {
		text := &bytes.Buffer{}
		err := old.Write(text)
		var r io.Reader = text
		if err == nil && old.Name != plain(old.Name) {
			r, err = gzip.NewReader(text)
		}
		if err != nil {
			return err
		}
		_, err = io.Copy(w, io.MultiReader(r, bytes.NewBufferString("\n\n// Set by shapeopt\n#inputMode merge\n"+entries)))
		return err
	})
}
