package casefile

import (
	"errors"
	"io"
	"maps"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/responses"
	"github.com/shapeopt/shapeopt/responses/structural"
)

// body is what a builder holds for a mesh that is a solid.
type body struct {
	*mesh.Solid
	motion *fem.Motion
	// whole finds regions among all nodes of the solid, where the builder itself finds them on the skin.
	whole *builder
	// structures holds the structural analyses by name.
	structures map[string]*structure
	// anchors are the nodes that their supports and forces keep in place.
	anchors []int32
	// inner finds the nodes that are not on the skin by their ids, once it is needed.
	inner map[int64]int
}

// prepareSolid makes the inside of a solid follow the surface.
func (b *builder) prepareSolid() error {
	solid := b.job.Input.Solid
	if err := b.addRegions(false); err != nil {
		return err
	}
	if b.Remesh != nil {
		return b.at("remesh").errorf("%s is a solid, whose elements would not fit a new surface; remove remesh, "+
			"or optimize the skin alone, which `shapeopt convert --remesh` writes", b.Mesh)
	}
	b.body = &body{Solid: solid, structures: map[string]*structure{}, whole: &builder{
		Case: b.Case, job: &Job{Input: b.job.Input, Identity: map[string]string{}},
		surface: &mesh.Surface{Nodes: solid.Nodes, IDs: solid.IDs, Sets: map[string][]int32{}},
	}}
	whole := b.body.whole
	maps.Copy(whole.surface.Sets, solid.NodeSets)
	if err := errors.Join(whole.addRegions(true), whole.addRegions(false), b.readStructures()); err != nil {
		return err
	}
	fixed, err := whole.nodesIn(b.Design.Source, "fixed", b.Design.Fixed)
	if err != nil {
		return err
	}
	if b.body.motion, err = fem.NewMotion(solid, append(fixed, b.body.anchors...)); err != nil {
		return b.at("mesh").errorf("%s: %w", b.job.InputPath, err)
	}
	b.job.Workspace.Inner = b.body.pullInner
	input, motion := b.job.Input, b.body.motion
	b.job.WriteShape = func(w io.Writer, _ string, s *mesh.Surface) error {
		return input.Rewrite(w, solid.IDs, motion.Follow(s.Nodes))
	}
	return nil
}

// pullInner carries an outside solver's gradient at the inner nodes back through their motion.
func (s *body) pullInner(ids []int64, vectors, gradient []r3.Vec) {
	if s.inner == nil {
		s.inner = map[int64]int{}
		for i, id := range s.IDs {
			s.inner[id] = i
		}
		for _, i := range s.SurfaceNodes {
			delete(s.inner, s.IDs[i])
		}
	}
	all := make([]r3.Vec, len(s.Nodes))
	for row, id := range ids {
		if i, inside := s.inner[id]; inside {
			all[i] = vectors[row]
		}
	}
	s.motion.Pull(all, gradient)
}

// withAnchors adds the anchors to fixed nodes of the surface.
func (s *body) withAnchors(fixed []int32) []int32 {
	for k, i := range s.SurfaceNodes {
		if _, held := slices.BinarySearch(s.anchors, i); held {
			fixed = append(fixed, int32(k))
		}
	}
	slices.Sort(fixed)
	return slices.Compact(fixed)
}

func buildVolume(b *builder, _ *Response) (responses.Response, error) {
	if r := b.job.ribbon; r != nil {
		return r.Enclosed(), nil
	}
	if b.body == nil {
		return responses.Volume(), nil
	}
	return structural.Volume(b.body.motion), nil
}
