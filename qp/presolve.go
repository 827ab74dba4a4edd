package qp

import (
	"fmt"
	"math"
	"slices"

	"github.com/shapeopt/shapeopt/internal/optim"
)

// rounding is the relative difference up to which two limits count as one.
const rounding = 1e-11

// presolver finds the variables that have only one possible value, and the rows
// that limit nothing more than the bounds do.
type presolver struct {
	*Problem
	lower, upper []float64
	dropped      []bool
}

// presolve returns the problem in standard form, or an error if a row cannot hold.
func presolve(p *Problem) (*form, error) {
	s := &presolver{p, slices.Clone(p.Lower), slices.Clone(p.Upper), make([]bool, len(p.RowLower))}
	for j := range s.lower {
		if empty(s.lower[j], s.upper[j]) {
			return nil, fmt.Errorf("%s has the bounds %g and %g", label("variable", p.Names, j), s.lower[j], s.upper[j])
		}
	}
	const mostPasses = 20
	for pass, changed := 0, true; changed && pass < mostPasses; pass++ {
		changed = false
		for i, dropped := range s.dropped {
			if dropped {
				continue
			}
			if !s.reduce(i) {
				return nil, fmt.Errorf("%s cannot lie between %g and %g within the bounds that its variables must keep",
					label("row", p.RowNames, i), p.RowLower[i], p.RowUpper[i])
			}
			changed = changed || s.dropped[i]
		}
	}
	return s.standardForm(), nil
}

func empty(lower, upper float64) bool {
	return lower > upper || math.IsInf(lower, 1) || math.IsInf(upper, -1)
}

func (s *presolver) fixed(j int) bool { return s.lower[j] == s.upper[j] }

// activity is the range of a row within the bounds.
type activity struct {
	least, most float64
	// leastNoise and mostNoise are the rounding errors that these may have.
	leastNoise, mostNoise float64
	constant              float64 // the part of the fixed variables
	free, last            int     // how many are not fixed, and the place of the last
}

func (s *presolver) activity(i int) (a activity) {
	columns, values := s.Rows.Row(i)
	for k, j := range columns {
		if values[k] == 0 {
			continue
		}
		low, high := values[k]*s.lower[j], values[k]*s.upper[j]
		if values[k] < 0 {
			low, high = high, low
		}
		a.least, a.most = a.least+low, a.most+high
		a.leastNoise, a.mostNoise = a.leastNoise+rounding*math.Abs(low), a.mostNoise+rounding*math.Abs(high)
		if s.fixed(int(j)) {
			a.constant += low
		} else {
			a.free, a.last = a.free+1, k
		}
	}
	return a
}

// reduce drops row i if bounds can stand for it, and reports whether it can hold.
func (s *presolver) reduce(i int) bool {
	a, lower, upper := s.activity(i), s.RowLower[i], s.RowUpper[i]
	// Files round their numbers, so a row may miss by somewhat more than noise.
	const lenience = feasible / 10 / rounding
	switch {
	case empty(lower, upper), a.least-upper > lenience*a.leastNoise, lower-a.most > lenience*a.mostNoise:
		return false
	case a.free == 0, a.least >= lower && a.most <= upper:
	case optim.Finite(a.least) && a.least >= upper-a.leastNoise:
		s.force(i, -1)
	case optim.Finite(a.most) && a.most <= lower+a.mostNoise:
		s.force(i, 1)
	case a.free == 1:
		columns, values := s.Rows.Row(i)
		j, from, to := columns[a.last], (lower-a.constant)/values[a.last], (upper-a.constant)/values[a.last]
		s.lower[j] = min(max(s.lower[j], min(from, to)), s.upper[j])
		s.upper[j] = max(min(s.upper[j], max(from, to)), s.lower[j])
	default:
		return true
	}
	s.dropped[i] = true
	return true
}

// force fixes the variables of a row where they make sign·row largest.
func (s *presolver) force(i int, sign float64) {
	columns, values := s.Rows.Row(i)
	for k, j := range columns {
		if sign*values[k] > 0 {
			s.lower[j] = s.upper[j]
		} else if values[k] != 0 {
			s.upper[j] = s.lower[j]
		}
	}
}

// standardForm leaves out fixed variables and dropped rows, and gives each inequality a slack.
func (s *presolver) standardForm() *form {
	f := &form{base: make([]float64, len(s.Linear))}
	index := make([]int32, len(s.Linear))
	for j := range index {
		index[j] = -1
		if s.fixed(j) {
			f.base[j] = s.lower[j]
		} else {
			index[j] = f.addVariable(s.lower[j], s.upper[j])
			f.origin = append(f.origin, j)
		}
	}
	s.addObjective(f, index)
	for i, dropped := range s.dropped {
		if !dropped {
			s.addRow(f, index, i)
		}
	}
	return f
}

func (s *presolver) addObjective(f *form, index []int32) {
	sign := 1.0
	if s.Maximize {
		sign = -1
	}
	f.Constant = sign * s.Objective(f.base)
	for k, j := range f.origin {
		f.Linear[k] = sign * s.Linear[j]
	}
	var entries []entry
	each(&s.Quadratic, func(i, j int, value *float64) {
		switch q := sign * *value; {
		case index[i] >= 0 && index[j] >= 0:
			entries = append(entries, entry{row: index[i], column: index[j], value: q})
		case index[i] >= 0:
			f.Linear[index[i]] += q * f.base[j]
		case index[j] >= 0:
			f.Linear[index[j]] += q * f.base[i]
		}
	})
	f.Quadratic = matrixOf(entries, len(f.Linear))
}

func (s *presolver) addRow(f *form, index []int32, i int) {
	columns, values := s.Rows.Row(i)
	constant, size := 0.0, 0.0
	for k, j := range columns {
		if index[j] < 0 {
			constant += values[k] * f.base[j]
		} else if values[k] != 0 {
			f.addEntry(index[j], values[k])
			size = max(size, math.Abs(values[k]))
		}
	}
	lower, upper := s.RowLower[i]-constant, s.RowUpper[i]-constant
	if lower < upper {
		size = powerOfTwo(size)
		f.addEntry(f.addVariable(lower/size, upper/size), -size)
		lower = 0
	}
	f.endRow(lower)
	f.rowOrigin = append(f.rowOrigin, i)
}
