package multigrid

import "math"

//go:generate go run -C ../simd/gen ./multigrid -out ../../multigrid/kernels_amd64.s -stubs ../../multigrid/kernels_amd64.go -pkg multigrid

// kernelSet works on several vectors at once, the lanes: unknown i of lane k is x[i·lanes + k].
// A lane gets the same bits from every set. The matrix kernels take the rows from row to before end.
type kernelSet struct {
	lanes int
	// gather adds M·x to y.
	gather func(start []int, columns []int32, values []float64, row, end int, x, y []float64)
	// multiply takes the blocks L below the diagonal D. It sets yᵢ = Dᵢxᵢ + ΣLᵢⱼxⱼ, and adds Lᵢⱼᵀxᵢ to each yⱼ.
	multiply func(start []int, columns []int32, values []float64, row, end int, diagonal, x, y []float64)
	// relax takes L and D⁻¹. It sets xᵢ = Dᵢ⁻¹(bᵢ − ΣLᵢⱼxⱼ) and tᵢ = 0, and subtracts Lᵢⱼᵀxᵢ from each tⱼ.
	relax func(start []int, columns []int32, values []float64, row, end, step int, diagonal, b, x, t []float64)
	// dot sets sum = xᵀy, and combine y = a·x + b·y, with a number for each lane.
	dot     func(sum, x, y []float64)
	combine func(a, x, b, y []float64)
}

// kernelsFor returns the narrowest set that takes count lanes, or else the widest.
func kernelsFor(block, count int) kernelSet {
	sets := vectorKernels(block)
	if sets == nil {
		return portable{block, min(count, 4)}.set()
	}
	for len(sets) > 1 && sets[0].lanes < count {
		sets = sets[1:]
	}
	return sets[0]
}

type portable struct{ block, lanes int }

func (p portable) set() kernelSet {
	return kernelSet{p.lanes, p.gather, p.multiply, p.relax, p.dot, p.combine}
}

// product returns a row of blocks times the first lane of x.
func (p portable) product(columns []int32, values, x []float64) [3]float64 {
	var s0, s1, s2, s3, s4, s5, s6, s7, s8 float64
	for k, column := range columns {
		if p.block == 1 {
			s0 = math.FMA(values[k], x[int(column)*p.lanes], s0)
			continue
		}
		v, at := (*[9]float64)(values[9*k:]), 3*int(column)*p.lanes
		x0, x1, x2 := x[at], x[at+p.lanes], x[at+2*p.lanes]
		s0, s1, s2 = math.FMA(v[0], x0, s0), math.FMA(v[1], x1, s1), math.FMA(v[2], x2, s2)
		s3, s4, s5 = math.FMA(v[3], x0, s3), math.FMA(v[4], x1, s4), math.FMA(v[5], x2, s5)
		s6, s7, s8 = math.FMA(v[6], x0, s6), math.FMA(v[7], x1, s7), math.FMA(v[8], x2, s8)
	}
	return [3]float64{s0 + s1 + s2, s3 + s4 + s5, s6 + s7 + s8}
}

// scatter adds the transpose of a row of blocks, times in, to the first lane of y.
func (p portable) scatter(columns []int32, values []float64, in [3]float64, y []float64) {
	for k, column := range columns {
		at := p.block * int(column) * p.lanes
		if p.block == 1 {
			y[at] = math.FMA(values[k], in[0], y[at])
			continue
		}
		v := (*[9]float64)(values[9*k:])
		for c := range 3 {
			y[at] = math.FMA(v[6+c], in[2], math.FMA(v[3+c], in[1], math.FMA(v[c], in[0], y[at])))
			at += p.lanes
		}
	}
}

// addDiagonal returns sum + Dᵢ·in.
func (p portable) addDiagonal(diagonal []float64, i int, in, sum [3]float64) [3]float64 {
	for r := range p.block {
		for c, entry := range diagonal[(i*p.block+r)*p.block:][:p.block] {
			sum[r] = math.FMA(entry, in[c], sum[r])
		}
	}
	return sum
}

func (p portable) gather(start []int, columns []int32, values []float64, row, end int, x, y []float64) {
	for i := row; i < end; i++ {
		for lane := range p.lanes {
			sum := p.product(columns[start[i]:start[i+1]], values[start[i]*p.block*p.block:], x[lane:])
			for r := range p.block {
				y[(i*p.block+r)*p.lanes+lane] += sum[r]
			}
		}
	}
}

func (p portable) multiply(start []int, columns []int32, values []float64, row, end int, diagonal, x, y []float64) {
	for i := row; i < end; i++ {
		columns, values := columns[start[i]:start[i+1]], values[start[i]*p.block*p.block:]
		for lane := range p.lanes {
			var in [3]float64
			for r := range p.block {
				in[r] = x[(i*p.block+r)*p.lanes+lane]
			}
			sum := p.addDiagonal(diagonal, i, in, p.product(columns, values, x[lane:]))
			for r := range p.block {
				y[(i*p.block+r)*p.lanes+lane] = sum[r]
			}
			p.scatter(columns, values, in, y[lane:])
		}
	}
}

func (p portable) relax(start []int, columns []int32, values []float64, row, end, step int, diagonal, b, x, t []float64) {
	for i := row; i != end; i += step {
		columns, values := columns[start[i]:start[i+1]], values[start[i]*p.block*p.block:]
		for lane := range p.lanes {
			rest := p.product(columns, values, x[lane:])
			for r := range p.block {
				rest[r] = b[(i*p.block+r)*p.lanes+lane] - rest[r]
			}
			solved := p.addDiagonal(diagonal, i, rest, [3]float64{})
			for r := range p.block {
				at := (i*p.block+r)*p.lanes + lane
				x[at], t[at] = solved[r], 0
			}
			p.scatter(columns, values, [3]float64{-solved[0], -solved[1], -solved[2]}, t[lane:])
		}
	}
}

func (p portable) dot(sum, x, y []float64) {
	for lane := range p.lanes {
		s := 0.0
		for k := lane; k < len(x); k += p.lanes {
			s = math.FMA(x[k], y[k], s)
		}
		sum[lane] = s
	}
}

func (p portable) combine(a, x, b, y []float64) {
	for lane := range p.lanes {
		for k := lane; k < len(x); k += p.lanes {
			y[k] = math.FMA(a[lane], x[k], b[lane]*y[k])
		}
	}
}
