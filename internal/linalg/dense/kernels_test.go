package dense

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// shapes lists widths and heights around the edges of strips and tiles.
func shapes() (all [][2]int) {
	for _, width := range []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 15, 16, 21, 33, 67} {
		for _, below := range []int{0, 1, 7, 13, 24, 50} {
			all = append(all, [2]int{width, width + below})
		}
	}
	return all
}

func randomValues(n int) []float64 {
	random, values := rand.New(rand.NewPCG(uint64(n), 1)), make([]float64, n)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	return values
}

func positiveDefinite(n int) *mat.SymDense {
	var a mat.SymDense
	a.SymOuterK(1/float64(n), mat.NewDense(n, 3*n, randomValues(3*n*n)))
	return &a
}

func panelOf(a mat.Matrix, width int) Panel {
	height, _ := a.Dims()
	p := Panel{Values: make([]float64, Padded(height)*width), Width: width}
	for i := range height {
		for j := range min(i+1, width) {
			p.Values[p.Index(i, j)] = a.At(i, j)
		}
	}
	return p
}

// lower returns the entries of a panel that mean something.
func lower(p Panel, height int) (entries []float64) {
	for i := range height {
		for j := range min(i+1, p.Width) {
			entries = append(entries, p.Values[p.Index(i, j)])
		}
	}
	return entries
}

func factorized(t *testing.T, width, height int) Panel {
	t.Helper()
	p, w := panelOf(positiveDefinite(height), width), new(Work)
	if bad := p.Factorize(make([]float64, width), w); bad >= 0 {
		t.Fatalf("bad pivot %d", bad)
	}
	p.Divide(Padded(width), Padded(height), w)
	return p
}

// checkKernels runs compute with each set of kernels. It must come close to want,
// and give the bits of the portable twins.
func checkKernels(t *testing.T, shape [2]int, want func(lanes int) []float64, compute func(lanes int) []float64) {
	t.Helper()
	all := kernelSets
	defer func() { kernelSets = all }()
	for _, set := range all {
		kernelSets = []kernelSet{set}
		got := compute(set.lanes)
		if !floats.EqualApprox(got, want(set.lanes), 1e-12) {
			t.Errorf("shape %v, %d lanes: wrong result", shape, set.lanes)
		}
		kernelSets = []kernelSet{portableKernels(set.lanes)}
		if !slices.EqualFunc(got, compute(set.lanes), func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }) {
			t.Errorf("shape %v, %d lanes: not the bits of the portable kernels", shape, set.lanes)
		}
	}
}

// referenceFactor returns the first columns of gonum's factor, then those of the identity.
func referenceFactor(width, height int) *mat.TriDense {
	var cholesky mat.Cholesky
	var l mat.TriDense
	cholesky.Factorize(positiveDefinite(height))
	cholesky.LTo(&l)
	for i := width; i < height; i++ {
		for j := width; j < i; j++ {
			l.SetTri(i, j, 0)
		}
		l.SetTri(i, i, 1)
	}
	return &l
}

func TestFactorize(t *testing.T) {
	for _, shape := range shapes() {
		width, height := shape[0], shape[1]
		want := panelOf(referenceFactor(width, height), width)
		for j := range width {
			want.Values[want.Index(j, j)] = 1 / want.Values[want.Index(j, j)]
		}
		checkKernels(t, shape,
			func(int) []float64 { return lower(want, height) },
			func(int) []float64 { return lower(factorized(t, width, height), height) })
	}
}

func TestSubstitution(t *testing.T) {
	const first = 3 // rows of x before the panel's
	for _, shape := range shapes() {
		width, height := shape[0], shape[1]
		l, p := referenceFactor(width, height), factorized(t, width, height)
		rows := make([]int32, Padded(height)) // the padding goes to row 0
		for i := range height {
			rows[i] = int32(first + i)
		}
		for _, direction := range []struct {
			l          mat.Matrix
			substitute func([]int32, []float64, int)
		}{{l, p.Forward}, {l.T(), p.Backward}} {
			checkKernels(t, shape, func(lanes int) []float64 {
				x := randomValues((first + height) * lanes)
				b := mat.NewDense(height, lanes, x[first*lanes:])
				if err := b.Solve(direction.l, b); err != nil {
					t.Fatal(err)
				}
				return x
			}, func(lanes int) []float64 {
				x := randomValues((first + height) * lanes)
				direction.substitute(rows, x, lanes)
				return x
			})
		}
	}
}

func TestSubtract(t *testing.T) {
	const width, height, firstName = 29, 130, 100
	target := panelOf(positiveDefinite(height), width)
	place := make([]int32, firstName+2*height)
	for _, shape := range shapes() {
		// The source has a random choice of the target's rows, whose names skip below its columns.
		random := rand.New(rand.NewPCG(uint64(shape[0]), uint64(shape[1])))
		u := Update{Rows: make([]int32, shape[0]), Begin: shape[0], End: shape[0]}
		for row := range height {
			name := firstName + row + max(0, row-width)
			place[name] = int32(row)
			if row == 11 || random.IntN(50) <= shape[1]-shape[0] {
				u.Rows = append(u.Rows, int32(name))
				if row < width {
					u.End++
				}
			}
		}
		u.Source = Panel{Values: randomValues(Padded(len(u.Rows)) * shape[0]), Width: shape[0]}

		want := Panel{Values: slices.Clone(target.Values), Width: width}
		for j := u.Begin; j < u.End; j++ {
			for i := j; i < len(u.Rows); i++ {
				for k := range u.Source.Width {
					term := u.Source.Values[u.Source.Index(i, k)] * u.Source.Values[u.Source.Index(j, k)]
					want.Values[want.Index(int(place[u.Rows[i]]), int(place[u.Rows[j]]))] -= term
				}
			}
		}
		checkKernels(t, shape, func(int) []float64 { return lower(want, height) }, func(int) []float64 {
			got, cut := Panel{Values: slices.Clone(target.Values), Width: width}, u.Begin+random.IntN(len(u.Rows)-u.Begin)
			got.Subtract(u, cut, len(u.Rows), place, new(Work))
			got.Subtract(u, u.Begin, cut, place, new(Work))
			return lower(got, height)
		})
	}
}
