package multigrid

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
	"github.com/shapeopt/shapeopt/internal/parallel"
)

// dependent is the share of its length that a mode must keep on an aggregate, beside the earlier ones.
const dependent = 1e-7

// Role is what the unknowns of a block do in a rigid motion.
type Role uint8

// An Inner block, such as an element's incompatible mode, stays at 0.
const (
	Translation Role = iota
	Rotation
	Inner
)

// grid says what the blocks of a level stand for.
type grid struct {
	block  int
	points []r3.Vec
	// group is how many blocks in a row belong together: the translation and the rotation of an aggregate.
	group int
	// The nodes of a mesh have roles and fixed unknowns. Aggregates have modes instead,
	// which hold for each unknown its values in the rigid motions about its point.
	roles []Role
	fixed []bool
	modes [][6]float64
}

// modeCount returns the number of rigid motions. Blocks of 1 have only the constant.
func (g *grid) modeCount() int { return g.block * (g.block + 1) / 2 }

func (g *grid) fixedAt(i int32) []bool { return g.fixed[int(i)*g.block:][:g.block] }

func (g *grid) centre(blocks []int32) (centre r3.Vec) {
	for _, i := range blocks {
		centre = r3.Add(centre, g.points[i])
	}
	return r3.Scale(1/float64(len(blocks)), centre)
}

// modesAt returns an unknown's values in the three translations, and the three rotations about a centre.
func (g *grid) modesAt(row int, centre r3.Vec) (modes [6]float64) {
	i, c := row/g.block, row%g.block
	if g.modes != nil {
		modes = g.modes[row]
	} else if !g.fixed[row] && g.roles[i] != Inner {
		modes[3*int(g.roles[i])+c] = 1
	}
	turn := r3.Cross(r3.Sub(g.points[i], centre), r3.Vec{X: modes[0], Y: modes[1], Z: modes[2]})
	modes[3], modes[4], modes[5] = modes[3]+turn.X, modes[4]+turn.Y, modes[5]+turn.Z
	return modes
}

// idle reports for each vertex whether it rests in all rigid motions.
func (g *grid) idle() []bool {
	idle := slices.Repeat([]bool{true}, len(g.points)/g.group)
	for row := range len(g.points) * g.block {
		if g.modesAt(row, r3.Vec{}) != [6]float64{} {
			idle[row/g.block/g.group] = false
		}
	}
	return idle
}

// toAggregates returns the interpolation of smoothed aggregation, P = (I − ω·D⁻¹A)·T, and the grid of the aggregates.
func (g *grid) toAggregates(a sparse.Rows, l *level) (sparse.Rows, *grid) {
	graph := couplings(a, g.group, g.idle())
	tentative, coarse := g.tentative(aggregate(strong(graph), graph))
	omega, size := 4./3/l.spectralRadius(), a.Block*a.Block
	return build(a.Block, a.Len(), len(coarse.points), len(coarse.points), func(i int32, sum, product *accumulator) {
		product.addProduct(&a, &tentative, i)
		var damped [9]float64
		floats.ScaleTo(damped[:size], -omega, l.inverse[int(l.rank[i])*size:][:size])
		sum.add(damped[:size], &sparse.Rows{Block: a.Block, Start: []int{0, len(product.columns)}, Columns: product.columns, Values: product.values}, 0)
		for k, column := range tentative.Of(i) {
			floats.Add(sum.at(column), tentative.At(tentative.Start[i]+k))
		}
	}), coarse
}

// tentative returns T, whose columns are an orthonormal basis of the rigid motions on each aggregate.
func (g *grid) tentative(aggregates [][]int32) (sparse.Rows, *grid) {
	count := g.modeCount()
	coarse := &grid{block: g.block, group: count / g.block, modes: make([][6]float64, count*len(aggregates))}
	coarse.points = make([]r3.Vec, coarse.group*len(aggregates))
	t, blocks := sparse.Rows{Block: g.block, Start: make([]int, len(g.points)+1)}, make([][]int32, len(aggregates))
	for k, vertices := range aggregates {
		for _, vertex := range vertices {
			for i := int(vertex) * g.group; i < int(vertex+1)*g.group; i++ {
				blocks[k], t.Start[i+1] = append(blocks[k], int32(i)), coarse.group
			}
		}
	}
	allocate(&t)
	parallel.For(len(aggregates), productRows, func(lo, hi int) {
		var basis [][6]float64
		for k := lo; k < hi; k++ {
			centre := g.centre(blocks[k])
			basis = basis[:0]
			for _, i := range blocks[k] {
				for c := range g.block {
					basis = append(basis, g.modesAt(int(i)*g.block+c, centre))
				}
			}
			orthonormalize(basis, coarse.modes[k*count:][:count])
			for part := range coarse.group {
				column := k*coarse.group + part
				coarse.points[column] = centre
				for n, i := range blocks[k] {
					t.Columns[t.Start[i]+part] = int32(column)
					for c, values := range basis[n*g.block:][:g.block] {
						copy(t.At(t.Start[i] + part)[c*g.block:][:g.block], values[part*g.block:])
					}
				}
			}
		}
	})
	return t, coarse
}

// orthonormalize replaces the first len(r) columns of B by Q, and sets R, where B = Q·R.
// A column that depends on earlier ones becomes 0.
func orthonormalize(b, r [][6]float64) {
	dot := func(j, k int) (sum float64) {
		for i := range b {
			sum += b[i][j] * b[i][k]
		}
		return sum
	}
	for k := range r {
		whole := dot(k, k)
		for j := range k {
			r[j][k] = dot(j, k)
			for i := range b {
				b[i][k] -= r[j][k] * b[i][j]
			}
		}
		scale := 0.0
		if rest := dot(k, k); rest > dependent*dependent*whole {
			r[k][k] = math.Sqrt(rest)
			scale = 1 / r[k][k]
		}
		for i := range b {
			b[i][k] *= scale
		}
	}
}

// spectralRadius estimates that of D⁻¹A by the power method.
func (l *level) spectralRadius() (radius float64) {
	const steps = 10
	n := len(l.order)
	k, inverse := kernelsFor(l.lower.Block, 1), sparse.Rows{Start: make([]int, n+1), Columns: identity(n), Values: l.inverse}
	for i := range inverse.Start {
		inverse.Start[i] = i
	}
	x, y, random := make([]float64, l.size()*k.lanes), make([]float64, l.size()*k.lanes), rand.New(rand.NewPCG(1, 1))
	for row := range l.size() {
		y[row*k.lanes] = (random.Float64() - 0.5) * math.Sqrt(l.diagonalAt(row))
	}
	for range steps {
		clear(x)
		k.addProduct(&inverse, y, x)
		weight := k.dots(x, y)[0] // xᵀDx
		l.multiply(&k, x, y)
		radius = k.dots(x, y)[0] / weight
	}
	return radius
}

func (l *level) diagonalAt(row int) float64 { return l.diagonal[row*l.lower.Block+row%l.lower.Block] }
