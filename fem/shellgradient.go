package fem

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// pullBack adds the derivatives of dual·deformation by the positions and by the field. Either may be nil.
func (s *shell) pullBack(e *shellState, dual deformation, byX, byU []r3.Vec) {
	var stretch, tilt products
	var edges [3]float64
	s.mix(&dual.strains, true)
	for q := range s.tables.Strains {
		covariant := s.samples[q].fromAxes(dual.strains[q])
		for c, weights := range &s.tables.Strains[q] {
			if c < 3 {
				floats.AddScaled(stretch[:len(weights)], covariant[c], weights)
			} else if c < 6 || s.tables.Edges == nil {
				floats.AddScaled(tilt[:len(weights)], covariant[c], weights)
			}
		}
		for k := range s.tables.Edges {
			shares := s.edgeStrains(q, k)
			work := floats.Dot(shares[:], covariant[:])
			edges[k] += work
			stretches := s.drillStrains(k)
			byDrill := floats.Dot(stretches[:], covariant[:3])
			dual.drills[k] += byDrill
			if byX != nil {
				s.addByEdge(q, k, e.edges[k], work, &covariant, byX)
				s.middle.addByCross(&s.rule.Centre, r3.Scale(byDrill*e.drills[k]/s.middle.area, s.middle.normal), byX)
			}
		}
		if byX != nil {
			s.addByMetric(q, &e.sampled[q], &dual.strains[q], byX)
		}
	}
	for k, edge := range s.tables.Edges {
		floats.AddScaled(tilt[:len(edge.Shear)], edges[k], edge.Shear)
	}
	if byX != nil {
		s.addByPositions(e, &stretch, &tilt, &dual, byX)
	}
	if byU != nil {
		s.addByUnknowns(&stretch, &tilt, &dual, byU)
	}
}

// addByUnknowns takes the derivatives by the products, and by the drills and the bubble.
func (s *shell) addByUnknowns(stretch, tilt *products, dual *deformation, byU []r3.Vec) {
	n := len(s.nodes)
	for b := range n {
		var move, byTilt r3.Vec
		for a := range n {
			move = vec.AddScaled(vec.AddScaled(move, stretch[a*n+b], s.relative[a]), tilt[b*n+a], s.corners[a].normal)
			byTilt = vec.AddScaled(byTilt, tilt[a*n+b], s.relative[a])
		}
		t, drill := &s.corners[b], dual.drills[b]
		byU[b], byU[n+b] = r3.Add(byU[b], move), vec.AddScaled(r3.Add(byU[n+b], r3.Cross(t.normal, byTilt)), drill, t.normal)
		addByTangents(&s.tables.Nodes[b], r3.Scale(-drill/(2*t.area), t.across), r3.Scale(drill/(2*t.area), t.along), byU)
	}
	for a := 0; n == mostShellNodes && a < n; a++ {
		weight, moment := bubbleWeights[a], r3.Cross(dual.bubble[0], s.spoke(a))
		byU[a], byU[n+a] = vec.AddScaled(byU[a], weight, dual.bubble[0]), vec.AddScaled(byU[n+a], weight, r3.Add(dual.bubble[1], moment))
		byU[2*n-1] = vec.AddScaled(byU[2*n-1], weight, moment)
	}
}

// addByPositions takes the same.
func (s *shell) addByPositions(e *shellState, stretch, tilt *products, dual *deformation, byX []r3.Vec) {
	n := len(s.nodes)
	for a := range n {
		var byTilt, byNormal r3.Vec
		for b := range n {
			byX[a] = vec.AddScaled(vec.AddScaled(byX[a], stretch[a*n+b], e.moves[b]), tilt[a*n+b], e.tilts[b])
			byTilt, byNormal = vec.AddScaled(byTilt, tilt[b*n+a], s.relative[b]), vec.AddScaled(byNormal, tilt[b*n+a], e.moves[b])
		}
		t, point, drill := &s.corners[a], &s.tables.Nodes[a], dual.drills[a]
		t.addByNormal(point, vec.AddScaled(r3.Add(byNormal, r3.Cross(byTilt, e.turns[a])), drill, e.turns[a]), byX)
		// The membrane's spin is (x,η·u,ξ − x,ξ·u,η)/2 over the area.
		along, across := point.Tangents(e.moves[:], ownSlots)
		addByTangents(point, r3.Scale(drill/(2*t.area), across), r3.Scale(-drill/(2*t.area), along), byX)
		t.addByCross(point, r3.Scale(drill*(r3.Dot(e.turns[a], t.normal)-e.drills[a])/t.area, t.normal), byX)
	}
	for a := 0; n == mostShellNodes && a < n-1; a++ {
		bySpoke := r3.Scale(bubbleWeights[a]/2, r3.Cross(r3.Add(e.turns[a], e.turns[n-1]), dual.bubble[0]))
		byX[a], byX[n-1] = r3.Add(byX[a], bySpoke), r3.Sub(byX[n-1], bySpoke)
	}
}

