package domain

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/domain/ribbon"
	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/physics"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/responses"
)

// planar is the domain of plane or axisymmetric elements. The design surface is a ribbon on their rim, whose
// rows lie on either side of their plane and move alike. SurfaceNodes lists the nodes of the rim once for each row.
type planar struct {
	*solid
	height       float64
	restrictions Restrictions
	// The nodes of an axisymmetric model stay on its axis, or off it.
	onAxis, offAxis []int32
}

// Rim returns the ribbon of a solid of plane elements, with those of its sets, and sets its SurfaceNodes.
func Rim(s *mesh.Solid) *mesh.Surface {
	var edges [][2]int32
	for _, side := range physics.RimOf(s) {
		e := &s.Elements[side.Element]
		line, _ := e.Side(int(side.Side))
		line = slices.Concat(line[:1], line[2:], line[1:2])
		if element.Normal(s.Nodes, e.Nodes).Z < 0 {
			slices.Reverse(line)
		}
		for k := 1; k < len(line); k++ {
			edges = append(edges, [2]int32{line[k-1], line[k]})
		}
	}
	r := ribbon.Along(&mesh.Surface{Nodes: s.Nodes, IDs: s.IDs, Sets: s.NodeSets}, edges, r3.Vec{Z: 1})
	// It is as high as the shorter edges are long, which lie where the stresses matter.
	var lengths []float64
	for _, e := range edges {
		lengths = append(lengths, vec.Distance(s.Nodes[e[0]], s.Nodes[e[1]]))
	}
	slices.Sort(lengths)
	for k := range r.Surface.Nodes {
		r.Surface.Nodes[k].Z = s.Nodes[r.From[0]].Z + (float64(k/r.Len())-0.5)*lengths[len(lengths)/10]
	}
	s.SurfaceNodes = slices.Concat(r.From, r.From)
	return r.Surface
}

// Plane returns the domain of a Rim and the motion behind it.
func Plane(rim *mesh.Surface, motion *fem.Motion, axisymmetric bool) Domain {
	const slack = 1e-6 // of an edge
	n := int32(len(rim.Nodes) / 2)
	p := &planar{solid: Solid(rim, motion).(*solid), height: rim.Nodes[n].Z - rim.Nodes[0].Z}
	p.sheet, p.elastic, p.midsides = nil, true, nil
	for _, side := range physics.RimOf(p.first) {
		if line, _ := p.first.Elements[side.Element].Side(int(side.Side)); len(line) == 3 {
			from, to, node := p.nearest[line[0]], p.nearest[line[1]], p.nearest[line[2]] // in the second row
			start := placeAlong(rim.Nodes[node], rim.Nodes[from], rim.Nodes[to])
			p.midsides = append(p.midsides, midside{node - n, from - n, to - n, start}, midside{node, from, to, start})
		}
	}
	p.restrictions.Locks = []Lock{{Directions: []r3.Vec{{Z: 1}}}}
	for i := range n {
		p.restrictions.Ties = append(p.restrictions.Ties, []flowmesh.Tie{{Point: i, Turn: flowmesh.NoTurn}, {Point: n + i, Turn: flowmesh.NoTurn}})
		if axisymmetric && rim.Nodes[i].X > slack*p.height {
			p.offAxis = append(p.offAxis, i, n+i)
		} else if axisymmetric {
			p.onAxis = append(p.onAxis, i, n+i)
		}
	}
	slices.Sort(p.onAxis)
	if p.onAxis != nil {
		p.restrictions.Locks = append(p.restrictions.Locks, Lock{p.onAxis, []r3.Vec{{X: 1}}})
	}
	return p
}

func (p *planar) Restrictions() Restrictions { return p.restrictions }

// Bulk is that of a slice of a long prism, without the cuts. Over its sides, ∫x·n dA is twice its volume.
func (p *planar) Bulk(s *mesh.Surface) (volume, area float64) { return 1.5 * s.Volume(), s.Area() }

// Lengths takes the changing curves: a sixth of the diameter of the circle as long as those curves, and at
// least three edges. A step stays under an eighth of a strip's width.
func (p *planar) Lengths(g *mesh.Geometry, changing *mesh.Surface) (radius, step float64) {
	volume, area := p.Bulk(&g.Surface)
	return max(changing.Area()/p.height/math.Pi/6, 3*ResolvedEdge(changing)), volume / area / 4
}

// Mirrored also marks the axis.
func (p *planar) Mirrored(m *fem.Model) []bool {
	marks := p.solid.Mirrored(m)
	for _, i := range p.onAxis {
		marks[i] = true
	}
	return marks
}

// Area is the length of the rim.
func (p *planar) Area() responses.Response {
	length, _ := responses.Sum(responses.Term{Response: responses.Area(), Weight: 1 / p.height}) // the term is valid
	return length
}

func (p *planar) Gaps(nodes []r3.Vec) (gaps []Gap) {
	for _, i := range p.offAxis {
		first := p.Start().Nodes[i].X
		gaps = append(gaps, Gap{i, r3.Vec{X: -1 / first}, nodes[i].X/first - keptGap})
	}
	return gaps
}

func (p *planar) Check(g *mesh.Geometry) (triangles []int32, err error) {
	triangles, err = p.solid.Check(g)
	for _, i := range p.offAxis {
		if !(g.Nodes[i].X > 0) {
			id := p.first.IDs[p.first.SurfaceNodes[i]]
			triangles, err = append(triangles, g.Fan(i)...), cmp.Or(err, fmt.Errorf("node %d would cross the axis near %s", id, vec.Format(g.Nodes[i])))
		}
	}
	return triangles, err
}

func (*planar) Remeshable() error {
	return errors.New("plane and axisymmetric elements are moved, and cannot be remeshed; remove remesh")
}

func (*planar) skinOf(s *mesh.Solid) *mesh.Surface { return Rim(s) }
