package casefile

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/app/part"
	"github.com/shapeopt/shapeopt/internal/domain"
	"github.com/shapeopt/shapeopt/internal/physics"
	"github.com/shapeopt/shapeopt/mesh"
)

// onSolid is an analysis that works on elements. A surface is filled for it, unless that is a shell.
type onSolid interface{ femModel() *fem.Model }

// needsSolid reports whether any analysis works on elements.
func (b *builder) needsSolid() bool {
	return slices.ContainsFunc(b.analysisNames(), func(name string) bool {
		_, needs := b.Analyses[name].analysis.(onSolid)
		return needs
	})
}

// takeSolid makes a solid the builder's, with its sets as the regions among all nodes.
func (b *builder) takeSolid(s mesh.Solid) {
	b.whole = newRegions(mesh.Surface{Nodes: s.Nodes, IDs: s.IDs, Sets: s.NodeSets})
	for _, t := range b.surface.Triangles { // they tell its rim
		b.whole.Triangles = append(b.whole.Triangles, [3]int32{s.SurfaceNodes[t[0]], s.SurfaceNodes[t[1]], s.SurfaceNodes[t[2]]})
	}
	s.NodeSets, s.FaceSets = b.whole.Sets, maps.Clone(s.FaceSets)
	b.solid = &s
}

// givenSolid is the domain of a file's own elements.
func (b *builder) givenSolid() (domain.Domain, error) {
	b.takeSolid(*b.given)
	faces, err := b.addFaces(b.solid)
	if err := errors.Join(err, b.addRegions(b.whole, true)); err != nil {
		return nil, err
	}
	b.shareRegions(faces)
	return b.solidDomain()
}

// shareRegions gives the solid the nodes of some faces of its surface.
func (b *builder) shareRegions(faces map[string][]int32) {
	for name := range faces {
		var nodes []int32
		for _, k := range b.surface.Sets[name] {
			nodes = append(nodes, b.solid.SurfaceNodes[k])
		}
		b.whole.Sets[name] = slices.Compact(slices.Sorted(slices.Values(nodes)))
	}
}

// filledSurface is the domain of tetrahedra in a file's surface. Faces and lists of nodes
// are found on that surface, and the new mesh follows their outlines.
func (b *builder) filledSurface() (domain.Domain, error) {
	faces, err := b.addFaces(nil)
	if err != nil {
		return nil, err
	}
	options := part.FillOptions{Faces: faces, Nodes: map[string][]int32{}}
	for name, region := range b.Regions {
		if region.Nodes != nil {
			options.Nodes[name] = b.surface.Sets[name]
		}
	}
	if b.Remesh != nil {
		options.Edge = b.Remesh.Edge
	}
	filled, err := part.Fill(b.ctx, b.job.Input, options)
	if err != nil && len(mesh.NewTopology(b.surface.Surface).OpenEdges()) > 0 {
		err = fmt.Errorf("%w; or give the analysis a thickness, which makes it a shell", err)
	}
	if err != nil {
		return nil, b.blameDefects(b.at("mesh").errorf("a structural analysis needs a solid, and %s cannot be filled: %w", b.job.InputPath, err))
	}
	b.job.Notices = append(b.job.Notices, b.job.InputPath+": "+filled.String())
	b.surface, b.job.Remeshed, b.filled = newRegions(*filled.Skin), true, filled
	b.takeSolid(*filled.Solid)
	return b.solidDomain()
}

func (b *builder) solidDomain() (domain.Domain, error) {
	if err := b.addRegions(b.surface, false); err != nil {
		return nil, err
	}
	if err := b.addRegions(b.whole, false); err != nil {
		return nil, err
	}
	if err := b.anchorSolid(); err != nil {
		return nil, err
	}
	d := domain.Solid(b.surface.Surface, b.motion)
	b.job.Workspace.Inner = d.Pull
	return d, nil
}

// anchorSolid prepares the analyses, and the motion that keeps their anchors in place.
func (b *builder) anchorSolid() error {
	anchors, err := b.prepareAnalyses()
	if err != nil {
		return err
	}
	if b.motion, err = fem.NewMotion(b.solid, anchors); err != nil {
		return b.at("mesh").errorf("%s: %w", b.job.InputPath, err)
	}
	for k, i := range b.solid.SurfaceNodes {
		if physics.Has(anchors, i) {
			b.anchors = append(b.anchors, int32(k))
		}
	}
	b.anchors = append(b.anchors, b.tiedNodes()...)
	return nil
}
