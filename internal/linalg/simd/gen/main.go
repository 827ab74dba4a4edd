// Command gen writes the assembly of package simd. It is a module of its own,
// so that users of shapeopt do not fetch the generator.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads like assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads like assembly
	"github.com/mmcloughlin/avo/reg"
)

const (
	rows = 8
	// prefetch is how far ahead of the weights in use, in bytes, the next are fetched.
	prefetch = 4096
)

func main() {
	ConstraintExpr("!purego")
	for lanes := 1; lanes <= 6; lanes++ {
		product(fmt.Sprint("productY", lanes), lanes, 4, YMM)
	}
	for lanes := 1; lanes <= 8; lanes++ {
		product(fmt.Sprint("productZ", lanes), lanes, 8, ZMM)
	}
	tileWeights()
	tileRelax()
	Generate()
}

func base(slice string) reg.Register { return Load(Param(slice).Base(), GP64()) }

// each emits a loop over a slice of int32, which hands each value to body.
func each(slice string, body func(value reg.GPVirtual)) {
	at, end, value := base(slice), Load(Param(slice).Len(), GP64()), GP64()
	LEAQ(Mem{Base: at, Index: end, Scale: 4}, end)
	JMP(LabelRef("test"))
	Label("loop")
	MOVLQSX(Mem{Base: at}, value)
	body(value)
	ADDQ(Imm(4), at)
	Label("test")
	CMPQ(at, end)
	JB(LabelRef("loop"))
}

// product emits a simd.productKernel for registers of width float64 values.
func product(name string, lanes, width int, vector func() reg.VecVirtual) {
	TEXT(name, NOSPLIT, "func(out [][8]float64, weights [][8]float32, columns []int32, in []float64, stride int)")
	Pragma("noescape")
	weights, in, stride := base("weights"), base("in"), Load(Param("stride"), GP64())
	SHLQ(Imm(3), stride)
	parts := rows / width
	sums := make([]reg.VecVirtual, lanes*parts)
	for i := range sums {
		sums[i] = vector()
		VXORPD(sums[i].AsX(), sums[i].AsX(), sums[i].AsX())
	}
	each("columns", func(point reg.GPVirtual) {
		IMULQ(stride, point)
		ADDQ(in, point)
		PREFETCHT0(Mem{Base: weights, Disp: prefetch})
		w := make([]reg.VecVirtual, parts)
		for part := range w {
			w[part] = vector()
			VCVTPS2PD(Mem{Base: weights, Disp: 4 * width * part}, w[part])
		}
		for lane := range lanes {
			if parts == 1 {
				VFMADD231PD_BCST(Mem{Base: point, Disp: 8 * lane}, w[0], sums[lane])
				continue
			}
			value := vector()
			VBROADCASTSD(Mem{Base: point, Disp: 8 * lane}, value)
			for part := range w {
				VFMADD231PD(value, w[part], sums[lane*parts+part])
			}
		}
		ADDQ(Imm(4*rows), weights)
	})
	out := base("out")
	for i, sum := range sums {
		VMOVUPD(sum, Mem{Base: out, Disp: 8 * width * i})
	}
	VZEROUPPER()
	RET()
}

// These are simd.TileCenters and simd.Link.
const (
	centersType = "struct{X, Y, Z [8]float64; Radius, Unit, Slack float64}"
	linkType    = "struct{To int32; Length uint16}"
)

func broadcast(from Mem) reg.VecVirtual {
	v := YMM()
	VBROADCASTSD(from, v)
	return v
}

