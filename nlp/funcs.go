package nlp

import (
	"errors"
	"fmt"
	"slices"
)

// Funcs is a Problem made of plain functions.
type Funcs struct {
	Objective func(x []float64) float64
	// Gradient stores ∇f(x) in gradient, which starts at zero.
	Gradient    func(gradient, x []float64)
	Constraints []BlockFuncs
	// Lower and Upper are optional: see Bounded.
	Lower, Upper []float64
	// Curvature is optional: see Hessians.
	Curvature func(x []float64, objective float64, weights [][]float64) *Matrix
}

// BlockFuncs is a block of constraints made of plain functions.
type BlockFuncs struct {
	Block
	// Values stores the block's values at x.
	Values func(values, x []float64)
	// Gradient stores Σ weights[i]·∇gᵢ(x) in gradient, which starts at zero.
	Gradient func(gradient, x, weights []float64)
	// Jacobian returns one gradient per row. It or Gradient may be nil.
	Jacobian func(x []float64) *Matrix
}

// Blocks implements Problem.
func (f Funcs) Blocks() []Block {
	blocks := make([]Block, len(f.Constraints))
	for b, c := range f.Constraints {
		blocks[b] = c.Block
		blocks[b].Sparse = c.Jacobian != nil
	}
	return blocks
}

// Evaluate implements Problem.
func (f Funcs) Evaluate(x []float64, v *Values) error {
	if f.Objective == nil || f.Gradient == nil {
		return errors.New("the problem needs both an Objective and a Gradient function")
	}
	v.Objective = f.Objective(x)
	for b, c := range f.Constraints {
		if c.Values == nil || c.Gradient == nil && c.Jacobian == nil {
			return fmt.Errorf("block %d (%q) needs a Values function, and a Gradient or a Jacobian function", b, c.Name)
		}
		c.Values(v.Constraints[b], x)
	}
	return nil
}

// Gradients implements Problem.
func (f Funcs) Gradients(x []float64, sums []Sum) error {
	part := make([]float64, len(x))
	for _, sum := range sums {
		clear(sum.Gradient)
		add := func(factor float64) {
			for i, g := range part {
				sum.Gradient[i] += factor * g
			}
			clear(part)
		}
		if sum.Objective != 0 {
			f.Gradient(part, x)
			add(sum.Objective)
		}
		for b, weights := range sum.Weights {
			switch c := f.Constraints[b]; {
			case weights == nil:
			case c.Gradient == nil:
				rows, err := f.Jacobian(x, b)
				if err != nil {
					return err
				}
				rows.AddRows(sum.Gradient, weights)
			default:
				c.Gradient(part, x, weights)
				add(1)
			}
		}
	}
	return nil
}

// Bounds implements Bounded.
func (f Funcs) Bounds() (lower, upper []float64) { return f.Lower, f.Upper }

// Jacobian implements Jacobians.
func (f Funcs) Jacobian(x []float64, block int) (*Matrix, error) {
	c := f.Constraints[block]
	rows := c.Jacobian(x)
	outside := func(j int32) bool { return j < 0 || int(j) >= len(x) }
	if rows == nil || len(rows.Ends) != c.Size || len(rows.Columns) != len(rows.Values) || slices.ContainsFunc(rows.Columns, outside) {
		return nil, fmt.Errorf("the Jacobian of block %d (%q) does not have %d rows of %d columns", block, c.Name, c.Size, len(x))
	}
	return rows, nil
}

// Hessian implements Hessians.
func (f Funcs) Hessian(x []float64, objective float64, weights [][]float64) (*Matrix, error) {
	if f.Curvature == nil {
		return nil, nil
	}
	return f.Curvature(x, objective, weights), nil
}
