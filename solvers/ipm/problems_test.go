package ipm_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/nlp"
)

type reals = []float64

// quadric is the function Σ square[j]·xⱼ² + linear·x + constant.
type quadric struct {
	square, linear reals
	constant       float64
	equality       bool
}

func (q quadric) value(x reals) float64 {
	return floats.Dot(floats.MulTo(make(reals, len(x)), x, x), q.square) + floats.Dot(q.linear, x) + q.constant
}

func (q quadric) gradient(x reals) reals {
	g := floats.MulTo(make(reals, len(x)), q.square, x)
	return floats.AddScaledTo(g, q.linear, 2, g)
}

// quadrics returns a problem with first and second derivatives.
func quadrics(f quadric, rows ...quadric) nlp.Funcs {
	p := nlp.Funcs{Objective: f.value, Gradient: func(g, x reals) { copy(g, f.gradient(x)) }}
	for _, row := range rows {
		p.Constraints = append(p.Constraints, nlp.BlockFuncs{
			Block:    nlp.Block{Size: 1, Equality: row.equality},
			Values:   func(v, x reals) { v[0] = row.value(x) },
			Gradient: func(g, x, w reals) { floats.ScaleTo(g, w[0], row.gradient(x)) },
		})
	}
	p.Curvature = func(x reals, objective float64, weights []reals) *nlp.Matrix {
		m := &nlp.Matrix{}
		for j := range x {
			sum := objective * f.square[j]
			for b, row := range rows {
				sum += weights[b][0] * row.square[j]
			}
			m.AppendRow([]int32{int32(j)}, reals{2 * sum})
		}
		return m
	}
	return p
}

func within(p nlp.Funcs, lower, upper reals) nlp.Funcs {
	p.Lower, p.Upper = lower, upper
	return p
}

var (
	none   = reals{0, 0}
	bowl   = quadric{reals{1, 1}, none, 0, false}
	tilt   = quadric{none, reals{1, 1}, 0, false}
	disc   = quadric{reals{1, 1}, none, -1, false}
	circle = quadric{reals{1, 1}, none, -1, true}
)

// jamming is the example of Wächter and Biegler (2000), on which Newton steps
// that keep to the bounds stall before they are feasible.
func jamming() nlp.Funcs {
	return within(quadrics(
		quadric{reals{0, 0, 0}, reals{1, 0, 0}, 0, false},
		quadric{reals{1, 0, 0}, reals{0, -1, 0}, -1, true},
		quadric{reals{0, 0, 0}, reals{1, 0, -1}, -0.5, true},
	), reals{math.Inf(-1), 0, 0}, nil)
}

// chain minimizes |x|² where neighbours are equal, each link stated twice, and the
// mean is at least 1.
func chain(n int) nlp.Funcs {
	ones := slices.Repeat(reals{1}, n)
	p := quadrics(quadric{ones, make(reals, n), 0, false}, quadric{make(reals, n), slices.Repeat(reals{-1}, n), float64(n), false})
	links := &nlp.Matrix{}
	for i := range int32(2*n - 2) {
		links.AppendRow([]int32{i / 2, i/2 + 1}, reals{1, -1})
	}
	p.Constraints = append(p.Constraints, nlp.BlockFuncs{
		Block:  nlp.Block{Size: len(links.Ends), Equality: true},
		Values: links.MulVec, Jacobian: func(reals) *nlp.Matrix { return links },
	})
	return p
}
