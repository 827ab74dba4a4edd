package casefile

import (
	"errors"
	"slices"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/domain"
	"github.com/shapeopt/shapeopt/internal/physics"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/mesh/remesh"
)

// domainTypes lists the kinds of domain. A mesh is of the first that suits it.
var domainTypes = []struct {
	suits func(*meshfile.File) bool
	build func(*builder) (domain.Domain, error)
}{
	{func(f *meshfile.File) bool { return f.Solid != nil }, (*builder).solid},
	{func(f *meshfile.File) bool { return f.Planar }, (*builder).planar},
	{func(*meshfile.File) bool { return true }, (*builder).plainSurface},
}

// buildDomain reads the mesh, and leaves the builder with the regions of the design surface.
func (b *builder) buildDomain() (err error) {
	if b.job.Input, err = b.readMesh(b.at("mesh")); err != nil {
		return err
	}
	b.surface = newRegions(*b.job.Input.Surface)
	b.whole = b.surface
	if err := b.addRegions(b.surface, true); err != nil {
		return err
	}
	for _, t := range domainTypes {
		if t.suits(b.job.Input) {
			b.job.Domain, err = t.build(b)
			break
		}
	}
	if err == nil && b.Remesh != nil {
		err = b.at("remesh").locate(b.job.Domain.Remeshable())
	}
	return err
}

// prepareAnalyses returns the anchors of all.
func (b *builder) prepareAnalyses() (anchors []int32, err error) {
	for _, name := range b.analysisNames() {
		own, err := b.Analyses[name].prepare(b)
		if err != nil {
			return nil, err
		}
		anchors = append(anchors, own...)
	}
	slices.Sort(anchors)
	return anchors, nil
}

func (b *builder) plainSurface() (domain.Domain, error) {
	if b.Remesh != nil {
		even, err := remesh.Surface(b.surface.Surface, remesh.Options{Edge: b.Remesh.Edge})
		if err != nil {
			return nil, b.at("remesh").errorf("%s: %w", b.job.InputPath, err)
		}
		b.surface, b.job.Remeshed = newRegions(*even), true
	}
	_, err := b.prepareAnalyses()
	return domain.Surface(b.surface.Surface), errors.Join(err, b.addRegions(b.surface, false))
}

func (b *builder) planar() (domain.Domain, error) {
	_, err := b.prepareAnalyses()
	if err = errors.Join(err, b.addRegions(b.surface, false)); err != nil {
		return nil, err
	}
	fixed, err := b.fixedNodes()
	if err != nil {
		return nil, err
	}
	d, err := domain.Planar(b.surface.Surface, fixed)
	if err != nil {
		return nil, b.at("mesh").errorf("%s: %w", b.job.InputPath, err)
	}
	b.surface = regions{d.Start()}
	// Curves that are wholly fixed have been left out, and with them their regions.
	b.Design.Fixed = slices.DeleteFunc(b.Design.Fixed, func(name string) bool { _, err := b.surface.namedSet(name); return err != nil })
	b.job.Notices = append(b.job.Notices, b.job.InputPath+": the mesh is two-dimensional, so its rim is the design; results show it as a ribbon")
	return d, nil
}

func (b *builder) solid() (domain.Domain, error) {
	if err := b.addRegions(b.surface, false); err != nil {
		return nil, err
	}
	solid := b.job.Input.Solid
	b.whole = newRegions(mesh.Surface{Nodes: solid.Nodes, IDs: solid.IDs, Sets: solid.NodeSets})
	if err := errors.Join(b.addRegions(b.whole, true), b.addRegions(b.whole, false)); err != nil {
		return nil, err
	}
	anchors, err := b.prepareAnalyses()
	if err != nil {
		return nil, err
	}
	if b.motion, err = fem.NewMotion(solid, anchors); err != nil {
		return nil, b.at("mesh").errorf("%s: %w", b.job.InputPath, err)
	}
	for k, i := range solid.SurfaceNodes {
		if physics.Has(anchors, i) {
			b.anchors = append(b.anchors, int32(k))
		}
	}
	d := domain.Solid(b.surface.Surface, b.motion, b.job.isSU2())
	b.job.Workspace.Inner = d.Pull
	return d, nil
}
