// Command gen writes the assembly of package simd. It is a module of its own,
// so that users of shapeopt do not fetch the generator.
package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads like assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads like assembly
	"github.com/mmcloughlin/avo/reg"
)

const (
	rows, lanes = 8, 4
	// prefetch is how far ahead of the weights in use, in bytes, the next are fetched.
	prefetch = 2048
)

func main() {
	ConstraintExpr("!purego")
	tileProduct("tileProductAVX2", 4, func() reg.VecVirtual { return YMM() })
	tileProduct("tileProductAVX512", 8, func() reg.VecVirtual { return ZMM() })
	Generate()
}

// tileProduct emits simd.TileProduct for registers of width float64 values.
func tileProduct(name string, width int, vector func() reg.VecVirtual) {
	TEXT(name, NOSPLIT, "func(out *[4][8]float64, weights [][8]float32, columns []int32, in [][4]float64)")
	Pragma("noescape")
	weights := Load(Param("weights").Base(), GP64())
	columns := Load(Param("columns").Base(), GP64())
	left := Load(Param("columns").Len(), GP64())
	in := Load(Param("in").Base(), GP64())

	parts := rows / width
	sums := make([]reg.VecVirtual, lanes*parts)
	for i := range sums {
		sums[i] = vector()
		VXORPD(sums[i].AsX(), sums[i].AsX(), sums[i].AsX())
	}
	TESTQ(left, left)
	JZ(LabelRef("store"))

	Label("column")
	offset := GP64()
	MOVLQSX(Mem{Base: columns}, offset)
	SHLQ(Imm(5), offset)
	PREFETCHT0(Mem{Base: weights, Disp: prefetch})
	w := make([]reg.VecVirtual, parts)
	for part := range w {
		w[part] = vector()
		VCVTPS2PD(Mem{Base: weights, Disp: 4 * width * part}, w[part])
	}
	for lane := range lanes {
		value := vector()
		VBROADCASTSD(Mem{Base: in, Index: offset, Scale: 1, Disp: 8 * lane}, value)
		for part := range w {
			VFMADD231PD(value, w[part], sums[lane*parts+part])
		}
	}
	ADDQ(Imm(4*rows), weights)
	ADDQ(Imm(4), columns)
	DECQ(left)
	JNZ(LabelRef("column"))

	Label("store")
	out := Load(Param("out"), GP64())
	for i, sum := range sums {
		VMOVUPD(sum, Mem{Base: out, Disp: 8 * width * i})
	}
	VZEROUPPER()
	RET()
}
