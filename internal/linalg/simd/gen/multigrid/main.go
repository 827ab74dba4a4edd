// Command multigrid writes the assembly of package multigrid. Each kernel is
// described beside its portable twin there.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads like assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads like assembly
	"github.com/mmcloughlin/avo/reg"
)

// prefetch is how far ahead of the values in use, in bytes, the next are fetched.
const prefetch = 4096

// shape is that of a kernel: a register holds all lanes of one unknown.
type shape struct {
	block, lanes int
	vector       func() reg.VecVirtual
}

// node holds a register for each unknown of a block.
type node []reg.VecVirtual

func main() {
	ConstraintExpr("!purego")
	for _, s := range []shape{{1, 4, YMM}, {1, 8, ZMM}} {
		s.dot()
		s.combine()
		for _, s.block = range []int{1, 3} {
			s.gather()
			s.multiply()
			s.relax()
		}
	}
	Generate()
}

func base(slice string) reg.Register { return Load(Param(slice).Base(), GP64()) }

// loop emits a loop that runs body until at has reached end. The body advances it.
func loop(name string, at, end reg.Register, body func()) {
	JMP(LabelRef(name + "Test"))
	Label(name)
	body()
	Label(name + "Test")
	CMPQ(at, end)
	JNE(LabelRef(name))
}

func (s shape) zero() reg.VecVirtual {
	v := s.vector()
	VXORPD(v, v, v)
	return v
}

func (s shape) load(from Mem) (n node) {
	for c := range s.block {
		n = append(n, s.vector())
		VMOVUPD(from.Offset(8*s.lanes*c), n[c])
	}
	return n
}

func (s shape) store(n node, to Mem) {
	for c, v := range n {
		VMOVUPD(v, to.Offset(8*s.lanes*c))
	}
}

// offset returns where a node starts in a vector, and blockAt where block k does among values.
func (s shape) offset(node reg.Register) reg.Register {
	at := GP64()
	IMUL3Q(U32(8*s.lanes*s.block), node, at)
	return at
}

func (s shape) blockAt(values, k reg.Register) Mem {
	at := GP64()
	IMUL3Q(U32(8*s.block*s.block), k, at)
	ADDQ(values, at)
	return Mem{Base: at}
}

func at(vector, offset reg.Register) Mem { return Mem{Base: vector, Index: offset, Scale: 1} }

// entries calls use with each entry of a block in all lanes.
func (s shape) entries(block Mem, use func(r, c int, entry reg.VecVirtual)) {
	for k := range s.block * s.block {
		entry := s.vector()
		VBROADCASTSD(block.Offset(8*k), entry)
		use(k/s.block, k%s.block, entry)
	}
}

// rows holds the arguments that all matrix kernels begin with.
type rows struct {
	shape
	start, columns, values, row, end reg.Register
}

func (s shape) begin(name, more string) rows {
	TEXT(fmt.Sprintf("%s%dx%d", name, s.block, s.lanes), NOSPLIT, "func(start []int, columns []int32, values []float64, row, end int, "+more+")")
	Pragma("noescape")
	return rows{s, base("start"), base("columns"), base("values"), Load(Param("row"), GP64()), Load(Param("end"), GP64())}
}

// eachBlock emits a loop over the blocks of the row.
func (m rows) eachBlock(name string, body func(block Mem, column reg.Register)) {
	k := GP64()
	MOVQ(Mem{Base: m.start, Index: m.row, Scale: 8}, k)
	block := m.blockAt(m.values, k)
	JMP(LabelRef(name + "Test"))
	Label(name)
	column := GP64()
	MOVLQSX(Mem{Base: m.columns, Index: k, Scale: 4}, column)
	IMUL3Q(U32(8*m.lanes*m.block), column, column)
	body(block, column)
	ADDQ(Imm(uint64(8*m.block*m.block)), block.Base)
	INCQ(k)
	Label(name + "Test")
	CMPQ(k, Mem{Base: m.start, Index: m.row, Scale: 8, Disp: 8})
	JNE(LabelRef(name))
}

