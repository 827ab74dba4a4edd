package casefile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/shapeopt/shapeopt/internal/domain"
	"github.com/shapeopt/shapeopt/internal/faces"
	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/memory"
	"github.com/shapeopt/shapeopt/internal/physics"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/remesh"
)

// domainTypes lists the kinds of domain. A mesh is of the first that suits it.
var domainTypes = []struct {
	suits func(*builder) bool
	build func(*builder) (domain.Domain, error)
}{
	{(*builder).isFlow, (*builder).flowDomain},
	{(*builder).isPlane, (*builder).planeDomain},
	{(*builder).wantsEvenShell, (*builder).evenShell},
	{func(b *builder) bool { return b.given != nil }, (*builder).givenSolid},
	{(*builder).needsSolid, (*builder).filledSurface},
	{func(*builder) bool { return true }, (*builder).plainSurface},
}

// buildDomain reads the mesh, and leaves the builder with the regions of the design surface.
func (b *builder) buildDomain() (err error) {
	if b.job.Input, err = b.readMesh(b.at("mesh")); err != nil {
		return err
	}
	if err := b.repairInput(); err != nil {
		return err
	}
	var surface *mesh.Surface
	b.given, surface = b.adjustTies(b.elements())
	b.surface = newRegions(*surface)
	b.whole = b.surface
	if err := b.addRegions(b.surface, true); err != nil {
		return err
	}
	for _, t := range domainTypes {
		if t.suits(b) {
			b.job.Domain, err = t.build(b)
			break
		}
	}
	for _, key := range []string{"sliding", "periodic", "planform"} {
		if err == nil && b.flow == nil && b.Design.has(key) {
			return b.Design.at(key).errorf("%s is for the mesh of a flow, and %s is none; use fixed, locks or symmetry", key, b.job.InputPath)
		}
	}
	if err == nil && b.flow != nil {
		b.job.Workspace.Inner = b.flow.Pull
	}
	if err == nil && b.Remesh != nil && (b.motion == nil || !b.job.Remeshed || b.Remesh.During) && !b.solidRemeshingIsOff() { // a new solid has used the edge
		err = b.at("remesh").locate(cmp.Or(b.job.Domain.Remeshable(), b.checkSolidRemeshing()))
	}
	return err
}

// solidRemeshingIsOff reports whether the case of a solid says during: false, and no more.
func (b *builder) solidRemeshingIsOff() bool {
	return (b.motion != nil || b.flow != nil) && !b.Remesh.During && b.Remesh.Edge == 0 && Source{b.at("remesh")}.has("during")
}

func (b *builder) checkSolidRemeshing() error {
	if b.motion != nil && !b.Remesh.During {
		return errors.New("a solid starts on its own elements, and is remeshed only during the run; add during: true, or remove remesh")
	}
	for _, name := range b.analysisNames() {
		if s, structural := b.Analyses[name].analysis.(onSolid); structural && physics.CheckCarried(s.femModel()) != nil {
			return physics.CheckCarried(s.femModel())
		}
		if _, outside := b.Analyses[name].analysis.(*commandAnalysis); outside && b.motion != nil {
			return fmt.Errorf("the analysis %q has its own supports and loads, which cannot be carried to a new mesh of the solid; remove remesh, or use the type structural or calculix", name)
		}
	}
	return nil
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
	picked, err := b.addFaces(nil)
	if err != nil {
		return nil, err
	}
	if b.Remesh != nil {
		if err := b.remeshSurface(picked); err != nil {
			return nil, err
		}
	}
	_, err = b.prepareAnalyses()
	return domain.Surface(b.surface.Surface), errors.Join(err, b.addRegions(b.surface, false))
}

// remeshSurface carries faces over by their triangles, as the nodes of one may span others.
func (b *builder) remeshSurface(picked map[string][]int32) error {
	maps.DeleteFunc(b.surface.Sets, func(name string, _ []int32) bool { return picked[name] != nil })
	if edge := b.Remesh.Edge; edge > 0 { // remeshing would take long to show this
		const nodeBytes = 5000 // the least that a run takes
		nodes := min(2/math.Sqrt(3)*b.surface.Area()/(edge*edge), 1e15)
		if err := memory.Check(int64(nodeBytes*nodes), fmt.Sprintf("optimizing about %.0f nodes", nodes), "use a longer edge"); err != nil {
			return b.at("remesh").errorf("%s: %w", b.job.InputPath, err)
		}
	}
	even, err := remesh.Surface(b.surface.Surface, remesh.Options{Edge: b.Remesh.Edge})
	if err != nil {
		err = b.at("remesh").errorf("%s: %w", b.job.InputPath, err)
		if errors.Is(err, geom.ErrCrossing) {
			return b.blameDefects(err)
		}
		return err
	}
	carried := faces.Carry(b.surface.Surface, even, picked)
	b.surface, b.job.Remeshed = newRegions(*even), true
	for _, name := range slices.Sorted(maps.Keys(picked)) {
		if carried[name] == nil {
			return b.Regions[name].node.errorf("the face of the region %q is lost in remeshing; give remesh a shorter edge", name)
		}
		b.surface.Sets[name] = faces.NodesOf(even, carried[name])
	}
	return nil
}
