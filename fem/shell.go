package fem

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

const (
	mostShellNodes, mostShellPoints = 9, 4
	// shearCorrection is that of a parabola through the thickness.
	shearCorrection = 5.0 / 6
	// An element of size h resists a drilling rotation with D·h²/(h² + drillFade·t²). That is of the order of its bending stiffness D,
	// so it neither locks a thin shell nor lets moments leak between facets. It fades where h nears t, as it would stiffen the membrane.
	drillFade = 10
	// Elements of second order resist shear with the share t²/(t² + shearRelief·h²) (Lyly, Stenberg and Vihinen).
	// Without that, distorted ones lock where they are hundreds of times as wide as thick.
	shearRelief = 0.005
	// steepAxis is the sine of the angle to the normal, 0.1°, under which the third axis of a material is projected in place of the first.
	steepAxis = 0.001745
)

// shell is the formulation of Reissner and Mindlin, with three displacements and three rotations at each node. The directors
// are each element's own normals, so folds and junctions need no care. The kinds avoid locking in these ways:
//
//	Tri3          discrete Kirchhoff-Mindlin bending (Katili's DKMT), and edges that bulge in the plane as their ends drill
//	Tri6          assumed membrane and shear strains (MITC6)
//	Quad4         assumed shear (MITC4), and a membrane that bends in its plane without shear
//	Quad8, Quad9  2 × 2 points
type shell struct {
	*cell
	tables *element.Shell
	// relative holds the positions less the first, and corners the tangents at each node.
	relative [mostShellNodes]r3.Vec
	corners  [mostShellNodes]tangents
	middle   tangents
	samples  [mostShellPoints + 1]sample
	// plane is the material in plane stress, shear is κ·G, and expansion the strain per degree, along the samples' axes.
	plane     [3][3]float64
	shear     [2][2]float64
	expansion [3]float64
}

// tangents holds ∂x/∂ξ and ∂x/∂η, whose cross product is area times the normal.
type tangents struct {
	along, across, normal r3.Vec
	area                  float64
}

// sample is a point at which strains are taken, along two orthonormal axes.
type sample struct {
	tangents
	axes [2]r3.Vec
	// inverse[α][i] is the change of ξ_α along axis i.
	inverse [2][2]float64
	// The first axis is the projection of guide. If that is the material's, it turns as a law does when the point at moves.
	guide, axis, turning r3.Vec
	at                   *element.Point
}

func (c *cell) tangentsAt(p *element.Point) (t tangents) {
	t.along, t.across = p.Tangents(c.x, c.nodes)
	cross := r3.Cross(t.along, t.across)
	t.area, t.normal = vec.Norm(cross), vec.Unit(cross)
	return t
}

func (s *shell) place(c *cell) {
	s.cell, s.tables, s.middle = c, element.Shells[c.Solid.Elements[c.element].Kind], c.tangentsAt(&c.rule.Centre)
	for a, i := range c.nodes {
		s.relative[a], s.corners[a] = r3.Sub(c.x[i], c.x[c.nodes[0]]), c.tangentsAt(&s.tables.Nodes[a])
	}
	for q := range s.tables.Samples {
		s.placeSample(&s.samples[q], &s.tables.Samples[q])
	}
	whole, alpha := c.material.elasticity(), c.material.Expansion
	s.shear = [2][2]float64{{shearCorrection * whole[5][5], shearCorrection * whole[5][4]}, {shearCorrection * whole[4][5], shearCorrection * whole[4][4]}}
	whole.release(2, 4, 5)
	for k, i := range [3]int{0, 1, 3} {
		s.plane[k] = [3]float64{whole[i][0], whole[i][1], whole[i][3]}
	}
	s.expansion = [3]float64{alpha[0], alpha[1], 2 * alpha[3]}
}

func (s *shell) placeSample(p *sample, point *element.Point) {
	// Without axes of the material, they lie as near to both of the element's as they can.
	*p = sample{tangents: s.tangentsAt(point), guide: r3.Add(s.middle.along, r3.Cross(s.middle.across, s.middle.normal)), at: point}
	if s.material.hasAxes() {
		axes := element.Isotropic(1)
		if s.mixes() {
			p.at = &s.rule.Centre
		}
		if o := s.section.Orientation; o != nil {
			axes, p.axis, p.turning = o.at(p.at.Value(s.x, s.nodes))
		}
		p.guide = axes.X
		if vec.Norm(r3.Cross(axes.X, p.normal)) < steepAxis {
			p.guide = axes.Z
		}
	}
	first := vec.Unit(vec.Reject(p.guide, p.normal))
	second := r3.Cross(p.normal, first)
	p.axes, p.inverse = [2]r3.Vec{first, second}, [2][2]float64{
		{r3.Dot(second, p.across) / p.area, -r3.Dot(first, p.across) / p.area},
		{-r3.Dot(second, p.along) / p.area, r3.Dot(first, p.along) / p.area},
	}
}

// bending returns the mean bending stiffness D.
func (s *shell) bending() float64 {
	return (s.plane[0][0] + s.plane[1][1]) / 2 * s.section.Thickness * s.gyration()
}

// drill returns the stiffness of each node against drilling, and its derivative by h², which is the area of the middle.
func (s *shell) drill() (stiffness, slope float64) {
	size, fade := s.middle.area, drillFade*s.section.Thickness*s.section.Thickness
	each := s.bending() / float64(len(s.nodes)) / (size + fade)
	return each * size, each * fade / (size + fade)
}

// relief returns the share of the shear stiffness that is kept, and the derivative of its logarithm by h².
func (s *shell) relief() (share, slope float64) {
	if len(s.nodes) <= 4 {
		return 1, 0
	}
	square := s.section.Thickness * s.section.Thickness
	sum := square + shearRelief*s.middle.area
	return square / sum, -shearRelief / sum
}

