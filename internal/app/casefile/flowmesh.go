package casefile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/domain"
	"github.com/shapeopt/shapeopt/internal/fileio/suggest"
	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
	"github.com/shapeopt/shapeopt/internal/physics"
)

// isFlow reports whether the mesh is that of a flow solver, and is not taken for a solid.
func (b *builder) isFlow() bool { return flowmesh.Has(b.job.Input) && !b.needsSolid() }

// flowDomain is that of a flow's mesh. Where nothing says which patches are walls, the design surface is its whole boundary.
func (b *builder) flowDomain() (domain.Domain, error) {
	b.cells = flowmesh.Of(b.job.Input)
	_, unpicked := b.addFaces(nil)
	_, err := b.prepareAnalyses()
	if err = errors.Join(unpicked, err, b.addRegions(b.surface, false), b.nameSlidingPatches()); err != nil {
		return nil, err
	}
	design := domain.FlowDesign{
		Input: b.surface.Surface, Whole: b.job.isSU2() && !b.solvesFlow() && !b.Design.has("sliding"),
		KeepPlanform: b.Design.Planform == "kept" || b.Design.Planform == "" && b.solvesFlow(),
	}
	if design.Fixed, err = b.fixedNodes(); err != nil {
		return nil, err
	}
	if b.job.isSU2() && !b.solvesFlow() {
		b.guessPatches(design.Fixed)
	}
	if !design.Whole && !b.Design.has("moving") {
		design.Fixed = b.outsideDefaultWalls(design.Fixed)
	}
	m, err := b.cells.Flatten()
	if err == nil {
		b.flow, err = domain.NewFlow(m, design)
	}
	if err != nil {
		return nil, b.at("mesh").errorf("%s: %w", b.job.InputPath, err)
	}
	if err := b.flow.Invalid(); err != nil && b.solvesFlow() {
		return nil, b.at("mesh").errorf("%s: %w", b.job.InputPath, err)
	} else if err != nil {
		b.job.Warnings = append(b.job.Warnings, fmt.Sprintf("%s: %v", b.job.InputPath, err))
	}
	b.surface = regions{b.flow.Start()}
	b.describeFlowMesh()
	return b.flow, nil
}

func (b *builder) describeFlowMesh() {
	notice := func(format string, args ...any) {
		b.job.Notices = append(b.job.Notices, b.job.InputPath+": "+fmt.Sprintf(format, args...))
	}
	if b.flow.Mesh.Flat() {
		notice("the mesh is two-dimensional, so its rim is the design; results show it as a ribbon")
	}
	if count := b.flow.Planform; count > 0 {
		notice("%d nodes on leading and trailing edges stay, to keep the chord and the incidence; design.planform: free lets them move", count)
	}
	if names := b.flow.Unmatched; names != nil {
		notice("the periodic patches %s stay in place, as their points do not match in pairs", strings.Join(names, " and "))
	}
}

func (b *builder) patchNames(picks func(p *flowmesh.Patch) bool) (names []string) {
	for _, p := range b.cells.Patches {
		if p.Name != "" && picks(&p) {
			names = append(names, p.Name)
		}
	}
	return names
}

// outsideDefaultWalls adds to the fixed nodes all but those of the walls that the solver's own settings design, or of any wall.
func (b *builder) outsideDefaultWalls(fixed []int32) []int32 {
	if b.designed == nil {
		b.designed = b.patchNames(func(p *flowmesh.Patch) bool { return p.Kind == flowmesh.Wall })
	}
	b.designed = slices.Compact(slices.Sorted(slices.Values(b.designed)))
	b.job.Notices = append(b.job.Notices, fmt.Sprintf("design.moving is not given, so these walls may move: %s", strings.Join(b.designed, ", ")))
	var moving []int32
	for _, name := range b.designed {
		moving = append(moving, b.job.Input.Surface.Sets[name]...)
	}
	slices.Sort(moving)
	return b.withAllBut(fixed, moving)
}

// nameSlidingPatches takes design.sliding and design.periodic.
func (b *builder) nameSlidingPatches() error {
	find := func(key, name string, kind flowmesh.Kind) (*flowmesh.Patch, error) {
		p := b.cells.Find(name)
		if p == nil {
			return nil, b.Design.at(key).errorf("the mesh has no marker %q; %s", name, suggest.Among(name, b.patchNames(func(*flowmesh.Patch) bool { return true })))
		}
		p.Kind = kind
		return p, nil
	}
	for _, name := range b.Design.Sliding {
		if _, err := find("sliding", name, flowmesh.Symmetry); err != nil {
			return err
		}
	}
	for pair := range slices.Chunk(b.Design.Periodic, 2) {
		if len(pair) < 2 {
			return b.Design.at("periodic").errorf("the marker %q has no partner; list them in pairs, as in [left, right]", pair[0])
		}
		for k, name := range pair {
			p, err := find("periodic", name, flowmesh.Periodic)
			if err != nil {
				return err
			}
			p.Partner = pair[1-k]
		}
	}
	return nil
}

// An SU2 mesh does not say what its markers are. Without a config, these names do.
var (
	periodicName = regexp.MustCompile(`(?i)periodic|cyclic|(^|[^a-z])per([^a-z]|$)`)
	symmetryName = regexp.MustCompile(`(?i)(^|[^a-z])sym`)
	openingName  = regexp.MustCompile(`(?i)inlet|outlet|inflow|outflow|far|(^|[^a-z])(in|out)([^a-z]|$)`)
)

// guessPatches goes by the name and the shape of each marker that the case has not named. It warns
// of a pair that has the shape of a periodic one, but not the name, if the design moves its rim.
func (b *builder) guessPatches(fixed []int32) {
	m := b.cells
	onlyRimMoves := func(p *flowmesh.Patch) bool {
		nodes := b.surface.Sets[p.Name]
		return slices.ContainsFunc(nodes, func(i int32) bool { return physics.Has(fixed, i) }) && !physics.HasAll(fixed, nodes)
	}
	for k := range m.Patches {
		p := &m.Patches[k]
		if _, _, planar := m.Plane(p); p.Kind == flowmesh.Open && planar && symmetryName.MatchString(p.Name) {
			p.Kind = flowmesh.Symmetry
			b.job.Notices = append(b.job.Notices, fmt.Sprintf("the marker %q is taken for a symmetry plane, which its nodes do not leave; list it under design.sliding to have all of them follow the walls", p.Name))
		}
		for l := range k {
			q := &m.Patches[l]
			named := periodicName.MatchString(p.Name) && periodicName.MatchString(q.Name)
			suspect := !openingName.MatchString(p.Name) && (onlyRimMoves(p) || onlyRimMoves(q))
			switch {
			case p.Kind != flowmesh.Open || q.Kind != flowmesh.Open || !named && !suspect || !m.Congruent(q, p):
			case named:
				p.Kind, p.Partner, q.Kind, q.Partner = flowmesh.Periodic, q.Name, flowmesh.Periodic, p.Name
				b.job.Notices = append(b.job.Notices, fmt.Sprintf("the markers %q and %q are taken for a periodic pair, and stay matched", q.Name, p.Name))
			default:
				b.job.Warnings = append(b.job.Warnings, fmt.Sprintf("the markers %q and %q match node by node, and will drift apart; if they are periodic, list them under design.periodic", q.Name, p.Name))
			}
		}
	}
	for k, p := range m.Patches {
		if p.Kind == flowmesh.Open && !openingName.MatchString(p.Name) {
			m.Patches[k].Kind = flowmesh.Wall
		}
	}
}
