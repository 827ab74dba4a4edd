package tetmesh

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/tetmesh/adapt"
	"github.com/shapeopt/shapeopt/internal/tetmesh/brep"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/spatial"
)

// Options steer Remesh. The zero value keeps the sizes and repairs the elements.
type Options struct {
	// Size holds the wanted length of the edges, from corner to corner, at each old
	// node; nil means Sizes of the solid. It is graded, and lowered where the
	// surface is curved and where a wall or face is too thin for good elements.
	Size []float64
	// MaxNodes bounds the nodes of the result, mid-side ones included; 0 means no
	// bound. All sizes are scaled up to meet it.
	MaxNodes int
	// Keep lists the nodes that stay, with their coordinates and ids. A mid-side
	// node keeps its whole edge, and a face of the skin stays if all its nodes do.
	Keep []int32
	// Patches lists groups of faces whose outlines stay as curves. They may overlap.
	Patches [][]mesh.Face
	// Labels holds a number for each element, or is nil. The surfaces between
	// different labels keep their shape as the skin does.
	Labels []int32
}

// Result is a new mesh and its links to the old one.
type Result struct {
	// Solid has the sets of the old one, unique positive ids, and SurfaceNodes.
	Solid *mesh.Solid
	// Surface is its Skin.
	Surface *mesh.Surface
	// Kept holds the new index of each node of Options.Keep.
	Kept []int32
	// Patches and Labels are those of the Options on the new mesh.
	Patches [][]mesh.Face
	Labels  []int32
	// Origins holds where each new node lies in the old solid.
	Origins []Origin
}

// resolution says how closely a kind of element follows a curved surface.
type resolution struct {
	// angle is what an edge should span, and gap is adapt.Options.Gap.
	angle, gap float64
}

// resolutions keep the skin's triangles well within 25° of each other. The gaps
// are those of the longest edges on a sphere, with a margin.
var resolutions = map[mesh.Kind]resolution{mesh.Tet4: {17 * degree, 0.06}, mesh.Tet10: {31 * degree, 0.004}}

// negligibleVolume is the share that may be lost or gained for the sake of nodes that lie exactly on the old skin.
const negligibleVolume = 1e-4

// Remesh gives a solid of 4- or 10-node tetrahedra new elements of the same kind,
// and leaves it as it is. New nodes on the skin lie on the old curved faces, or
// for 4 nodes on a smooth surface through the old ones. Where that would change
// the volume by over 0.01%, they are offset a little to keep it.
//
// Face sets are kept as Patches are, and so are node sets that consist of whole
// faces. Sets of a few nodes are kept as by Keep. Other sets of nodes and elements
// get the new ones that are nearest to their old ones; an element set that has to
// keep its shape needs Labels.
func Remesh(ctx context.Context, s *mesh.Solid, o Options) (*Result, error) {
	if err := checkSolid(s); err != nil {
		return nil, err
	}
	if err := checkOptions(s, &o); err != nil {
		return nil, err
	}
	old, err := newSource(s, &o)
	if err != nil {
		return nil, err
	}
	m, largest := old.load(o.Size)
	old.findStrata(m)
	bound := o.MaxNodes
	if bound == 0 || bound > mostNodes {
		bound = mostNodes
		if nodes := m.Forecast(); nodes > mostNodes {
			return nil, fmt.Errorf("these sizes need about %.2g nodes, and the limit is %d; use larger ones", nodes, mostNodes)
		}
	}
	// Curvature is weighed against the sizes that the bound allows.
	m.Demand(old.model.Demands(resolutions[old.kind].angle, largest*scaleToForecast(m, bound)))
	if err := adaptWithin(ctx, m, bound); err != nil {
		return nil, err
	}
	out, volume := newOutput(m), volumeOf(s)
	if loss := volume - volumeOf(out.Solid); math.Abs(loss) > negligibleVolume*volume {
		m.AddVolume(loss)
		out = newOutput(m)
	}
	if err := checkQuality(m); err != nil {
		return nil, fmt.Errorf("%w; remesh before the elements are so distorted", err)
	}
	result := old.result(out, &o)
	if pairs := crossings(result.Surface); len(pairs) > 0 && len(crossings(Skin(shallowCopy(s)))) == 0 {
		return nil, fmt.Errorf("the new skin crosses itself near %s, where the old one nearly touches itself; widen the gap there",
			vec.Format(result.Surface.Center(int(pairs[0][0]))))
	}
	return result, nil
}

