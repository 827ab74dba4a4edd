package model

import (
	"math"

	"github.com/shapeopt/shapeopt/internal/geom/vec"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/domain"
	"github.com/shapeopt/shapeopt/internal/geom"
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
	// First and Longest are lengths of steps, and Feature is the smallest one.
	FilterRadius, First, Longest, Feature float64
}

// Space is what the models of all shapes of one mesh share.
type Space struct {
	Settings
	start   *mesh.Geometry
	scratch *mesh.Geometry
	hinges  []param.Hinge
	// angles holds those of the hinges at the start.
	angles  []float64
	slider  *param.Slider
	pattern convex.Pattern
	// The Width goes from Widest to Finest, which follows the mesh.
	Widest, Finest float64
	walls          *walls
}

// NewSpace takes the mesh as it starts.
func NewSpace(start *mesh.Geometry, settings Settings) *Space {
	s := &Space{Settings: settings, start: start.Clone(), scratch: start.Clone(), hinges: param.Hinges(start)}
	for _, h := range s.hinges {
		s.angles = append(s.angles, h.Angle(start))
	}
	movable := vec.EmptyBox()
	for i, p := range start.Nodes {
		if s.Share[i] > 0 {
			movable.Include(p)
		}
	}
	s.Widest = K("widest", 0.25) * movable.Diagonal()
	if s.Domain.Elastic() {
		s.Widest *= K("solidwide", 0.15)
	}
	s.Widest = max(s.Widest, K("finest", 0.2)*s.FilterRadius)
	s.slider = param.NewSlider(start, s.Domain.MidsideNodes())
	return s
}

// flatAngle is that under which an edge that was sharp joins its faces.
var flatAngle = K("flat", 20) * math.Pi / 180

// sharpAt returns the edges of g that were sharp at the start, and are not flat yet.
func (s *Space) sharpAt(g *mesh.Geometry) param.Sharp {
	sharp := make(param.Sharp, len(g.Triangles))
	for t, across := range g.Across {
		sharp[t] = [3]bool{across[0] < 0, across[1] < 0, across[2] < 0}
	}
	for k, h := range s.hinges {
		if math.Abs(s.angles[k]) > geom.FeatureAngle && math.Abs(h.Angle(g)) > flatAngle {
			other := g.Across[h.Triangle][h.Corner]
			sharp[h.Triangle][h.Corner] = true
			for c, t := range g.Across[other] {
				sharp[other][c] = sharp[other][c] || t == h.Triangle
			}
		}
	}
	return sharp
}

func (s *Space) basisAt(g *mesh.Geometry) *param.Basis {
	s.Finest = max(K("finest", 0.2)*s.FilterRadius, K("meshfine", 0.6)*domain.ResolvedEdge(g))
	return param.NewBasis(g, s.sharpAt(g), s.Locked)
}

// fitSlider stiffens the triangles that have lost shape or size.
func (s *Space) fitSlider(b *param.Basis) error {
	stiffq, stiffa := K("stiffq", 2), K("stiffa", 0.5)
	return s.slider.Fit(b, func(t int) float64 {
		kept := triangleQuality(b.Geometry, t) / triangleQuality(s.start, t)
		return math.Pow(min(1, max(0.05, kept)), -stiffq) * math.Pow(s.start.FaceAreas[t]/b.FaceAreas[t], stiffa)
	})
}

// place returns the trial after a move. A node that does not move keeps its bits.
func (s *Space) place(base *param.Basis, move []r3.Vec) trial {
	for i, p := range base.Nodes {
		if move[i] != (r3.Vec{}) {
			p = s.Settle(int32(i), p, r3.Add(p, move[i]))
			move[i] = r3.Sub(p, base.Nodes[i])
		}
		s.scratch.Nodes[i] = p
	}
	s.scratch.MoveTo(s.scratch.Nodes)
	return trial{s.scratch, move}
}
