package main

import (
	"fmt"
	"math/bits"

	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads like assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads like assembly
	"github.com/mmcloughlin/avo/reg"
)

// prefetch is how far ahead in the factor, in bytes, a substitution fetches.
const prefetch = 2048

// sweep holds the registers of a substitution, which visits a panel strip by strip.
type sweep struct {
	isa
	panel, rows, x, width reg.Register
	own                   reg.Register // the row of x of the panel's first column
	stride                reg.Register // bytes in a strip
	strips                reg.Register
	held                  [strip]reg.VecVirtual // the strip's rows of x
}

func (s isa) beginSweep(name string) *sweep {
	s.begin(name, "func(panel []float64, width int, rows []int32, x []float64)")
	w := &sweep{isa: s, panel: base("panel"), rows: base("rows"), x: base("x"), width: integer("width"), own: GP64()}
	LEAQ(w.row(0), w.own)
	w.stride = clone(w.width)
	SHLQ(Imm(6), w.stride)
	w.strips = Load(Param("rows").Len(), GP64())
	SHRQ(Imm(3), w.strips)
	return w
}

// row returns the place in x of the strip's row r.
func (w *sweep) row(r int) Mem {
	offset := GP64()
	MOVLQSX(Mem{Base: w.rows, Disp: 4 * r}, offset)
	SHLQ(Imm(uint64(bits.TrailingZeros(uint(8*w.isa.width)))), offset)
	return Mem{Base: w.x, Index: offset, Scale: 1}
}

func (w *sweep) gather() {
	for r := range w.held {
		w.held[r] = w.load(w.row(r))
	}
}

// split returns how many columns lie left of the diagonal in the strip that
// starts at row top, and how many do not.
func (w *sweep) split(top reg.Register) (left, rest reg.Register) {
	left, rest = clone(top), clone(w.width)
	CMPQ(left, w.width)
	CMOVQGT(w.width, left)
	SUBQ(left, rest)
	return left, rest
}

func (s isa) forward() {
	w := s.beginSweep("forward")
	top := GP64()
	XORQ(top, top)
	repeat("strip", w.strips, func() {
		w.gather()
		left, rest := w.split(top)
		l, known := clone(w.panel), clone(w.own)
		repeat("column", left, func() {
			PREFETCHT0(Mem{Base: l, Disp: prefetch})
			value := s.load(Mem{Base: known})
			for r, sum := range w.held {
				VFNMADD231PD(s.broadcast(Mem{Base: l, Disp: 8 * r}), value, sum)
			}
			ADDQ(Imm(line), l)
			ADDQ(Imm(uint64(8*s.width)), known)
		})
		for j, value := range w.held {
			CMPQ(rest, Imm(uint64(j)))
			JE(LabelRef("store"))
			PREFETCHT0(Mem{Base: l, Disp: prefetch + j*line})
			VMULPD(s.broadcast(Mem{Base: l, Disp: j*line + 8*j}), value, value)
			for r := j + 1; r < strip; r++ {
				VFNMADD231PD(s.broadcast(Mem{Base: l, Disp: j*line + 8*r}), value, w.held[r])
			}
		}
		Label("store")
		for r, value := range w.held {
			VMOVUPD(value, w.row(r))
		}
		ADDQ(w.stride, w.panel)
		ADDQ(Imm(4*strip), w.rows)
		ADDQ(Imm(strip), top)
	})
	end()
}

func (s isa) backward() {
	w := s.beginSweep("backward")
	top, size := Load(Param("rows").Len(), GP64()), clone(w.stride)
	LEAQ(Mem{Base: w.rows, Index: top, Scale: 4}, w.rows)
	IMULQ(w.strips, size)
	ADDQ(size, w.panel)
	repeat("strip", w.strips, func() {
		SUBQ(w.stride, w.panel)
		SUBQ(Imm(4*strip), w.rows)
		SUBQ(Imm(strip), top)
		w.gather()
		left, rest := w.split(top)
		l, unknown := clone(left), GP64()
		SHLQ(Imm(6), l)
		ADDQ(w.panel, l)
		IMUL3Q(Imm(uint64(8*s.width)), left, unknown)
		ADDQ(w.own, unknown)
		TESTQ(rest, rest)
		JZ(LabelRef("solved0"))
		for j := strip - 1; j >= 0; j-- {
			done := fmt.Sprintf("solved%d", j)
			CMPQ(rest, Imm(uint64(j)))
			JLE(LabelRef(done))
			PREFETCHT0(Mem{Base: l, Disp: j*line - prefetch})
			w.subtractRows(w.held[j], Mem{Base: l, Disp: j * line}, j+1)
			VMULPD(s.broadcast(Mem{Base: l, Disp: j*line + 8*j}), w.held[j], w.held[j])
			VMOVUPD(w.held[j], Mem{Base: unknown, Disp: 8 * s.width * j})
			Label(done)
		}
		repeat("column", left, func() {
			SUBQ(Imm(line), l)
			SUBQ(Imm(uint64(8*s.width)), unknown)
			PREFETCHT0(Mem{Base: l, Disp: -prefetch})
			value := s.load(Mem{Base: unknown})
			w.subtractRows(value, Mem{Base: l}, 0)
			VMOVUPD(value, Mem{Base: unknown})
		})
	})
	end()
}

// subtractRows emits value −= column[r] · held[r] for r from the last row down to first.
func (w *sweep) subtractRows(value reg.VecVirtual, column Mem, first int) {
	for r := strip - 1; r >= first; r-- {
		VFNMADD231PD(w.broadcast(column.Offset(8*r)), w.held[r], value)
	}
}