// product returns the row times x, and fetches the values that lie ahead.
func (m rows) product(x reg.Register, ahead func(Mem) Mem) (sum node) {
	var sums node
	for range m.block * m.block {
		sums = append(sums, m.zero())
	}
	m.eachBlock("gather", func(block Mem, column reg.Register) {
		PREFETCHT0(ahead(block))
		if m.block > 1 {
			PREFETCHT0(ahead(block).Offset(32))
		}
		in := m.load(at(x, column))
		m.entries(block, func(r, c int, entry reg.VecVirtual) { VFMADD231PD(in[c], entry, sums[r*m.block+c]) })
	})
	for r := range m.block {
		sum = append(sum, sums[r*m.block])
		for _, part := range sums[r*m.block+1 : (r+1)*m.block] {
			VADDPD(part, sum[r], sum[r])
		}
	}
	return sum
}

func forward(block Mem) Mem { return block.Offset(prefetch) }

// scatter adds the row's transpose times in to y, or subtracts it.
func (m rows) scatter(in node, y reg.Register, accumulate func(...Op)) {
	m.eachBlock("scatter", func(block Mem, column reg.Register) {
		out := m.load(at(y, column))
		m.entries(block, func(r, c int, entry reg.VecVirtual) { accumulate(in[r], entry, out[c]) })
		m.store(out, at(y, column))
	})
}

// addDiagonal adds the row's block of the argument diagonal, times in, to sum.
func (m rows) addDiagonal(in, sum node) {
	m.entries(m.blockAt(base("diagonal"), m.row), func(r, c int, entry reg.VecVirtual) { VFMADD231PD(in[c], entry, sum[r]) })
}

func finish() {
	VZEROUPPER()
	RET()
}

func (s shape) gather() {
	m := s.begin("gather", "x, y []float64")
	x, y := base("x"), base("y")
	loop("rows", m.row, m.end, func() {
		sum, own := m.product(x, forward), at(y, s.offset(m.row))
		for r, v := range s.load(own) {
			VADDPD(v, sum[r], sum[r])
		}
		s.store(sum, own)
		INCQ(m.row)
	})
	finish()
}

func (s shape) multiply() {
	m := s.begin("multiply", "diagonal, x, y []float64")
	x, y := base("x"), base("y")
	loop("rows", m.row, m.end, func() {
		sum, own := m.product(x, forward), s.offset(m.row)
		in := s.load(at(x, own))
		m.addDiagonal(in, sum)
		s.store(sum, at(y, own))
		m.scatter(in, y, VFMADD231PD)
		INCQ(m.row)
	})
	finish()
}

func (s shape) relax() {
	m := s.begin("relax", "step int, diagonal, b, x, t []float64")
	x, t, ahead := base("x"), base("t"), Load(Param("step"), GP64())
	IMUL3Q(U32(prefetch), ahead, ahead)
	loop("rows", m.row, m.end, func() {
		sum, own := m.product(x, func(block Mem) Mem { return at(block.Base, ahead) }), s.offset(m.row)
		rest, solved := s.load(at(base("b"), own)), node{}
		for r := range rest {
			VSUBPD(sum[r], rest[r], rest[r])
			solved = append(solved, s.zero())
		}
		s.store(solved, at(t, own))
		m.addDiagonal(rest, solved)
		s.store(solved, at(x, own))
		m.scatter(solved, t, VFNMADD231PD)
		ADDQ(Load(Param("step"), GP64()), m.row)
	})
	finish()
}

// eachRow emits a loop over the vectors x and y.
func (s shape) eachRow(body func(x, y Mem)) {
	x, y, k := base("x"), base("y"), GP64()
	XORQ(k, k)
	loop("rows", k, Load(Param("x").Len(), GP64()), func() {
		body(Mem{Base: x, Index: k, Scale: 8}, Mem{Base: y, Index: k, Scale: 8})
		ADDQ(Imm(uint64(s.lanes)), k)
	})
}

func (s shape) dot() {
	TEXT(fmt.Sprint("dot", s.lanes), NOSPLIT, "func(sum, x, y []float64)")
	Pragma("noescape")
	sum := s.zero()
	s.eachRow(func(x, y Mem) { VFMADD231PD(y, s.load(x)[0], sum) })
	VMOVUPD(sum, Mem{Base: base("sum")})
	finish()
}

func (s shape) combine() {
	TEXT(fmt.Sprint("combine", s.lanes), NOSPLIT, "func(a, x, b, y []float64)")
	Pragma("noescape")
	a, b := s.load(Mem{Base: base("a")})[0], s.load(Mem{Base: base("b")})[0]
	s.eachRow(func(x, y Mem) {
		sum := s.vector()
		VMULPD(y, b, sum)
		VFMADD231PD(x, a, sum)
		VMOVUPD(sum, y)
	})
	finish()
}
