package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/domain"
	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/optim/convex"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/study/internal/param"
	"github.com/shapeopt/shapeopt/vertexmorph"
)

// Settings say how one mesh may move.
type Settings struct {
	Domain domain.Domain
	// Damping says which nodes are fixed or locked. Blended also lets their motion fade in as it does.
	*param.Damping
	Blended    bool
	Symmetries []vertexmorph.Symmetry
	// Sheet marks the nodes of shells, or is nil.
	Sheet []bool
	// Origin holds the point of the first surface that each node came from.
	Origin []r3.Vec
	// Changing holds the triangles by which features are sized. Mirrored, if not nil, marks the nodes on the planes of symmetry of a structure.
	Changing [][3]int32
	Mirrored []bool
	// First and Longest are lengths of steps, and Feature is the smallest one.
	FilterRadius, First, Longest, Feature float64
}

// Space is what the models of all shapes of one mesh share.
type Space struct {
	Settings
	// start is the surface as it came, and scratch that of the latest trial.
	start, scratch *mesh.Geometry
	creases        param.Sharp
	// Widest is the Width to begin with.
	Widest   float64
	level    *level
	midsides [][3]int32
	folds    *bends
	// locks says that the solid has hexahedra or wedges of first order.
	locks bool
}

// level is what the models with one control mesh share.
type level struct {
	layout *param.Layout
	// These are the control mesh where this mesh started, where the first did, and at the latest trial.
	start, origin, scratch *mesh.Geometry
	hinges                 []param.Hinge
	curving                []float64
	// seams marks the hinges at which a face meets its mirror image smoothly.
	seams map[param.Hinge]bool
	// midsides lists those that are control nodes, with their corners.
	midsides [][3]int32
	patterns convex.Patterns
	walls    *walls
}

// NewSpace takes the mesh as it starts.
func NewSpace(start *mesh.Geometry, settings Settings) *Space {
	s := &Space{Settings: settings, start: start, scratch: start.Clone(), creases: param.Creases(start), midsides: settings.Domain.MidsideNodes()}
	if s.Domain.Elastic() { // a new mesh keeps the edges of the first, however blunt they have become
		s.scratch.MoveTo(s.Origin)
		s.creases = param.Creases(s.scratch)
		s.locks = slices.ContainsFunc(s.Domain.Follow(start.Nodes).Elements, func(e mesh.Element) bool { return e.Kind == mesh.Hex8 || e.Kind == mesh.Wedge6 })
	}
	movable := vec.EmptyBox()
	for i, p := range start.Nodes {
		if s.Share[i] > 0 {
			movable.Include(p)
		}
	}
	s.Widest = s.either(widestShare, widestSolidShare) * movable.Diagonal()
	if volume, area := s.Domain.Bulk(&start.Surface); s.Domain.Elastic() {
		s.Widest = min(s.Widest, widestSection*volume/area)
	}
	if s.isSheet() {
		s.Widest = s.FilterRadius
	}
	s.Widest = max(s.Widest, finestOfRadius*s.FilterRadius)
	return s
}

// either returns the second value for a solid under load, and else the first.
func (s *Space) either(other, solid float64) float64 {
	if s.Domain.Elastic() {
		return solid
	}
	return other
}

// fitControls gives the memory a control mesh whose spacing suits its Width, and the model its Morph.
func (m *Model) fitControls(g *mesh.Geometry) {
	edge, area := domain.ResolvedEdge(&mesh.Surface{Nodes: g.Nodes, Triangles: m.Changing}), floats.Sum(g.FaceAreas)
	m.finest = max(finestOfRadius*m.FilterRadius, finestOfEdge*edge)
	if m.isSheet() {
		m.finest = max(m.finest, finestSheetShare*m.FilterRadius)
	}
	m.Width = max(m.Width, m.finest)
	// The count of control nodes is about area/(2·spacing²), and two spacings make a Width.
	count := min(m.either(mostControls, math.Inf(1)), max(fewestControls, 2*area/(m.Width*m.Width)))
	corners := float64(len(g.Nodes) - len(m.midsides))
	count = min(count, corners)
	if m.isSheet() {
		count = min(corners, max(mostSheetCorners, 8*area/(m.finest*m.finest)))
	}
	if m.Layout == nil || count > 2*m.Count || count > m.Count && m.Width == m.finest && count > 1.2*m.Count {
		spacing := math.Sqrt(area / (2 * count))
		if 2*count > corners || m.Domain.Elastic() && corners < mostSolidCorners {
			spacing, count = 0, corners
		}
		class := func(i int32) int { return len(m.Locked(i, g.Nodes[i])) }
		m.Layout, m.Count = param.NewLayout(g, m.creases, m.midsides, class, spacing), count
	}
	if m.level == nil || m.level.layout != m.Layout {
		m.level = m.newLevel(m.Layout)
	}
	m.level.patterns.Reset()
	controls := m.level.at(g.Nodes)
	m.morph = param.NewMorph(g, m.Layout, controls, m.level.sharpAt(controls), m.Locked)
}

