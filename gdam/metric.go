package gdam

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/shapeopt/shapeopt/internal/solve"
	"github.com/shapeopt/shapeopt/nlp"
)

// mostRescaled bounds the number of variables, as the metric is dense.
const mostRescaled = 2000

// metric scales the variables anew at each iterate, by L = diag(scales)·R⁻¹ with
//
//	RᵀR = H + bend·√(1 + trace H)·I,  H = Σ wᵢ·∇gᵢ·∇gᵢᵀ/gᵢ².
//
// H is the first-order part of the barrier's Hessian, so a step of length 1
// reaches at most to the nearest limit. The second term stands in for the
// curvature of the limits, which counts as 1/distance; each step measures it.
type metric struct {
	scaled
	r blas64.Triangular // empty during the start phase
	// root is √(1 + trace H), and barrier is ∇Φ in the scaled variables.
	root    float64
	barrier []float64
}

func (s *solver) canRescale() error {
	why := ""
	if n := len(s.Current.X); s.Moving || n > mostRescaled {
		why = fmt.Sprintf("it has its own space, or more than %d variables", mostRescaled)
	}
	for b, block := range s.Blocks {
		if !block.Equality && !s.HasRows(b) {
			why = s.Name(b) + " has no Jacobian"
		}
	}
	if s.Barrier != nil {
		why = "it has a barrier of its own"
	}
	if why == "" {
		return nil
	}
	return &nlp.UnsupportedError{Method: "gdam with Rescale", Why: why, Instead: "gdam without it"}
}

// rescale sets the metric for the current iterate, and takes the gradients to
// it. It returns by what factor the first of them has shrunk.
func (s *solver) rescale(gradients [][]float64) (shrink float64, err error) {
	n := len(s.scales)
	h := blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: make([]float64, n*n)}
	for b, block := range s.Blocks {
		if block.Equality {
			continue
		}
		rows, err := s.rowsOf(b)
		if err != nil {
			return 0, err
		}
		for i, g := range s.Current.Constraints[b] {
			columns, values := rows.Row(i)
			for k, j := range columns {
				values[k] *= s.scales[j] / g
				for l, other := range columns[:k+1] {
					h.Data[int(other)*n+int(j)] += s.Current.Importance[b][i] * values[l] * values[k]
				}
			}
		}
	}
	trace := 1.0
	for j := range n {
		trace += h.Data[j*n+j]
	}
	s.metric.root, s.metric.barrier = math.Sqrt(trace), slices.Clone(gradients[1])
	for j := range n {
		h.Data[j*n+j] += max(s.Bend*s.metric.root, 1e-12*trace)
	}
	var ok bool
	if s.metric.r, ok = lapack64.Potrf(h); !ok {
		return 0, solve.End(nlp.Stalled, "a limit is nearer than numbers can tell")
	}
	before := solve.Norm(gradients[0])
	for _, g := range gradients {
		blas64.Trsv(blas.Trans, s.metric.r, column(g))
	}
	if before == 0 {
		return 1, nil
	}
	return before / solve.Norm(gradients[0]), nil
}

// measureBend compares the change of the constraints on the way to the trial
// point with that of their tangents.
func (s *solver) measureBend() {
	c := s.metric.unscale(s.step)
	excess := -floats.Dot(s.metric.barrier, c)
	for b, block := range s.Blocks {
		for i, g := range s.Current.Constraints[b] {
			if !block.Equality {
				excess += s.Current.Importance[b][i] * (s.Trial.Constraints[b][i] - g) / -g
			}
		}
	}
	if measured := 2 * math.Abs(excess) / (s.metric.root * floats.Dot(c, c)); solve.Finite(measured) {
		s.Bend = min(max(measured, 0.9*s.Bend, 1), 2*s.Bend, 1e4)
	}
}

func (s *solver) rowsOf(b int) (*nlp.Matrix, error) {
	rows := &nlp.Matrix{}
	if s.box == nil || b < len(s.Blocks)-1 {
		return rows, s.AppendJacobian(rows, b)
	}
	for _, side := range s.box.sides {
		rows.AppendRow([]int32{int32(side.variable)}, []float64{side.slope})
	}
	return rows, nil
}

func (m *metric) Push(c []float64) {
	if m.r.N > 0 {
		blas64.Trsv(blas.NoTrans, m.r, column(c))
	}
	m.scaled.Push(c)
}

func (m *metric) Length(step []float64) float64 {
	if m.r.N == 0 {
		return m.scaled.Length(step)
	}
	c := m.unscale(step)
	blas64.Trmv(blas.NoTrans, m.r, column(c))
	return solve.Norm(c)
}

func column(v []float64) blas64.Vector { return blas64.Vector{N: len(v), Inc: 1, Data: v} }
