package structural

import (
	"errors"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/responses"
)

// Displacement returns the length of each skin node's displacement: the largest
// among the given load cases, or else among all.
func (a *Analysis) Displacement(cases ...int) responses.Response {
	return a.newStatic(envelope{length{}, 1}, cases)
}

// DisplacementAlong returns the signed component of each skin node's displacement along
// a direction: the largest among the given load cases, or else among all.
func (a *Analysis) DisplacementAlong(direction r3.Vec, cases ...int) responses.Response {
	return a.newStatic(envelope{component(vec.Unit(direction)), 1}, cases)
}

// LeastDisplacementAlong is DisplacementAlong with the least among the load cases, as a lower limit needs it.
func (a *Analysis) LeastDisplacementAlong(direction r3.Vec, cases ...int) responses.Response {
	return a.newStatic(envelope{component(vec.Unit(direction)), -1}, cases)
}

// Stress returns the von Mises stress at each skin node: the largest among the
// given load cases, or else among all, and of a shell on either face.
func (a *Analysis) Stress(cases ...int) responses.Response {
	return a.newStatic(envelope{mises, 1}, cases)
}

// PrincipalStress is Stress for the largest principal stress, which is the highest tension.
func (a *Analysis) PrincipalStress(cases ...int) responses.Response {
	return a.newStatic(envelope{principal, 1}, cases)
}

// envelope is the largest of the branches at each node, or with the sign −1 the least.
type envelope struct {
	measure
	sign float64
}

// branch is one of the smooth values that a node has in a load case, such as the stress on one face of a shell.
type branch struct {
	c, index int
	node     int32
}

// measure says what the branches are.
type measure interface {
	// width returns their number at each node in one load case.
	width(m *fem.Model, s *solution, c int) int
	// at returns the value of one in the solution s. Near is s, or lies close to it.
	at(m *fem.Model, s, near *solution, b branch) float64
	// differentiate takes a weighted sum of branches of one load case.
	differentiate(m *fem.Model, a *adjoint, branches []branch, weights []float64)
}

func (e envelope) bind(*static) (bool, needs, error) {
	if d, ok := e.measure.(component); ok && !(vec.Norm(r3.Vec(d)) > 0) {
		return true, needs{}, errors.New("the direction has no length; give one such as [0, 0, 1]")
	}
	_, stresses := e.measure.(stressMeasure)
	return true, needs{stresses: stresses}, nil
}

func (e envelope) worst(m *fem.Model, s *solution, cases []int, node int32) (worst branch, most float64) {
	for k, c := range cases {
		for index := range e.width(m, s, c) {
			b := branch{c, index, node}
			if value := e.at(m, s, s, b); k+index == 0 || e.sign*value > e.sign*most {
				worst, most = b, value
			}
		}
	}
	return worst, most
}

func (e envelope) values(r *static, s *solution, values []float64) {
	for k, i := range r.model.Solid.SurfaceNodes {
		_, values[k] = e.worst(r.model, s, r.cases, i)
	}
}

func (e envelope) differentiate(r *static, a *adjoint) {
	branches, weights := make([][]branch, len(a.u)), make([][]float64, len(a.u))
	for k, i := range r.model.Solid.SurfaceNodes {
		if a.weights[k] == 0 {
			continue
		}
		// A length or a stress of 0 has no slope, and spares its load case the adjoint.
		if b, value := e.worst(r.model, a.solution, r.cases, i); value != 0 || r.Signed() {
			branches[b.c], weights[b.c] = append(branches[b.c], b), append(weights[b.c], a.weights[k])
		}
	}
	for c := range branches {
		if branches[c] != nil {
			e.measure.differentiate(r.model, a, branches[c], weights[c])
		}
	}
}

// length is that of the displacement.
type length struct{}

func (length) width(*fem.Model, *solution, int) int { return 1 }

func (length) at(_ *fem.Model, _, near *solution, b branch) float64 {
	return vec.Norm(near.u[b.c][b.node])
}

func (length) differentiate(m *fem.Model, a *adjoint, branches []branch, weights []float64) {
	byU := m.NewField()
	for k, b := range branches {
		byU[b.node] = vec.AddScaled(byU[b.node], weights[k], vec.Unit(a.u[b.c][b.node]))
	}
	a.add(branches[0].c, byU)
}

// component is that of the displacement along a unit vector.
type component r3.Vec

func (component) width(*fem.Model, *solution, int) int { return 1 }

func (d component) at(_ *fem.Model, _, near *solution, b branch) float64 {
	return r3.Dot(r3.Vec(d), near.u[b.c][b.node])
}

func (d component) differentiate(m *fem.Model, a *adjoint, branches []branch, weights []float64) {
	byU := m.NewField()
	for k, b := range branches {
		byU[b.node] = vec.AddScaled(byU[b.node], weights[k], r3.Vec(d))
	}
	a.add(branches[0].c, byU)
}

// stressMeasure has the same number of branches in each layer of the nodal stresses.
type stressMeasure int

const (
	mises stressMeasure = iota
	principal
)

func (k stressMeasure) perLayer() int {
	if k == principal {
		return len(cuts)
	}
	return 1
}

func (k stressMeasure) width(m *fem.Model, s *solution, c int) int {
	return k.perLayer() * len(s.stress(m, c)) / len(s.x)
}

// entry returns the index of a branch's nodal stress.
func (k stressMeasure) entry(s *solution, b branch) int {
	return b.index/k.perLayer()*len(s.x) + int(b.node)
}

func (k stressMeasure) at(m *fem.Model, s, near *solution, b branch) float64 {
	i := k.entry(s, b)
	if k == mises {
		return near.stress(m, b.c)[i].VonMises()
	}
	return contract(k.slope(s.stress(m, b.c)[i], b), near.stress(m, b.c)[i])
}

// slope returns the derivative of a branch by its stress.
func (k stressMeasure) slope(s fem.Stress, b branch) fem.Stress {
	if k == mises {
		return misesSlope(s)
	}
	return normalStressSlope(s, cuts[b.index%len(cuts)])
}

func (k stressMeasure) differentiate(m *fem.Model, a *adjoint, branches []branch, weights []float64) {
	c := branches[0].c
	nodal := a.stress(m, c)
	pulls := make([]fem.Stress, len(nodal))
	for n, b := range branches {
		i := k.entry(a.solution, b)
		slope := k.slope(nodal[i], b)
		floats.AddScaled(pulls[i][:], weights[n], slope[:])
	}
	byX, byU := m.StressGradients(a.x, a.u[c], c, pulls)
	floats.Add(vec.Flat(a.byX), vec.Flat(byX))
	a.add(c, byU)
}