// tileWeights emits simd.TileWeights.
func tileWeights() {
	TEXT("weightsAVX2", NOSPLIT, "func(weights [][8]float32, columns []int32, rows *"+centersType+", points []float64, paths [][8]uint16) int")
	Pragma("noescape")
	weights, columns, points, paths := base("weights"), base("columns"), base("points"), base("paths")
	centers, pathCount := Mem{Base: Load(Param("rows"), GP64())}, Load(Param("paths").Len(), GP64())
	radius, unit, slack := broadcast(centers.Offset(24*rows)), broadcast(centers.Offset(24*rows+8)), broadcast(centers.Offset(24*rows+16))
	inverse, zero, kept := broadcast(ConstData("one", F64(1))), YMM(), GP64()
	VDIVPD(radius, inverse, inverse)
	VXORPD(zero, zero, zero)
	XORQ(kept, kept)
	each("columns", func(column reg.GPVirtual) {
		offset := GP64()
		LEAQ(Mem{Base: column, Index: column, Scale: 2}, offset)
		halves := distances(centers, Mem{Base: points, Index: offset, Scale: 8})
		TESTQ(pathCount, pathCount)
		JZ(LabelRef("weigh"))
		LEAQ(Mem{Base: column, Index: column, Scale: 1}, offset)
		for half, d := range halves {
			path, free := YMM(), YMM()
			VPMOVZXWD(Mem{Base: paths, Index: offset, Scale: 8, Disp: 8 * half}, path.AsX())
			VCVTDQ2PD(path.AsX(), path)
			VMULPD(unit, path, path)
			VMULPD(slack, d, free)
			VSUBPD(free, path, path)
			VMAXPD(path, d, d)
		}
		Label("weigh")
		MOVQ(kept, offset)
		SHLQ(Imm(5), offset)
		for half, d := range halves {
			VSUBPD(d, radius, d)
			VMAXPD(zero, d, d)
			VMULPD(inverse, d, d)
			VCVTPD2PSY(d, d.AsX())
			VMOVUPS(d.AsX(), Mem{Base: weights, Index: offset, Scale: 1, Disp: 16 * half})
		}
		MOVL(column.As32(), Mem{Base: columns, Index: kept, Scale: 4})
		VPOR(halves[0].AsX(), halves[1].AsX(), halves[0].AsX())
		LEAQ(Mem{Base: kept, Disp: 1}, offset)
		VPTEST(halves[0].AsX(), halves[0].AsX())
		CMOVQNE(offset, kept)
	})
	finish(kept)
}

// distances returns those from a point to the first four centers, and to the last four.
func distances(centers, point Mem) [2]reg.VecVirtual {
	halves := [2]reg.VecVirtual{YMM(), YMM()}
	for axis := range 3 {
		p := broadcast(point.Offset(8 * axis))
		for half, sum := range halves {
			term := sum
			if axis > 0 {
				term = YMM()
			}
			VSUBPD(centers.Offset(8*rows*axis+32*half), p, term)
			VMULPD(term, term, term)
			if axis > 0 {
				VADDPD(term, sum, sum)
			}
		}
	}
	for _, sum := range halves {
		VSQRTPD(sum, sum)
	}
	return halves
}

// tileRelax emits simd.TileRelax. Whether a path shortens cannot be predicted,
// so the queue is kept without branches.
func tileRelax() {
	TEXT("relaxAVX2", NOSPLIT, "func(next, frontier, start []int32, links []"+linkType+", paths [][8]uint16, queued []bool) int")
	Pragma("noescape")
	next, start, links, paths, queued, count := base("next"), base("start"), base("links"), base("paths"), base("queued"), GP64()
	XORQ(count, count)
	each("frontier", func(i reg.GPVirtual) {
		link, last, from := GP64(), GP64(), XMM()
		MOVB(Imm(0), Mem{Base: queued, Index: i, Scale: 1})
		MOVLQSX(Mem{Base: start, Index: i, Scale: 4}, link)
		MOVLQSX(Mem{Base: start, Index: i, Scale: 4, Disp: 4}, last)
		ADDQ(i, i)
		VMOVDQU(Mem{Base: paths, Index: i, Scale: 8}, from)
		JMP(LabelRef("more"))

		Label("link")
		to, flag, offer, known := GP64(), GP64(), XMM(), XMM()
		MOVLQSX(Mem{Base: links, Index: link, Scale: 8}, to)
		VPBROADCASTW(Mem{Base: links, Index: link, Scale: 8, Disp: 4}, offer)
		VPADDUSW(from, offer, offer)
		LEAQ(Mem{Base: to, Index: to, Scale: 1}, i)
		VMOVDQU(Mem{Base: paths, Index: i, Scale: 8}, known)
		VPMINUW(known, offer, offer)
		VMOVDQU(offer, Mem{Base: paths, Index: i, Scale: 8})
		VPCMPEQW(known, offer, offer)
		VPMOVMSKB(offer, i.As32())
		MOVL(to.As32(), Mem{Base: next, Index: count, Scale: 4})
		MOVBQZX(Mem{Base: queued, Index: to, Scale: 1}, flag)
		SUBQ(flag, count)
		SUBL(U32(0xffff), i.As32())
		SHRL(Imm(31), i.As32()) // 1 if any path shortened
		ORQ(i, flag)
		MOVB(flag.As8(), Mem{Base: queued, Index: to, Scale: 1})
		ADDQ(flag, count)
		INCQ(link)
		Label("more")
		CMPQ(link, last)
		JB(LabelRef("link"))
	})
	finish(count)
}

func finish(result reg.Register) {
	Store(result, ReturnIndex(0))
	VZEROUPPER()
	RET()
}
