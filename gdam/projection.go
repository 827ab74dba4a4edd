package gdam

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/solve"
	"github.com/shapeopt/shapeopt/internal/sparse"
	"github.com/shapeopt/shapeopt/nlp"
)

// projection is P = I − Aᵀ(A·Aᵀ)⁻¹A for the sparse linear equalities (the
// paper's equation 82), with A in the scaled variables and with rows of length 1.
type projection struct {
	rows    nlp.Matrix
	lengths []float64
	factor  *sparse.Cholesky
}

// ridge is added to the diagonal of A·Aᵀ, so that rows may depend on each
// other. Repeating the solve takes out the error that it makes.
const (
	ridge  = 1e-10
	solves = 3
)

func (s *solver) projected(b int) bool {
	return s.Blocks[b].Equality && s.Blocks[b].Linear && s.HasRows(b) && s.metric == nil
}

// newProjection returns nil if there is nothing to project.
func (s *solver) newProjection() (*projection, error) {
	p := &projection{}
	for b := range s.Blocks {
		if !s.projected(b) {
			continue
		}
		if err := s.AppendJacobian(&p.rows, b); err != nil {
			return nil, err
		}
	}
	if len(p.rows.Ends) == 0 {
		return nil, nil
	}
	// Each column of A is an element of A·Aᵀ, and the ridge is one per row.
	members, entries := make([][]int32, len(s.scales)), make([][]float64, len(s.scales))
	for i := range p.rows.Ends {
		columns, values := p.rows.Row(i)
		for k, j := range columns {
			values[k] *= s.scales[j]
		}
		p.lengths = append(p.lengths, max(solve.Norm(values), 1e-300))
		for k, j := range columns {
			values[k] /= p.lengths[i]
			members[j], entries[j] = append(members[j], int32(i)), append(entries[j], values[k])
		}
		members = append(members, []int32{int32(i)})
	}
	gram := sparse.NewMatrix(len(p.lengths), 1, len(members), func(e int) []int32 { return members[e] })
	gram.Assemble(func(e int, local []float64) {
		if e >= len(entries) {
			local[0] = ridge
			return
		}
		for k, a := range entries[e] {
			floats.ScaleTo(local[k*len(entries[e]):][:len(entries[e])], a, entries[e])
		}
	})
	p.factor = sparse.Analyze(gram).NewCholesky()
	if err := p.factor.Factorize(gram); err != nil {
		return nil, fmt.Errorf("the linear equalities: %w", err)
	}
	return p, nil
}

// reach changes c as little as possible to make A·c = target.
func (p *projection) reach(c, target []float64) {
	y := make([]float64, len(target))
	for range solves {
		p.rows.MulVec(y, c)
		p.factor.Solve(floats.SubTo(y, target, y), 1)
		p.rows.AddRows(c, y)
	}
}

// project replaces c by P·c, or by zero if only rounding is left of it.
func (p *projection) project(c []float64) {
	before := solve.Norm(c)
	if p.reach(c, make([]float64, len(p.lengths))); solve.Norm(c) < 1e-13*before {
		clear(c)
	}
}

// wayToLinear returns the shortest step onto the projected equalities, or nil if they hold.
func (s *solver) wayToLinear() []float64 {
	var target []float64
	holds := true
	for b, block := range s.Blocks {
		if s.projected(b) {
			holds = holds && block.Worst(s.Current.Constraints[b]) <= 0
			target = append(target, s.Current.Constraints[b]...)
		}
	}
	if holds {
		return nil
	}
	floats.Div(target, s.linear.lengths)
	floats.Scale(-1, target)
	c := make([]float64, len(s.scales))
	s.linear.reach(c, target)
	s.Space.Push(c)
	return c
}