func (s *shell) planeStress(strain [3]float64) (stress [3]float64) {
	for i, row := range &s.plane {
		stress[i] = row[0]*strain[0] + row[1]*strain[1] + row[2]*strain[2]
	}
	return stress
}

// stressAt returns that at site q and the height z above the middle.
func (s *shell) stressAt(q int, e *strains, z float64, heat []float64) [3]float64 {
	var strain [3]float64
	rise := s.heatAt(q, heat)
	for k := range strain {
		strain[k] = e[k] + z*e[3+k] - rise*s.expansion[k]
	}
	return s.planeStress(strain)
}

// resultants returns weight times the derivatives of the energy by the strains.
func (s *shell) resultants(e *deformation, heat []float64, weight float64) (r deformation) {
	kept, _ := s.relief()
	for q := range s.sites {
		strain, volume := &e.strains[q], weight*s.sites[q].volume
		if *strain == (strains{}) && heat == nil {
			continue
		}
		forces, moments := s.stressAt(q, strain, 0, heat), s.planeStress([3]float64(strain[3:6]))
		for k := range 3 {
			r.strains[q][k], r.strains[q][3+k] = volume*forces[k], volume*s.gyration()*moments[k]
		}
		for k, row := range &s.shear {
			r.strains[q][6+k] = kept * volume * (row[0]*strain[6] + row[1]*strain[7])
		}
	}
	drill, _ := s.drill()
	for a := range s.nodes {
		r.drills[a] = weight * drill * e.drills[a]
	}
	r.bubble = [2]r3.Vec{r3.Scale(weight*s.bending()/s.gyration(), e.bubble[0]), r3.Scale(weight*s.bending(), e.bubble[1])}
	return r
}

// stiffness takes each row as the forces of a unit displacement or rotation.
func (s *shell) stiffness(local []float64) {
	var unit [2 * mostShellNodes]r3.Vec
	var strained, stressed [6 * mostShellNodes]deformation
	side := 3 * len(s.slots)
	for k := range side {
		vec.Flat(unit[:])[k] = 1
		strained[k] = s.deform(unit[:], ownSlots).deformation
		stressed[k] = s.resultants(&strained[k], nil, 1)
		vec.Flat(unit[:])[k] = 0
		for l := range k + 1 {
			local[k*side+l] = stressed[k].dot(&strained[l], len(s.sites))
			local[l*side+k] = local[k*side+l]
		}
	}
}

func (s *shell) addForces(u []r3.Vec, heat []float64, weight float64, local []r3.Vec) {
	state := s.deform(u, s.slots)
	s.pullBack(&state, s.resultants(&state.deformation, heat, weight), nil, local)
}

func (s *shell) addWorkGradient(u []r3.Vec, heat []float64, v []r3.Vec, weight float64, local []r3.Vec) {
	ofU, ofV := s.deform(u, s.slots), s.deform(v, s.slots)
	stressed := s.resultants(&ofU.deformation, heat, weight)
	s.pullBack(&ofV, stressed, local, nil)
	s.pullBack(&ofU, s.resultants(&ofV.deformation, nil, weight), local, nil)
	_, drill := s.drill()
	_, relief := s.relief()
	bySize := weight * drill * floats.Dot(ofU.drills[:], ofV.drills[:])
	for q := range s.sites {
		s.sites[q].swell(floats.Dot(stressed.strains[q][:], ofV.strains[q][:]), local)
		bySize += relief * floats.Dot(stressed.strains[q][6:], ofV.strains[q][6:])
	}
	s.middle.addByCross(&s.rule.Centre, r3.Scale(bySize, s.middle.normal), local)
}

// height returns that of the face of stress k above the middle, and its site.
func (s *shell) height(k int) (z float64, q int) {
	return (float64(k/len(s.sites)) - 0.5) * s.section.Thickness, k % len(s.sites)
}

// tractions returns σ·eᵢ for a plane stress along the axes e.
func (p *sample) tractions(stress [3]float64) (first, second r3.Vec) {
	return vec.AddScaled(r3.Scale(stress[0], p.axes[0]), stress[2], p.axes[1]), vec.AddScaled(r3.Scale(stress[1], p.axes[1]), stress[2], p.axes[0])
}

func (s *shell) stresses(u []r3.Vec, heat []float64, all []element.Tensor) []element.Tensor {
	state := s.deform(u, s.slots)
	for k := range 2 * len(s.sites) {
		z, q := s.height(k)
		p := &s.samples[q]
		first, second := p.tractions(s.stressAt(q, &state.strains[q], z, heat))
		all = append(all, element.Outer(first, p.axes[0]).Plus(1, element.Outer(second, p.axes[1])))
	}
	return all
}

func (s *shell) addStressGradients(u []r3.Vec, heat []float64, pulls []element.Tensor, byX, byU []r3.Vec) {
	var dual deformation
	state := s.deform(u, s.slots)
	for k := range pulls {
		z, q := s.height(k)
		p, pull := &s.samples[q], &pulls[k]
		first, second := pull.Apply(p.axes[0]), pull.Apply(p.axes[1])
		for c, value := range s.planeStress([3]float64{r3.Dot(first, p.axes[0]), r3.Dot(second, p.axes[1]), 2 * r3.Dot(first, p.axes[1])}) {
			dual.strains[q][c] += value
			dual.strains[q][3+c] += z * value
		}
		if byX != nil { // the stress turns with its axes
			first, second = p.tractions(s.stressAt(q, &state.strains[q], z, heat))
			s.addByAxes(q, r3.Scale(2, pull.Apply(first)), r3.Scale(2, pull.Apply(second)), byX)
		}
	}
	s.pullBack(&state, dual, byX, byU)
}
