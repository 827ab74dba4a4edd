package fem

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// A model without Mounts floats. Pins that hold just its rigid motions R make its stiffness regular, and bear
// nothing under forces that are in balance. With P = I − R·RᵀM and RᵀM·R = I, its elastic modes are P·v for
//
//	K·v = ω²·PᵀM·v  under the pins.

// rigidMotions returns those that nothing feels in a model without Mounts, and else none.
func (m *Model) rigidMotions(x []r3.Vec) (motions [][]r3.Vec) {
	if len(m.Mounts) > 0 {
		return nil
	}
	l := m.layout()
	bodies, of, _ := l.bodies(x, nil)
	for k, b := range bodies {
		var felt mat.EigenSym
		if !b.elements || !felt.Factorize(b.felt, true) {
			continue
		}
		var vectors mat.Dense
		felt.VectorsTo(&vectors)
		for j := 0; j < 6 && felt.RawValues()[j] <= b.unfelt(); j++ {
			both, motion := vec.Triples(mat.Col(nil, j, &vectors)), make([]r3.Vec, l.size)
			turn := r3.Scale(1/b.box.Diagonal(), both[1])
			for i, p := range x {
				if of[i] != k {
					continue
				}
				motion[i] = r3.Add(both[0], r3.Cross(turn, r3.Sub(p, b.box.Center())))
				if row := l.row(int32(i), 3); row >= 0 {
					motion[row/3] = turn
				}
			}
			motions = append(motions, motion)
		}
	}
	return motions
}

// pins returns one support for each rigid motion, where an element moves most in it beside the earlier ones.
func (m *Model) pins() (pins []Support) {
	motions := m.rigidMotions(m.Solid.Nodes)
	for k, motion := range motions {
		flat, row := vec.Flat(motion), 3*int(m.Solid.Elements[0].Nodes[0])
		for _, e := range m.Solid.Elements {
			for n := range 3 * e.Kind.Corners() {
				if other := 3*int(e.Nodes[n/3]) + n%3; math.Abs(flat[other]) > math.Abs(flat[row]) {
					row = other
				}
			}
		}
		for _, later := range motions[k+1:] {
			floats.AddScaled(vec.Flat(later), -vec.Flat(later)[row]/flat[row], flat)
		}
		pins = append(pins, Support{Node: int32(row / 3), Axis: row % 3})
	}
	return pins
}

// floating holds R and M·R.
type floating struct{ motions, momenta [][]r3.Vec }

func (m *Model) newFloating(x []r3.Vec, mass func([]r3.Vec) []r3.Vec) (f floating) {
	for _, motion := range m.rigidMotions(x) {
		momentum := mass(f.centre(motion))
		scale := 1 / math.Sqrt(dot(motion, momentum))
		floats.Scale(scale, vec.Flat(motion))
		floats.Scale(scale, vec.Flat(momentum))
		f = floating{append(f.motions, motion), append(f.momenta, momentum)}
	}
	return f
}

// centre applies P in place.
func (f floating) centre(v []r3.Vec) []r3.Vec { return withoutShares(v, f.motions, f.momenta) }

// balance applies Pᵀ in place.
func (f floating) balance(forces []r3.Vec) []r3.Vec {
	return withoutShares(forces, f.momenta, f.motions)
}

func withoutShares(v []r3.Vec, along, duals [][]r3.Vec) []r3.Vec {
	for k, dual := range duals {
		floats.AddScaled(vec.Flat(v), -dot(dual, v), vec.Flat(along[k]))
	}
	return v
}
