package dense

import "math"

//go:generate go run -C ../simd/gen ./dense -out ../../dense/kernels_amd64.s -stubs ../../dense/kernels_amd64.go -pkg dense

const (
	tileStrips = 3
	tileRows   = tileStrips * Strip
)

// tile holds tileRows × Strip values by column, between two margins of Strip
// values that let a vector load start before a run or end after it.
type tile = [Strip + tileRows*Strip + Strip]float64

// run sends consecutive rows of a tile to consecutive rows of one strip. Its
// fields are the places, in the tile and in the panel, that correspond to the
// strip's row 0, and then the first row in the strip and the one past the last.
type run = [4]int32

// kernelSet holds the inner loops for one instruction set. The vector kernels
// check no bounds.
type kernelSet struct {
	product  func(out *tile, a, b []float64, stride, strips, depth int)
	subtract func(c, tile []float64, runs []run, columns []int32, first int)
	divide   func(c, tile, triangle []float64, columns int)

	lanes             int // right-hand sides that forward and backward take
	forward, backward func(panel []float64, width int, rows []int32, x []float64)
}

// kernelSets lists the sets that run on this processor, the widest first.
var kernelSets = append(vectorKernels(), portableKernels(1))

func portableKernels(lanes int) kernelSet {
	return kernelSet{
		productPortable, subtractPortable, dividePortable, lanes,
		func(panel []float64, width int, rows []int32, x []float64) {
			for lane := range lanes {
				forwardPortable(panel, width, rows, x[lane:], lanes)
			}
		},
		func(panel []float64, width int, rows []int32, x []float64) {
			for lane := range lanes {
				backwardPortable(panel, width, rows, x[lane:], lanes)
			}
		},
	}
}

// productPortable sets out = A Bᵀ over depth columns, where A has up to
// tileStrips strips, stride values apart, and B has one.
func productPortable(out *tile, a, b []float64, stride, strips, depth int) {
	b = b[:depth*Strip]
	for i := 0; i < strips*Strip; i += 4 {
		rows := a[i/Strip*stride+i%Strip:]
		for j := 0; j < Strip; j += 2 {
			var p0, p1, p2, p3, q0, q1, q2, q3 float64
			for k := 0; k < len(b); k += Strip {
				v, p, q := (*[4]float64)(rows[k:]), b[k+j], b[k+j+1]
				p0, p1, p2, p3 = math.FMA(v[0], p, p0), math.FMA(v[1], p, p1), math.FMA(v[2], p, p2), math.FMA(v[3], p, p3)
				q0, q1, q2, q3 = math.FMA(v[0], q, q0), math.FMA(v[1], q, q1), math.FMA(v[2], q, q2), math.FMA(v[3], q, q3)
			}
			at := Strip + j*tileRows + i
			*(*[4]float64)(out[at:]) = [4]float64{p0, p1, p2, p3}
			*(*[4]float64)(out[at+tileRows:]) = [4]float64{q0, q1, q2, q3}
		}
	}
}

// subtractPortable subtracts the runs of the tile's column j from column
// columns[j] − first of the panel c.
func subtractPortable(c, tile []float64, runs []run, columns []int32, first int) {
	for _, r := range runs {
		for j, column := range columns {
			from, to := tile[int(r[0])+j*tileRows:], c[int(r[1])+(int(column)-first)*Strip:]
			for i := r[2]; i < r[3]; i++ {
				to[i] -= from[i]
			}
		}
	}
}

// dividePortable sets C = (C − tile) L⁻ᵀ for up to Strip columns of one strip,
// where triangle holds L with its diagonal inverted.
func dividePortable(c, tile, triangle []float64, columns int) {
	for j := range columns {
		for i := range Strip {
			value := c[j*Strip+i] - tile[j*tileRows+i]
			for k := range j {
				value = math.FMA(-triangle[k*Strip+j], c[k*Strip+i], value)
			}
			c[j*Strip+i] = value * triangle[j*Strip+j]
		}
	}
}

// forwardPortable is Panel.Forward for one right-hand side, whose rows are step apart.
func forwardPortable(panel []float64, width int, rows []int32, x []float64, step int) {
	own := x[int(rows[0])*step:]
	for i, row := range rows {
		l, value := panel[i/Strip*Strip*width+i%Strip:], x[int(row)*step]
		for k := range min(i, width) {
			value = math.FMA(-l[k*Strip], own[k*step], value)
		}
		if i < width {
			value *= l[i*Strip]
		}
		x[int(row)*step] = value
	}
}

// backwardPortable is Panel.Backward for one right-hand side, whose rows are step apart.
func backwardPortable(panel []float64, width int, rows []int32, x []float64, step int) {
	own := x[int(rows[0])*step:]
	for i := len(rows) - 1; i >= 0; i-- {
		l := panel[i/Strip*Strip*width+i%Strip:]
		if i < width {
			own[i*step] *= l[i*Strip]
		}
		value := x[int(rows[i])*step]
		for k := range min(i, width) {
			own[k*step] = math.FMA(-l[k*Strip], value, own[k*step])
		}
	}
}
