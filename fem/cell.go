package fem

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// mostPoints is the size of the largest rule.
const mostPoints = 27

// cell is one element at some positions of the nodes. Its methods take whole fields,
// and add to local ones, which have a vector for each of its slots.
type cell struct {
	*pass
	element      int
	nodes, slots []int32
	section      *Section
	material     *Material
	rule         *element.Rule
	sites        []site
	// parts are the sites whose mean is the one of a reduced element. centre serves the incompatible modes.
	parts  []site
	centre site
	shell  shell

	room struct {
		slots [2 * mostShellNodes]int32
		sites [mostPoints]site
		laws  [mostPoints]law
		// These have a row for each site, and one for the centre.
		slopes [mostPoints + 1][element.MostNodes]r3.Vec
		hoops  [mostPoints + 1][mostShellNodes]float64
		modes  [mostPoints][3]r3.Vec
	}
}

var cells = sync.Pool{New: func() any { return new(cell) }}

// formulation is the elasticity of a cell. Heat is the Heating of a load case. It may be nil, and so may u.
type formulation interface {
	// stiffness fills a zeroed matrix with three rows for each slot.
	stiffness(local []float64)
	// addForces adds weight times the elastic forces f = K·u − (thermal forces).
	addForces(u []r3.Vec, heat []float64, weight float64, local []r3.Vec)
	// addWorkGradient adds that of weight·vᵀf.
	addWorkGradient(u []r3.Vec, heat []float64, v []r3.Vec, weight float64, local []r3.Vec)
	// stresses appends that at each site; of a shell first those below, then those above.
	stresses(u []r3.Vec, heat []float64, all []element.Tensor) []element.Tensor
	// addStressGradients adds those of Σ pulls[q]:stresses[q]. One of byX and byU may be nil.
	addStressGradients(u []r3.Vec, heat []float64, pulls []element.Tensor, byX, byU []r3.Vec)
}

func (c *cell) formulation() formulation {
	if c.section.Theory == Shell {
		c.shell.place(c)
		return &c.shell
	}
	return newContinuum(c)
}

// site is one point of the quadrature in one element.
type site struct {
	*element.Point
	volume float64
	// slopes holds ∂N/∂x, and modes the same for any incompatible modes.
	slopes, modes []r3.Vec
	// hoops holds N/r in an axisymmetric element.
	hoops []float64
	law   *law
}

// place takes element e, with the points of a rule.
func (c *cell) place(e int, rule *element.Rule) {
	c.element, c.nodes, c.section, c.rule = e, c.Solid.Elements[e].Nodes, c.Model.section(e), rule
	c.slots, c.sites, c.parts = c.layout.slots(e, c.room.slots[:]), c.room.sites[:len(rule.Points)], nil
	if c.Materials != nil {
		c.material = c.Materials[e]
	}
	if rule.Hourglass != nil {
		c.placeMean()
		return
	}
	for q := range c.sites {
		c.placeSite(&c.sites[q], &rule.Points[q], q)
	}
	if rule.Modes != nil {
		c.placeModes()
	}
}

func (c *cell) placeSite(s *site, p *element.Point, row int) {
	*s = site{Point: p, slopes: c.room.slopes[row][:len(c.nodes)]}
	s.volume = p.Place(c.x, c.nodes, s.slopes)
	if p.Flat {
		s.volume *= c.section.depth(p, c.x, c.nodes)
	}
	if c.section.Theory == Axisymmetric {
		s.hoops = c.room.hoops[row][:len(c.nodes)]
		radius := p.Value(c.x, c.nodes).X
		for a, n := range p.N {
			s.hoops[a] = n / radius
		}
	}
}

// depth returns the volume per area at a point of a face.
func (s *Section) depth(p *element.Point, x []r3.Vec, nodes []int32) float64 {
	if s.Theory == Axisymmetric {
		return 2 * math.Pi * p.Value(x, nodes).X
	}
	return s.Thickness
}

// placeMean gives the one site the mean slopes of the element (Flanagan and Belytschko).
func (c *cell) placeMean() {
	gauss, s := element.Of(c.Solid.Elements[c.element].Kind).Gauss, &c.sites[0]
	c.placeSite(s, &c.rule.Points[0], 0)
	c.parts, s.volume = c.room.sites[1:1+len(gauss)], 0
	clear(s.slopes)
	clear(s.hoops)
	for q := range gauss {
		c.placeSite(&c.parts[q], &gauss[q], 1+q)
		s.volume += c.parts[q].volume
	}
	for _, part := range c.parts {
		for a := range s.slopes {
			s.slopes[a] = vec.AddScaled(s.slopes[a], part.volume/s.volume, part.slopes[a])
		}
		for a := range s.hoops {
			s.hoops[a] += part.volume / s.volume * part.hoops[a]
		}
	}
}

