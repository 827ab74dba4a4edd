// Package simd holds the vector kernels. Each is chosen at run time by what the
// processor offers, and has a portable twin that gives the same bits. The build
// tag purego leaves the assembly out. The vector kernels do not check indices.
package simd

import "math"

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg simd

// TileRows is the number of rows that the kernels work on at once.
const TileRows = 8

// productKernel is TileProduct for a fixed number of lanes, out of stride per point.
type productKernel func(out [][TileRows]float64, weights [][TileRows]float32, columns []int32, in []float64, stride int)

// tileKernels are the kernels for one instruction set.
type tileKernels struct {
	products []productKernel // for 1, 2, … lanes
	weights  func(weights [][TileRows]float32, columns []int32, rows *TileCenters, points []float64, paths []Paths) int
	relax    func(next, frontier []int32, start []int32, links []Link, paths []Paths, queued []bool) int
}

// tileChoices lists the sets that run on this processor, the fastest first.
var tileChoices = append(vectorTileKernels(), tileKernels{[]productKernel{productPortable}, weightsPortable, relaxPortable})

// TileProduct multiplies len(out) vectors, the lanes, by a sparse matrix of
// TileRows rows that is stored by column:
//
//	out[lane][row] = Σₖ weights[k][row] · in[columns[k]·len(out) + lane].
func TileProduct(out [][TileRows]float64, weights [][TileRows]float32, columns []int32, in []float64) {
	tileChoices[0].product(out, weights[:len(columns)], columns, in)
}

func (k *tileKernels) product(out [][TileRows]float64, weights [][TileRows]float32, columns []int32, in []float64) {
	for lane := 0; lane < len(out); lane += len(k.products) {
		k.products[min(len(out)-lane, len(k.products))-1](out[lane:], weights, columns, in[lane:], len(out))
	}
}

func productPortable(out [][TileRows]float64, weights [][TileRows]float32, columns []int32, in []float64, stride int) {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	for k, column := range columns {
		w, v := &weights[k], in[int(column)*stride]
		s0, s1 = math.FMA(float64(w[0]), v, s0), math.FMA(float64(w[1]), v, s1)
		s2, s3 = math.FMA(float64(w[2]), v, s2), math.FMA(float64(w[3]), v, s3)
		s4, s5 = math.FMA(float64(w[4]), v, s4), math.FMA(float64(w[5]), v, s5)
		s6, s7 = math.FMA(float64(w[6]), v, s6), math.FMA(float64(w[7]), v, s7)
	}
	out[0] = [TileRows]float64{s0, s1, s2, s3, s4, s5, s6, s7}
}
