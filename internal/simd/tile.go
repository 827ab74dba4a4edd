// Package simd holds the vector kernels. Each is chosen at run time by what the
// processor offers, and has a portable twin that gives the same bits. The build
// tag purego leaves the assembly out.
package simd

import "math"

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg simd

// A tile has TileRows rows, and multiplies TileLanes vectors at once.
const (
	TileRows  = 8
	TileLanes = 4
)

type tileKernel func(out *[TileLanes][TileRows]float64, weights [][TileRows]float32, columns []int32, in [][TileLanes]float64)

// tileKernels lists the kernels that run on this processor, the fastest first.
var tileKernels = append(vectorTileKernels(), tileProductPortable)

// TileProduct multiplies by a sparse matrix of TileRows rows, stored by column:
//
//	out[lane][row] = Σₖ weights[k][row] · in[columns[k]][lane].
//
// The columns must index in; the vector kernels do not check.
func TileProduct(out *[TileLanes][TileRows]float64, weights [][TileRows]float32, columns []int32, in [][TileLanes]float64) {
	tileKernels[0](out, weights[:len(columns)], columns, in)
}

func tileProductPortable(out *[TileLanes][TileRows]float64, weights [][TileRows]float32, columns []int32, in [][TileLanes]float64) {
	for row := 0; row < TileRows; row += 2 {
		var a0, a1, a2, a3, b0, b1, b2, b3 float64
		for k, column := range columns {
			a, b, v := float64(weights[k][row]), float64(weights[k][row+1]), &in[column]
			a0, a1, a2, a3 = math.FMA(a, v[0], a0), math.FMA(a, v[1], a1), math.FMA(a, v[2], a2), math.FMA(a, v[3], a3)
			b0, b1, b2, b3 = math.FMA(b, v[0], b0), math.FMA(b, v[1], b1), math.FMA(b, v[2], b2), math.FMA(b, v[3], b3)
		}
		out[0][row], out[1][row], out[2][row], out[3][row] = a0, a1, a2, a3
		out[0][row+1], out[1][row+1], out[2][row+1], out[3][row+1] = b0, b1, b2, b3
	}
}