func shallowCopy(s *mesh.Solid) *mesh.Solid {
	c := *s
	return &c
}

func crossings(s *mesh.Surface) [][2]int32 {
	g := mesh.NewGeometry(s)
	return spatial.NewCrossingFinder(g).Find(g, 0)
}

// load returns the old mesh, ready to be adapted, and its largest size.
func (old *source) load(size []float64) (m *adapt.Mesh, largest float64) {
	curved, in := old.kind == mesh.Tet10, old.input()
	if size == nil {
		size = Sizes(old.Solid)
	}
	wanted, demands := gradedSizes(old.Solid, size)
	old.model = brep.New(in)
	m = adapt.New(old.model, in, wanted, adapt.Options{Curved: curved, Gap: resolutions[old.kind].gap, Strict: true})
	for e, element := range old.Elements {
		n := element.Nodes
		m.AddTet([4]int32(n), old.label(int32(e)))
		for k, middle := range n[4:] {
			a, b := n[adapt.Edges[k][0]], n[adapt.Edges[k][1]]
			m.Bend(a, b, old.bow(a, b, middle))
			if old.kept[middle] {
				m.Lock(a, b)
			}
		}
	}
	for _, w := range old.walls {
		if n := w.nodes; allIn(old.kept, n) {
			m.Lock(n[0], n[1])
			m.Lock(n[1], n[2])
			m.Lock(n[2], n[0])
		}
	}
	for i, kept := range old.kept {
		m.Vertices[i].Pinned = m.Vertices[i].Pinned || kept
	}
	m.Demand(demands)
	return m, slices.Max(wanted)
}

// result carries everything over to the new mesh.
func (old *source) result(out *output, o *Options) *Result {
	same := old.sameNodes(out)
	now := make([]int32, len(old.Nodes))
	for i, before := range same {
		if before != none {
			now[before], out.Nodes[i] = int32(i), old.Nodes[before]
		}
	}
	old.carryIDs(out, same)
	r, finder := &Result{Solid: out.Solid, Kept: make([]int32, len(o.Keep))}, newLocator(old.Solid)
	for k, i := range o.Keep {
		r.Kept[k] = now[i]
	}
	if o.Labels != nil {
		r.Labels = out.labels
	}
	r.Origins = finder.origins(out.Nodes, same)
	groups := old.carryGroups(out)
	r.Patches, out.FaceSets = groups[:len(o.Patches):len(o.Patches)], map[string][]mesh.Face{}
	for name, group := range old.faceSets {
		out.FaceSets[name] = groups[group]
	}
	out.ElementSets = old.carryElementSets(out, finder)
	out.NodeSets = old.carryNodeSets(out, groups, same, r.Origins)
	r.Surface = Skin(out.Solid)
	return r
}

// sameNodes returns the old node that each new one is, or none.
func (old *source) sameNodes(out *output) []int32 {
	lockedMiddles := map[[2]int32]int32{}
	for _, element := range old.Elements {
		for k, middle := range element.Nodes[4:] {
			if a, b := element.Nodes[adapt.Edges[k][0]], element.Nodes[adapt.Edges[k][1]]; old.kept[middle] {
				lockedMiddles[[2]int32{min(a, b), max(a, b)}] = middle
			}
		}
	}
	same := slices.Repeat([]int32{none}, len(out.Nodes))
	for i, ends := range out.ends {
		if middle, found := lockedMiddles[ends]; found {
			same[i] = middle
		} else if ends[0] == ends[1] && !out.adapted.Vertices[ends[0]].Moved {
			same[i] = ends[0]
		}
	}
	return same
}

// carryIDs leaves the kept nodes their ids, if those are positive, and gives the
// others the lowest that are free.
func (old *source) carryIDs(out *output, same []int32) {
	taken := map[int64]bool{}
	for i, before := range same {
		out.IDs[i] = 0
		if before != none && old.kept[before] && old.IDs[before] > 0 && !taken[old.IDs[before]] {
			out.IDs[i], taken[old.IDs[before]] = old.IDs[before], true
		}
	}
	next := int64(1)
	for i, id := range out.IDs {
		for taken[next] {
			next++
		}
		if id == 0 {
			out.IDs[i], next = next, next+1
		}
	}
}
