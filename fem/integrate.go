package fem

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
)

// Elements go to a thread in chunks, and their results are added up in batches.
const (
	chunk = 256
	batch = 16 * chunk
)

// site is one point of the quadrature in one element.
type site struct {
	*element.Point
	element, index int
	nodes          []int32
	volume         float64
	slopes         []r3.Vec // ∂N/∂x
}

func (s *site) gradient(field []r3.Vec) element.Tensor {
	return element.Gradient(field, s.nodes, s.slopes)
}

// spread adds scale·T·∂Nₐ/∂x to each node's vector. If the integrand changes by
// T:∇V as the nodes move by V, that is its gradient.
func (s *site) spread(scale float64, t element.Tensor, local []r3.Vec) {
	for a, slope := range s.slopes {
		local[a] = vec.AddScaled(local[a], scale, t.Apply(slope))
	}
}

// eachSite visits the points of the elements [lo, hi) in order.
func eachSite(solid *mesh.Solid, x []r3.Vec, lo, hi int, visit func(*site)) {
	var s site
	var slopes [element.MostNodes]r3.Vec
	for s.element = lo; s.element < hi; s.element++ {
		e := &solid.Elements[s.element]
		s.nodes, s.slopes = e.Nodes, slopes[:len(e.Nodes)]
		gauss := element.Of(e.Kind).Gauss
		for s.index = range gauss {
			s.Point = &gauss[s.index]
			s.volume = s.Place(x, s.nodes, s.slopes)
			visit(&s)
		}
	}
}

// scatter lets each site add to a vector per node of its element, and adds those
// to sum in the order of the elements, whatever the number of threads.
func scatter(solid *mesh.Solid, x, sum []r3.Vec, add func(s *site, local []r3.Vec)) {
	room := 0
	for _, e := range solid.Elements {
		room = max(room, len(e.Nodes))
	}
	locals := make([]r3.Vec, room*min(batch, len(solid.Elements)))
	for first := 0; first < len(solid.Elements); first += batch {
		elements := solid.Elements[first:min(first+batch, len(solid.Elements))]
		parallel.For(len(elements), chunk, func(lo, hi int) {
			clear(locals[lo*room : hi*room])
			eachSite(solid, x, first+lo, first+hi, func(s *site) { add(s, locals[(s.element-first)*room:]) })
		})
		for k, e := range elements {
			for a, i := range e.Nodes {
				sum[i] = r3.Add(sum[i], locals[k*room+a])
			}
		}
	}
}

// integral returns the integral of a function that is constant in each element.
func integral(solid *mesh.Solid, x []r3.Vec, value func(element int) float64) float64 {
	return parallel.Sum(len(solid.Elements), chunk, func(lo, hi int) (sum float64) {
		for e := lo; e < hi; e++ {
			gauss := element.Of(solid.Elements[e].Kind).Gauss
			for k := range gauss {
				sum += value(e) * gauss[k].Volume(x, solid.Elements[e].Nodes)
			}
		}
		return sum
	})
}

// addIntegralGradient takes an integrand whose values move with the nodes, so that only the volume changes.
func addIntegralGradient(solid *mesh.Solid, x, gradient []r3.Vec, value func(*site) float64) {
	scatter(solid, x, gradient, func(s *site, local []r3.Vec) {
		scale := value(s) * s.volume
		for a, slope := range s.slopes {
			local[a] = vec.AddScaled(local[a], scale, slope)
		}
	})
}

// Volume returns the volume of the elements, which may be of any kind.
func Volume(solid *mesh.Solid, x []r3.Vec) float64 {
	return integral(solid, x, func(int) float64 { return 1 })
}

// AddVolumeGradient adds that of weight times the volume.
func AddVolumeGradient(solid *mesh.Solid, x []r3.Vec, weight float64, gradient []r3.Vec) {
	addIntegralGradient(solid, x, gradient, func(*site) float64 { return weight })
}

// Mass returns ∫ρ dV.
func (m *Model) Mass(x []r3.Vec) float64 {
	return integral(m.Solid, x, func(e int) float64 { return m.Materials[e].Density })
}

// AddMassGradient adds that of weight times the mass.
func (m *Model) AddMassGradient(x []r3.Vec, weight float64, gradient []r3.Vec) {
	addIntegralGradient(m.Solid, x, gradient, func(s *site) float64 { return weight * m.Materials[s.element].Density })
}
