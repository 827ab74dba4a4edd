package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

func TestZeroVectorsGiveNoNaN(t *testing.T) {
	if Unit(r3.Vec{}) != (r3.Vec{}) || Angle(r3.Vec{}, r3.Vec{X: 1}) != 0 || Longest(nil) != 0 {
		t.Error("want zero for zero")
	}
}

func TestAngleKeepsItsDigitsNearZeroAndPi(t *testing.T) {
	for _, want := range []float64{1e-12, 1, math.Pi - 1e-9} {
		sin, cos := math.Sincos(want)
		if got := Angle(r3.Vec{X: 3}, r3.Vec{X: cos, Z: sin}); math.Abs(got/want-1) > 1e-14 {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestFrameIsOrthonormalAndRightHanded(t *testing.T) {
	for _, n := range []r3.Vec{{X: 1}, {X: -1}, {Y: 1}, {Z: -1}, Unit(r3.Vec{X: 1, Y: 1}), Unit(r3.Vec{X: 1, Y: -2, Z: 3})} {
		u, v := Frame(n)
		if Distance(r3.Cross(u, v), n)+math.Abs(Norm(u)-1)+math.Abs(r3.Dot(u, v)) > 1e-14 {
			t.Errorf("Frame(%v) = %v, %v", n, u, v)
		}
	}
}

func TestFinite(t *testing.T) {
	if !Finite(r3.Vec{X: math.MaxFloat64}) || Finite(r3.Vec{Y: math.NaN()}) || Finite(r3.Vec{Z: math.Inf(-1)}) {
		t.Error("only the first vector is finite")
	}
}

func TestFlatAndTriplesShareMemory(t *testing.T) {
	v := []r3.Vec{{X: 1, Y: 2, Z: 3}, {X: 4, Y: 5, Z: 6}}
	flat := Flat(v)
	Triples(flat)[1].Y = 9
	if !slices.Equal(flat, []float64{1, 2, 3, 4, 9, 6}) || v[1].Y != 9 || len(Flat(nil)) != 0 {
		t.Errorf("got %v and %v", flat, v)
	}
}

func TestFlatBox(t *testing.T) {
	box := Bounds([]r3.Vec{{X: 3}, {Y: 4}})
	if box.Diagonal() != 5 || box.Center() != (r3.Vec{X: 1.5, Y: 2}) {
		t.Errorf("got %v", box)
	}
	if on, off := box.Distance2(r3.Vec{X: 1, Y: 1}), box.Distance2(r3.Vec{X: -1, Y: 6, Z: 2}); on != 0 || off != 9 {
		t.Errorf("the squared distances are %g and %g, want 0 and 9", on, off)
	}
	above, empty := Bounds([]r3.Vec{{X: 1, Y: 1, Z: 2}}), EmptyBox()
	if !box.Near(&above, 2) || box.Near(&above, 1.9) || box.Near(&empty, 1e9) {
		t.Error("only a gap of 2 reaches the point above, and none the empty box")
	}
}

func TestPartitionSplitsAlongAnAxis(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 4, 5, 37, 20000} {
		for _, levels := range []int{1, 3, 1 << 30} { // few levels make many ties
			points := make([]r3.Vec, n)
			for k := range Flat(points) {
				Flat(points)[k] = float64(random.IntN(levels))
			}
			order, cells := Partition(points, 4)
			for i, index := range slices.Sorted(slices.Values(order)) {
				if int(index) != i || len(order) != n {
					t.Fatalf("%d points: the order is not a permutation", n)
				}
			}
			checkCells(t, points, order, cells)
		}
	}
}

func checkCells(t *testing.T, points []r3.Vec, order []int32, cells []Cell) {
	t.Helper()
	bounds := func(c Cell) Box {
		box := EmptyBox()
		for _, i := range order[c.Lo:c.Hi] {
			box.Include(points[i])
		}
		return box
	}
	for c, cell := range cells {
		if cell.Right == 0 {
			if size := cell.Hi - cell.Lo; size < 1 || size > 4 || size < 4 && int(cell.Hi) != len(points) {
				t.Fatalf("leaf %v has the wrong size", cell)
			}
			continue
		}
		left, right := cells[c+1], cells[cell.Right]
		if left.Lo != cell.Lo || left.Hi != right.Lo || right.Hi != cell.Hi {
			t.Fatalf("%v and %v do not make up %v", left, right, cell)
		}
		if a, b := bounds(left).Max, bounds(right).Min; a.X > b.X && a.Y > b.Y && a.Z > b.Z {
			t.Fatalf("no axis separates the halves of %v", cell)
		}
	}
}
