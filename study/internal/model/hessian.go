package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/optim"
	"github.com/shapeopt/shapeopt/internal/optim/convex"
)

// setHessian makes B = D + Width⁴·(bending) + Width²·(strain) + (asymmetry) + (secant terms).
// The diagonal D is the Stiffness times the areas, plus the curvature of the costly blocks.
func (s *search) setHessian() {
	h, resistance := s.diagonalHessian()
	s.addSquares(h, resistance)
	if s.isSheet() {
		s.addBowing(h)
	}
	if !s.linear {
		h.Terms = s.dampedSecants(h).Unroll(h.Sparse)
		for _, b := range s.blocks {
			for _, v := range b.bumps {
				h.Terms = append(h.Terms, optim.Term{Sign: 1, Vector: floats.ScaleTo(make([]float64, len(v)), math.Sqrt(2*math.Abs(b.Multiplier)), v)})
			}
		}
	}
	s.solver = convex.New(h, &s.level.patterns)
	for _, b := range s.blocks {
		for _, r := range b.rows {
			r.Constraint = convex.Constraint{Row: r.Row}
		}
	}
}

// diagonalHessian returns D, and how much each control node resists a rough move.
func (s *search) diagonalHessian() (*convex.Hessian, []float64) {
	forces := s.forces()
	pressure := s.typical(forces)
	if pressure == 0 {
		pressure = s.force() / floats.Sum(s.areas)
	}
	if s.Stiffness == 0 {
		s.Stiffness = firstStiffness * pressure / s.radius
	}
	s.Stiffness = max(s.Stiffness, leastStiffness*pressure/s.radius)
	h := &convex.Hessian{Diagonal: floats.ScaleTo(make([]float64, len(s.areas)), s.Stiffness, s.areas), Single: s.isSheet() && s.morph.Single()}
	s.curvature = 0
	for _, b := range s.blocks {
		if b.costly && !s.linear {
			s.curvature += 2 * b.curvature()
			floats.AddScaled(h.Diagonal, 2*b.curvature(), b.shape)
		}
	}
	// A rough move is resisted by the diagonal, and by the forces over some steps, half as they are here and half as they typically are.
	floats.AddScaledTo(forces, h.Diagonal, s.bendingStiffness()/s.radius, forces)
	resistance := s.perArea(forces)
	floats.AddConst(s.typical(forces), resistance)
	floats.Scale(0.5, resistance)
	for k, area := range s.areas {
		if share := s.Share[s.Layout.Nodes[k/3]]; area == 0 {
			h.Diagonal[k] = 1 // it is locked, and in no row
		} else if s.Blended {
			h.Diagonal[k] += resistance[k/3] * area * (1/(share*share) - 1)
		}
		if !s.morph.Changes(k) {
			h.Diagonal[k] += slidingStiffness * pressure / s.radius * s.morph.NodeAreas[k/3]
		}
	}
	h.Diagonal = append(h.Diagonal, s.force()/(10*s.radius), 1, 1) // the peak is next to free
	return h, resistance
}

// addSquares adds the energies of a move, and sets the bias with which it mends the surface.
func (s *search) addSquares(h *convex.Hessian, resistance []float64) {
	weighted := func(square convex.Square, factor float64) convex.Square {
		sum := 0.0
		for _, k := range square.Index {
			sum += resistance[k]
		}
		square.Weight *= factor * sum / float64(max(1, len(square.Index)))
		return square
	}
	h.Squares = make([]convex.Square, 0, len(s.bending)+len(s.strain)+len(s.asymmetry))
	for _, square := range s.bending {
		h.Squares = append(h.Squares, weighted(square, s.bendingWeight(square)))
	}
	s.resistance = floats.Dot(resistance, perNode(s.areas))
	s.bendingSquares = h.Squares
	s.bias = h.Sparse(floats.ScaleTo(make([]float64, len(h.Diagonal)), -s.mending, s.roughness))
	relaxing := make([]float64, len(s.bias))
	for k, square := range s.strain {
		square = weighted(square, s.Width*s.Width)
		h.Squares = append(h.Squares, square)
		if k < len(s.shear) { // the others centre mid-side nodes
			square.AddTo(relaxing, square.Weight*unshearing*s.mending*s.shear[k])
		}
	}
	for k := range s.areas {
		if !s.morph.Changes(k) {
			s.bias[k] += relaxing[k]
		}
	}
	for k, square := range s.asymmetry {
		square = weighted(square, asymmetryWeight/s.bendingStiffness())
		h.Squares = append(h.Squares, square)
		if !s.linear { // even a step that mends nothing else, or asymmetry would add up
			square.AddTo(s.bias, square.Weight*max(-0.2*s.radius, min(0.2*s.radius, symmetrizing*s.heights[k])))
		}
	}
}

// dampedSecants keeps a share of the curvature that h has along each (Powell).
func (s *search) dampedSecants(h *convex.Hessian) (secants optim.Secants) {
	least := 0.2
	if s.flow {
		least = leastFlowCurvature
	}
	for pair := range slices.Chunk(s.secants, 2) {
		move, change := append(slices.Clone(pair[0]), 0, 0, 0), append(slices.Clone(pair[1]), 0, 0, 0)
		expected := h.Sparse(move)
		if model, found := floats.Dot(move, expected), floats.Dot(move, change); found < least*model {
			share := (1 - least) * model / (model - found)
			floats.AddScaled(floats.ScaleTo(change, share, change), 1-share, expected)
		}
		secants = append(secants, move, change)
	}
	return secants
}

// forces returns the largest, at each control, of those of the objective and of the global constraints.
func (s *search) forces() []float64 {
	forces := make([]float64, len(s.areas))
	for _, b := range s.blocks[:len(s.functions)] {
		sum, total := make([]float64, len(forces)+3), 0.0
		for _, r := range b.rows {
			if b.objective || b.isGlobal() {
				r.AddTo(sum, b.weight(r))
				total += b.weight(r)
			}
		}
		if b.objective {
			b.Multiplier = 1
		}
		for k := 0; k < len(forces) && total > 0; k++ {
			forces[k] = max(forces[k], math.Abs(b.Multiplier*sum[k]/total))
		}
	}
	return forces
}

// typical returns the square of the mean root of forces per area, which a few singular nodes do not dominate.
func (m *Model) typical(forces []float64) float64 {
	sum, areas := 0.0, perNode(m.areas)
	for i, force := range perNode(forces) {
		sum += math.Sqrt(force * areas[i])
	}
	return math.Pow(sum/floats.Sum(m.areas), 2)
}