// addByCross adds the gradient of pull·(along × across).
func (t *tangents) addByCross(p *element.Point, pull r3.Vec, byX []r3.Vec) {
	addByTangents(p, r3.Cross(t.across, pull), r3.Cross(pull, t.along), byX)
}

// addByNormal adds the gradient of pull·normal.
func (t *tangents) addByNormal(p *element.Point, pull r3.Vec, byX []r3.Vec) {
	t.addByCross(p, r3.Scale(1/t.area, vec.Reject(pull, t.normal)), byX)
}

// addByEdge adds the gradient of shear·work, where work is the product of edgeStrains with dual.
func (s *shell) addByEdge(q, k int, shear, work float64, dual *strains, byX []r3.Vec) {
	way, sum, _ := s.edge(k)
	bubble := r3.Scale(-1.5*shear/sum, s.tables.Edges[k].Bubble[q])
	along, across := dual[3]*bubble.X+dual[5]*bubble.Y/2, dual[4]*bubble.Y+dual[5]*bubble.X/2
	addByTangents(&s.rule.Centre, r3.Scale(along, way), r3.Scale(across, way), byX)
	byWay := vec.AddScaled(vec.AddScaled(r3.Scale(-2*shear*work/sum, way), along, s.middle.along), across, s.middle.across)
	byX[k], byX[(k+1)%3] = r3.Sub(byX[k], byWay), r3.Add(byX[(k+1)%3], byWay)
}

// addByMetric adds the gradient of dual·e at sample q, at constant covariant strains. With J = eᵢ·x,α and
// L = δJ·J⁻¹, a tensor e changes by −Lᵀ·e − e·L, and the shear by −Lᵀ·e.
func (s *shell) addByMetric(q int, e, dual *strains, byX []r3.Vec) {
	byL := [2][2]float64{{-e[6] * dual[6], -e[6] * dual[7]}, {-e[7] * dual[6], -e[7] * dual[7]}}
	for k := 0; k < 6; k += 3 {
		byL[0][0] -= 2*e[k]*dual[k] + e[k+2]*dual[k+2]
		byL[0][1] -= 2*e[k]*dual[k+2] + e[k+2]*dual[k+1]
		byL[1][0] -= e[k+2]*dual[k] + 2*e[k+1]*dual[k+2]
		byL[1][1] -= e[k+2]*dual[k+2] + 2*e[k+1]*dual[k+1]
	}
	p := &s.samples[q]
	var byTangent [2]r3.Vec
	for i, row := range &byL {
		for alpha, inverse := range &p.inverse {
			byTangent[alpha] = vec.AddScaled(byTangent[alpha], row[0]*inverse[0]+row[1]*inverse[1], p.axes[i])
		}
	}
	addByTangents(&s.tables.Samples[q], byTangent[0], byTangent[1], byX)
	s.addByAxes(q, r3.Scale(byL[0][1], p.axes[1]), r3.Scale(byL[1][0], p.axes[0]), byX)
}

// addByAxes adds the gradient of first·e₁ + second·e₂ at sample q. The axes tilt with the normal n,
// and spin about it by (e₂·δg − (g·n)·e₂·δn)/(g·e₁), for the guide g.
func (s *shell) addByAxes(q int, first, second r3.Vec, byX []r3.Vec) {
	p := &s.samples[q]
	byGuide := r3.Scale((r3.Dot(first, p.axes[1])-r3.Dot(second, p.axes[0]))/r3.Dot(p.guide, p.axes[0]), p.axes[1])
	tilt := vec.AddScaled(r3.Scale(r3.Dot(first, p.normal), p.axes[0]), r3.Dot(second, p.normal), p.axes[1])
	p.addByNormal(&s.tables.Samples[q], r3.Scale(-1, vec.AddScaled(tilt, r3.Dot(p.guide, p.normal), byGuide)), byX)
	if s.material.hasAxes() {
		(&site{Point: p.at}).shift(r3.Scale(r3.Dot(byGuide, r3.Cross(p.axis, p.guide)), p.turning), byX)
		return
	}
	addByTangents(&s.rule.Centre, byGuide, r3.Cross(s.middle.normal, byGuide), byX)
	s.middle.addByNormal(&s.rule.Centre, r3.Cross(byGuide, s.middle.across), byX)
}
