// Command dense writes the assembly of package dense. Each kernel is described
// beside its portable twin there.
package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads like assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads like assembly
	"github.com/mmcloughlin/avo/reg"
)

const (
	strip      = 8         // rows in a strip
	line       = 8 * strip // bytes in one column of a strip
	tileStrips = 3         // strips in a tile
	tileColumn = tileStrips * line
)

// isa is an instruction set.
type isa struct {
	name   string
	width  int // float64 values in a register
	vector func() reg.VecVirtual
}

func main() {
	ConstraintExpr("!purego")
	for _, set := range []isa{
		{"AVX2", 4, YMM},
		{"AVX512", 8, ZMM},
	} {
		set.product()
		set.subtract()
		set.divide()
		set.forward()
		set.backward()
	}
	Generate()
}

func (s isa) begin(name, signature string) {
	TEXT(name+s.name, NOSPLIT, signature)
	Pragma("noescape")
}

func end() {
	VZEROUPPER()
	RET()
}

func (s isa) load(from Mem) reg.VecVirtual {
	v := s.vector()
	VMOVUPD(from, v)
	return v
}

func (s isa) broadcast(from Mem) reg.VecVirtual {
	v := s.vector()
	VBROADCASTSD(from, v)
	return v
}

func base(slice string) reg.Register { return Load(Param(slice).Base(), GP64()) }

func integer(name string) reg.Register { return Load(Param(name), GP64()) }

func clone(r reg.Register) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

// repeat emits a loop that runs body count times, and uses count up.
func repeat(label string, count reg.Register, body func()) {
	TESTQ(count, count)
	JLE(LabelRef(label + "_done"))
	Label(label)
	body()
	DECQ(count)
	JNZ(LabelRef(label))
	Label(label + "_done")
}
