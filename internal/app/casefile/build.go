package casefile

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/shapeopt/shapeopt/internal/domain/ribbon"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/mesh/remesh"
	"github.com/shapeopt/shapeopt/responses/external"
	"github.com/shapeopt/shapeopt/study"
	"github.com/shapeopt/shapeopt/vertexmorph"
)

// Job is a case that is ready to run.
type Job struct {
	Study *study.Study
	// Input is the part's mesh file as it was read, and InputPath its path.
	Input     *meshfile.File
	InputPath string
	// Remeshed says that the study does not start on the input's nodes.
	Remeshed bool
	// Notices say what was repaired, and Warnings what may spoil the result.
	Notices, Warnings []string
	// AsRun is the case as YAML, with its defaults filled in.
	AsRun string
	// Files are the paths of all inputs, the case file among them.
	Files []string
	// Identity holds every setting and a digest of every input: all that must
	// be the same for a run to go on.
	Identity map[string]string
	// Workspace is where outside solvers run, once it is opened. Analyses words each for users.
	Workspace *external.Workspace
	Analyses  []string
	// WriteShape writes a shape in the format of the input, for a solver or as the result.
	WriteShape func(w io.Writer, name string, s *mesh.Surface) error
	// Fields, if not nil, returns solved results at all nodes of a design's solid.
	Fields func(d *study.Design) ([]meshfile.Field, error)
	// WriteDeck, if not nil, writes a design for CalculiX, with the physics that the case gives.
	WriteDeck func(w io.Writer, d *study.Design) error

	// ribbon is nil unless the input is two-dimensional.
	ribbon *ribbon.Ribbon
}

// WriteAsInput writes a design in the format of the input. Unless it was
// remeshed, that is the input itself with new coordinates.
func (j *Job) WriteAsInput(w io.Writer, name string, d *study.Design) error {
	return j.WriteShape(w, name, d.Surface)
}

func (j *Job) rewriteInput(w io.Writer, name string, s *mesh.Surface) error {
	if j.Remeshed || !slices.Equal(s.Triangles, j.Input.Surface.Triangles) {
		return meshfile.Write(w, name, s)
	}
	return j.Input.Rewrite(w, s.IDs, s.Nodes)
}

type builder struct {
	*Case
	job     *Job
	surface *mesh.Surface
	body    *body // nil unless the mesh is a solid
	// analyses holds what the responses of each analysis share, and used tells those that have any.
	analyses map[string]any
	used     map[string]bool
	subject  subject
}

// Build reads the files that the case names, and prepares its study.
func (c *Case) Build() (*Job, error) {
	b := &builder{Case: c, job: &Job{InputPath: c.resolve(c.Mesh), Files: []string{c.file}, Identity: c.settings()}}
	b.job.Workspace, b.job.WriteShape = &external.Workspace{}, b.job.rewriteInput
	if c.guessed {
		b.job.Warnings = append(b.job.Warnings, c.file+" is not UTF-8, and was read as Windows-1252; if names look wrong, save it as UTF-8")
	}
	if err := b.prepareSurface(); err != nil {
		return nil, err
	}
	if err := b.buildAnalyses(); err != nil {
		return nil, err
	}
	setup, err := b.setup()
	if err != nil {
		return nil, err
	}
	if b.job.Study, err = study.New(setup); err != nil {
		return nil, b.locate(err)
	}
	b.describeNodes(setup.Design.Fixed)
	b.warnOfUnusedAnalyses()
	b.offerResults()
	b.job.Warnings = append(b.job.Warnings, b.job.studyWarnings()...)
	b.job.AsRun = b.asRun()
	return b.job, nil
}

func (b *builder) prepareSurface() (err error) {
	if b.job.Input, err = b.readMesh(b.at("mesh")); err != nil {
		return err
	}
	surface := *b.job.Input.Surface
	surface.Sets = map[string][]int32{}
	maps.Copy(surface.Sets, b.job.Input.Surface.Sets)
	b.surface = &surface
	if err := b.addRegions(true); err != nil {
		return err
	}
	if b.job.Input.Solid != nil {
		return b.prepareSolid()
	}
	if b.Remesh != nil && !b.job.Input.Planar {
		if b.surface, err = remesh.Surface(b.surface, remesh.Options{Edge: b.Remesh.Edge}); err != nil {
			return b.at("remesh").errorf("%s: %w", b.job.InputPath, err)
		}
		b.job.Remeshed = true
		if b.surface.Sets == nil {
			b.surface.Sets = map[string][]int32{}
		}
	}
	if err := b.addRegions(false); err != nil || !b.job.Input.Planar {
		return err
	}
	return b.extrudeRim()
}

func (b *builder) setup() (study.Setup, error) {
	f, o := &b.Filter, &b.Optimizer
	setup := study.Setup{
		Surface: b.surface,
		Filter: vertexmorph.Options{
			Radius: f.Radius, Kernel: vertexmorph.Kernel(strings.ToLower(f.Kernel)),
			Unweighted: f.AreaWeights != nil && !*f.AreaWeights, ThroughSpace: f.ThroughSpace,
		},
		Optimizer: study.Optimizer{
			Method: o.Method, Zeta: o.Zeta, FinalZeta: o.FinalZeta, Step: o.Step, Tolerance: o.Tolerance, MaxIterations: o.MaxIterations,
		},
	}
	if b.Remesh != nil && b.Remesh.During {
		setup.Remeshing = &study.Remeshing{Edge: b.Remesh.Edge}
	}
	var errs [3]error
	setup.Design, errs[0] = b.design()
	if b.body != nil {
		setup.Interior, setup.Design.Fixed = b.body.motion, b.body.withAnchors(setup.Design.Fixed)
	}
	setup.Objective, errs[1] = b.objective()
	setup.Constraints, errs[2] = b.constraints()
	if b.job.ribbon != nil {
		keepPlanar(&setup, b.job.ribbon)
	}
	return setup, errors.Join(errs[:]...)
}

// locate gives a fault in the setup its place in the file.
func (b *builder) locate(err error) error {
	fault, ok := errors.AsType[*study.SetupError](err)
	if !ok {
		return err
	}
	key, index, _ := strings.Cut(fault.Part, ".")
	if key == "mesh" {
		return b.at(key).errorf("%s: %w", b.job.InputPath, fault.Err)
	}
	if k, err := strconv.Atoi(index); err == nil {
		return b.Constraints[k].node.errorf("%w", fault)
	}
	return b.at(key).errorf("%w", fault)
}

func (b *builder) readMesh(path *node) (*meshfile.File, error) {
	resolved := b.resolve(path.text)
	file, err := meshfile.Read(resolved)
	if err != nil {
		return nil, path.errorf("%w", err)
	}
	for _, notice := range file.Notices {
		b.job.Notices = append(b.job.Notices, resolved+": "+notice)
	}
	_, err = b.readInput(path.text)
	return file, err
}

// readInput reads a file that the case names, and makes it part of the job's identity.
func (b *builder) readInput(path string) ([]byte, error) {
	data, err := textfile.ReadBytes(b.resolve(path))
	b.job.Files = append(b.job.Files, b.resolve(path))
	b.job.Identity["the file "+path] = fmt.Sprintf("sha256 %x", sha256.Sum256(data))
	return data, err
}