// placeModes takes their slopes with the Jacobian J₀ of the centre, times det J₀/det J. Their
// mean is then 0, and the element passes the patch test (Taylor, Beresford and Wilson).
func (c *cell) placeModes() {
	c.placeSite(&c.centre, &c.rule.Centre, mostPoints)
	inverse, det := c.rule.Centre.Inverse(c.x, c.nodes)
	for q := range c.sites {
		s := &c.sites[q]
		s.modes = c.room.modes[q][:0]
		for _, slope := range c.rule.Modes[q].Slopes {
			s.modes = append(s.modes, r3.Scale(det*s.Weight/s.Volume(c.x, c.nodes), inverse.Apply(slope)))
		}
	}
}

// gradient returns that of a field, which may be nil, with the hoop strain as its zz.
func (s *site) gradient(field []r3.Vec, slots []int32) (h element.Tensor) {
	if field == nil {
		return h
	}
	h = element.Gradient(field, slots, s.slopes)
	for a, hoop := range s.hoops {
		h.Z.Z += hoop * field[slots[a]].X
	}
	if s.modes != nil {
		h = h.Plus(1, s.modeGradient(field, slots))
	}
	return h
}

func (s *site) modeGradient(field []r3.Vec, slots []int32) (h element.Tensor) {
	for k, slope := range s.modes {
		h = h.Plus(1, element.Outer(field[slots[len(s.slopes)+k]], slope))
	}
	return h
}

// spread adds scale·T·∂Nₐ/∂x to each node's vector. If the integrand changes by
// T:∇V as the nodes move by V, that is its gradient.
func (s *site) spread(scale float64, t element.Tensor, local []r3.Vec) {
	for a, slope := range s.slopes {
		local[a] = vec.AddScaled(local[a], scale, t.Apply(slope))
	}
	for a, hoop := range s.hoops {
		local[a].X += scale * t.Z.Z * hoop
	}
}

// swell adds the gradient of the volume, times scale over the volume.
func (s *site) swell(scale float64, local []r3.Vec) {
	for a, slope := range s.slopes {
		local[a] = vec.AddScaled(local[a], scale, slope)
	}
	for a, hoop := range s.hoops {
		local[a].X += scale * hoop
	}
}

// shift adds the gradient of pull·x for the site's position x.
func (s *site) shift(pull r3.Vec, local []r3.Vec) {
	for a, n := range s.N {
		local[a] = vec.AddScaled(local[a], n, pull)
	}
}

// addByField adds the derivative of scale·T:∇u by u.
func (s *site) addByField(scale float64, t element.Tensor, local []r3.Vec) {
	s.spread(scale, t, local)
	for k, slope := range s.modes {
		local[len(s.slopes)+k] = vec.AddScaled(local[len(s.slopes)+k], scale, t.Apply(slope))
	}
}

// addByShape adds the derivative of scale·T:∇u by the positions. In most elements δ∇u = −∇u·∇V.
func (c *cell) addByShape(s *site, scale float64, t element.Tensor, u []r3.Vec, slots []int32, local []r3.Vec) {
	s.spread(-scale, s.gradient(u, slots).TransposedTimes(t), local)
	c.addRestByShape(s, scale, t, u, slots, local)
}

// addRestByShape adds what mean slopes and incompatible modes have beyond that.
func (c *cell) addRestByShape(s *site, scale float64, t element.Tensor, u []r3.Vec, slots []int32, local []r3.Vec) {
	if u == nil || c.parts == nil && s.modes == nil {
		return
	}
	// A part D of ∇u that is weighted by a volume changes by D·(div V − ∇V) at the place of that volume.
	change := func(d element.Tensor) element.Tensor {
		return element.Isotropic(t.Dot(d)).Plus(-1, d.TransposedTimes(t))
	}
	if s.modes != nil {
		pull := change(s.modeGradient(u, slots))
		c.centre.spread(scale, pull, local)
		s.spread(-scale, pull, local)
		return
	}
	mean := s.gradient(u, slots)
	for q := range c.parts {
		part := &c.parts[q]
		part.spread(scale*part.volume/s.volume, change(part.gradient(u, slots).Plus(-1, mean)), local)
	}
}

// heatAt returns the heating at site q.
func (c *cell) heatAt(q int, heat []float64) (rise float64) {
	for a := 0; heat != nil && a < len(c.nodes); a++ {
		rise += c.rule.Heat[q][a] * heat[c.nodes[a]]
	}
	return rise
}

// ownSlots serve a field that is local already.
var ownSlots = []int32{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17}