func (s *Space) newLevel(layout *param.Layout) *level {
	l := &level{layout: layout, start: mesh.NewGeometry(&mesh.Surface{Nodes: layout.Pick(s.start.Nodes), Triangles: layout.Triangles})}
	l.origin, l.scratch, l.hinges = l.at(s.Origin), l.start.Clone(), param.Hinges(l.start)
	l.findCurving()
	l.seams = s.findSeams(l)
	for _, m := range s.midsides {
		if cells := layout.Cells; cells[m[0]] < 0 {
			l.midsides = append(l.midsides, [3]int32{-1 - cells[m[0]], -1 - cells[m[1]], -1 - cells[m[2]]})
		}
	}
	return l
}

// findSeams returns the hinges between a plane of symmetry and a face that starts square to it. They are
// sharp on the surface, but smooth on the whole part, where a change of their angle makes a notch or a ridge.
func (s *Space) findSeams(l *level) map[param.Hinge]bool {
	seams := map[param.Hinge]bool{}
	inPlane := func(t int32) bool {
		return !slices.ContainsFunc(l.layout.Triangles[t][:], func(k int32) bool { return !s.Mirrored[l.layout.Nodes[k]] })
	}
	for _, h := range l.hinges {
		if s.Mirrored != nil && inPlane(h.Triangle) != inPlane(l.start.Across[h.Triangle][h.Corner]) {
			seams[h] = 2*math.Abs(h.Angle(l.origin)+math.Pi/2) < geom.FeatureAngle
		}
	}
	return seams
}

// at returns the control mesh of a surface with these nodes.
func (l *level) at(nodes []r3.Vec) *mesh.Geometry {
	g := l.start.Clone()
	g.MoveTo(l.layout.Pick(nodes))
	return g
}

// sharpAt returns the creases of a control mesh that are not flat yet.
func (l *level) sharpAt(g *mesh.Geometry) param.Sharp {
	sharp := slices.Clone(l.layout.Creases)
	for t, across := range g.Across {
		for k, other := range across {
			sharp[t][k] = other < 0 || sharp[t][k] && math.Abs(param.Hinge{Triangle: int32(t), Corner: int32(k)}.Angle(g)) > flatAngle
		}
	}
	return sharp
}

// trial is a shape that the model considers: the surface and its control mesh, each with its move.
type trial struct {
	*mesh.Geometry
	controls          *mesh.Geometry
	move, controlMove []r3.Vec
}

// baseTrial returns that without a move.
func (m *Model) baseTrial() trial {
	return trial{m.morph.Surface, m.morph.Geometry, make([]r3.Vec, len(m.morph.Surface.Nodes)), make([]r3.Vec, len(m.morph.Nodes))}
}

// place returns the trial after a move. A node that does not move keeps its bits.
func (m *Model) place(move []r3.Vec) trial {
	m.morph.Centre(move, m.midsides)
	m.Ties.Apply(move)
	for i, p := range m.morph.Surface.Nodes {
		if move[i] != (r3.Vec{}) {
			to := m.Settle(int32(i), p, r3.Add(p, move[i]))
			p, move[i] = to, r3.Sub(to, p)
		}
		m.scratch.Nodes[i] = p
	}
	m.scratch.MoveTo(m.scratch.Nodes)
	m.level.scratch.MoveTo(m.Layout.Pick(m.scratch.Nodes))
	return trial{m.scratch, m.level.scratch, move, m.Layout.Pick(move)}
}
