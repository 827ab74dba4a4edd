package main

import (
	"fmt"
	"slices"

	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads like assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads like assembly
	"github.com/mmcloughlin/avo/reg"
)

func (s isa) product() {
	s.begin("product", "func(out *[208]float64, a, b []float64, stride, strips, depth int)")
	strips := integer("strips")
	for count := tileStrips; count > 0; count-- {
		next := fmt.Sprintf("fewer_than_%d", count)
		if count > 1 {
			CMPQ(strips, Imm(uint64(count)))
			JNE(LabelRef(next))
		}
		var rows []int
		for row := 0; row < count*strip; row += s.width {
			rows = append(rows, row)
		}
		// Three registers of rows by s.width columns fill the register file.
		group := 3
		if len(rows) == 4 {
			group = 2
		}
		for part := range slices.Chunk(rows, group) {
			for column := 0; column < strip; column += s.width {
				s.productBlock(fmt.Sprintf("strips%d_row%d_column%d", count, part[0], column), part, column)
			}
		}
		end()
		if count > 1 {
			Label(next)
		}
	}
}

// productBlock emits the part of a tile that has one register at each of rows,
// in s.width columns from the given one.
func (s isa) productBlock(label string, rows []int, column int) {
	a, b, stride := base("a"), base("b"), integer("stride")
	SHLQ(Imm(3), stride)
	sums := make([]reg.VecVirtual, len(rows)*s.width)
	for i := range sums {
		sums[i] = s.vector()
		VXORPD(sums[i], sums[i], sums[i])
	}
	repeat(label, integer("depth"), func() {
		left := make([]reg.VecVirtual, len(rows))
		for i, row := range rows {
			at := Mem{Base: a, Disp: 8 * (row % strip)}
			if row >= strip {
				at = at.Idx(stride, uint8(row/strip))
			}
			left[i] = s.load(at)
		}
		for j := range s.width {
			right := s.broadcast(Mem{Base: b, Disp: 8 * (column + j)})
			for i := range rows {
				VFMADD231PD(right, left[i], sums[j*len(rows)+i])
			}
		}
		ADDQ(Imm(line), a)
		ADDQ(Imm(line), b)
	})
	out := integer("out")
	for i, sum := range sums {
		VMOVUPD(sum, Mem{Base: out, Disp: line + (column+i/len(rows))*tileColumn + 8*rows[i%len(rows)]})
	}
}

func (s isa) subtract() {
	// Eight zeros, eight ones, eight zeros: two windows of it make the mask of a run.
	window := GLOBL("window"+s.name, RODATA|NOPTR)
	for i := range 3 * strip {
		DATA(8*i, I64(-(i / strip % 2)))
	}
	s.begin("subtract", "func(c, tile []float64, runs [][4]int32, columns []int32, first int)")
	c, tile, runs, masks := base("c"), base("tile"), base("runs"), GP64()
	LEAQ(window, masks)
	first := integer("first")
	SHLQ(Imm(6), first)
	SUBQ(first, c)
	repeat("run", Load(Param("runs").Len(), GP64()), func() {
		var field [4]reg.Register // source, target, first lane, end lane
		for i := range field {
			field[i] = GP64()
			MOVLQSX(Mem{Base: runs, Disp: 4 * i}, field[i])
		}
		from, to := field[0], field[1]
		LEAQ(Mem{Base: tile, Index: from, Scale: 8}, from)
		LEAQ(Mem{Base: c, Index: to, Scale: 8}, to)
		NEGQ(field[2])
		NEGQ(field[3])
		mask := make([]reg.VecVirtual, strip/s.width)
		for i := range mask {
			mask[i] = s.load(Mem{Base: masks, Index: field[2], Scale: 8, Disp: line + 8*s.width*i})
			VANDPD(Mem{Base: masks, Index: field[3], Scale: 8, Disp: 2*line + 8*s.width*i}, mask[i], mask[i])
		}
		columns := base("columns")
		repeat("column", Load(Param("columns").Len(), GP64()), func() {
			column := GP64()
			MOVLQSX(Mem{Base: columns}, column)
			SHLQ(Imm(6), column)
			for i := range mask {
				at, term := Mem{Base: to, Index: column, Scale: 1, Disp: 8 * s.width * i}, s.vector()
				VANDPD(Mem{Base: from, Disp: 8 * s.width * i}, mask[i], term)
				value := s.load(at)
				VSUBPD(term, value, value)
				VMOVUPD(value, at)
			}
			ADDQ(U32(tileColumn), from)
			ADDQ(Imm(4), columns)
		})
		ADDQ(Imm(16), runs)
	})
	end()
}

func (s isa) divide() {
	s.begin("divide", "func(c, tile, triangle []float64, columns int)")
	c, tile, triangle, columns := base("c"), base("tile"), base("triangle"), integer("columns")
	for row := 0; row < strip; row += s.width {
		done := fmt.Sprintf("row%d_done", row)
		var solved []reg.VecVirtual
		for j := range strip {
			at := Mem{Base: c, Disp: j*line + 8*row}
			value := s.load(at)
			VSUBPD(Mem{Base: tile, Disp: j*tileColumn + 8*row}, value, value)
			for k, earlier := range solved {
				VFNMADD231PD(s.broadcast(Mem{Base: triangle, Disp: k*line + 8*j}), earlier, value)
			}
			VMULPD(s.broadcast(Mem{Base: triangle, Disp: j*line + 8*j}), value, value)
			VMOVUPD(value, at)
			solved = append(solved, value)
			CMPQ(columns, Imm(uint64(j+1)))
			JE(LabelRef(done))
		}
		Label(done)
	}
	end()
}
