package multigrid

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/shapeopt/shapeopt/internal/linalg/pages"
	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
	"github.com/shapeopt/shapeopt/internal/parallel"
)

const (
	// leastEnergy is the xᵀAx/xᵀDx below which rounding cannot tell x from a null vector.
	leastEnergy = 1e-15
	// probeEvery is the number of iterations between two looks at the probe.
	probeEvery = 8
)

// Request is what a solve is asked for.
type Request struct {
	// Tolerance bounds about the relative error in energy: √(rᵀMr/bᵀx) for the residual r and the cycle M ≈ A⁻¹,
	// where bᵀx is estimated at the start. Without a guess, that is bᵀMb.
	Tolerance      float64
	MostIterations int
	// Guess, if not nil, is laid out like the right-hand sides. The iteration starts from its best multiple.
	Guess []float64
	// Probe also solves for a random right-hand side, which shows a null vector even if the others do not excite it.
	Probe bool
}

// StallError reports an iteration that ended short of its tolerance.
type StallError struct {
	Iterations int
	Residual   float64
}

func (e *StallError) Error() string {
	return fmt.Sprintf("the relative residual is still %.1e after %d iterations", e.Residual, e.Iterations)
}

// Solve sets X = A⁻¹B, and returns the most iterations that a column took. The count columns are stored by row, and B is 0
// at the fixed unknowns. Up to four cost as much as one, and each gets the bits that it would get alone.
// The error is a *sparse.PivotError or a *StallError.
func (s *Solver) Solve(x, b []float64, count int, request Request) (iterations int, err error) {
	total := count
	if request.Probe {
		total++
	}
	for first := 0; first < total && err == nil; {
		it := s.newIteration(kernelsFor(s.levels[0].lower.Block, total-first), request)
		used := min(it.lanes, count-first)
		it.load(it.r, b, count, first, used)
		if request.Guess != nil {
			it.load(it.x, request.Guess, count, first, used)
		}
		if request.Probe && used < it.lanes {
			it.loadProbe(used)
		}
		if err = it.run(); err == nil {
			it.eachRow(func(own, given int) { copy(x[given*count+first:][:used], it.x[own*it.lanes:]) })
		}
		iterations, first = max(iterations, it.steps), first+it.lanes
	}
	return iterations, err
}

// iteration is the method of conjugate gradients, for each lane on its own.
type iteration struct {
	*Solver
	kernelSet
	Request
	x, r, p, z, t []float64
	// coarse holds the vectors of the level below each.
	coarse []vectors
	probe  int // its lane, or −1
	steps  int
}

// vectors are the right-hand side, the solution and the scratch of a cycle, and the first two again for a second visit.
type vectors struct{ b, x, t, b2, x2 []float64 }

func (s *Solver) newIteration(k kernelSet, request Request) *iteration {
	it := &iteration{Solver: s, kernelSet: k, Request: request, probe: -1}
	sizes, total := []int{s.levels[0].size()}, s.levels[0].size()
	for _, l := range s.levels {
		sizes = append(sizes, l.restrict.Len()*l.lower.Block)
		total += sizes[len(sizes)-1]
	}
	if need := 5 * total * k.lanes; len(s.memory) < need {
		s.memory = make([]float64, need+need/32) // the coarse levels vary from shape to shape
		pages.PreferHuge(s.memory)
	}
	free := s.memory
	for depth, size := range sizes {
		var v [5][]float64
		for i := range v {
			v[i], free = free[:size*k.lanes], free[size*k.lanes:]
		}
		if depth == 0 {
			it.x, it.r, it.p, it.z, it.t = v[0], v[1], v[2], v[3], v[4]
		} else {
			it.coarse = append(it.coarse, vectors{v[0], v[1], v[2], v[3], v[4]})
		}
	}
	it.clear(it.x)
	it.clear(it.r)
	it.clear(it.p)
	return it
}

func (it *iteration) clear(x []float64) { it.each(x, func(lo, hi int) { clear(x[lo:hi]) }) }

// eachRow pairs the rows of the finest level with the caller's.
func (it *iteration) eachRow(body func(own, given int)) {
	l := it.levels[0]
	b := l.lower.Block
	parallel.For(len(l.order), parallel.Light, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			for c := range b {
				body(i*b+c, int(l.order[i])*b+c)
			}
		}
	})
}

// load copies used columns, from the first on, into as many lanes.
func (it *iteration) load(to, columns []float64, count, first, used int) {
	it.eachRow(func(own, given int) { copy(to[own*it.lanes:], columns[given*count+first:][:used]) })
}

func (it *iteration) loadProbe(lane int) {
	l, random := it.levels[0], rand.New(rand.NewPCG(1, 1))
	for row := range l.size() {
		if !it.fixed[l.given(row)] {
			it.r[row*it.lanes+lane] = (random.Float64() - 0.5) * math.Sqrt(l.diagonalAt(row))
		}
	}
	it.probe = lane
}

// cycle sets x ≈ A⁻¹b on a level.
func (it *iteration) cycle(depth int, b, x, t []float64) {
	k := &it.kernelSet
	if depth == len(it.levels) {
		if copy(x, b) > 0 {
			it.coarsest.Solve(x, it.lanes)
		}
		return
	}
	l, v := it.levels[depth], &it.coarse[depth]
	l.presmooth(k, b, x, t)
	it.clear(v.b)
	k.addProduct(&l.restrict, t, v.b)
	it.cycle(depth+1, v.b, v.x, v.t)
	if l.twice {
		it.levels[depth+1].multiply(k, v.x, v.b2)
		k.mix(all(1), v.b, all(-1), v.b2)
		it.cycle(depth+1, v.b2, v.x2, v.t)
		k.mix(all(1), v.x2, all(1), v.x)
	}
	k.addProduct(&l.prolong, v.x, x)
	l.postsmooth(k, b, x, t)
}

// precondition sets z = M·r, and returns rᵀz.
func (it *iteration) precondition() perLane {
	it.cycle(0, it.r, it.z, it.t)
	return it.dots(it.r, it.z)
}

// run takes b in r, and the guess in x. A lane that has converged takes steps of 0.
func (it *iteration) run() error {
	k, fine := &it.kernelSet, it.levels[0]
	var whole, keep, energy perLane
	if it.Guess != nil {
		whole = it.start()
	}
	left := it.precondition()
	for lane := range whole {
		whole[lane] += left[lane]
	}
	for ; ; it.steps++ {
		worst, active := 0.0, perLane{}
		for lane := range it.lanes {
			if left[lane] != 0 && !(math.Abs(left[lane]) <= it.Tolerance*it.Tolerance*whole[lane]) {
				worst, active[lane] = max(worst, math.Sqrt(math.Abs(left[lane]/whole[lane]))), 1
			}
		}
		isLast := active == perLane{} || it.steps == it.MostIterations || math.IsNaN(worst)
		if it.probe >= 0 && it.steps > 0 && (isLast || it.steps%probeEvery == 0) {
			if weight, row := it.weigh(it.x, it.probe); energy[it.probe] < leastEnergy*weight {
				return &sparse.PivotError{Row: row}
			}
		}
		if active == (perLane{}) {
			return nil
		} else if isLast {
			return &StallError{it.steps, worst}
		}
		k.mix(active, it.z, keep, it.p)
		fine.multiply(k, it.p, it.t)
		var step, back perLane
		for lane, curvature := range k.dots(it.p, it.t) {
			if active[lane] == 0 {
				continue
			}
			if curvature <= 0 {
				_, row := it.weigh(it.p, lane)
				return &sparse.PivotError{Row: row}
			}
			step[lane] = left[lane] / curvature
			back[lane], energy[lane] = -step[lane], energy[lane]+step[lane]*left[lane]
		}
		k.mix(step, it.p, all(1), it.x)
		k.mix(back, it.t, all(1), it.r)
		before := left
		left, keep = it.precondition(), perLane{}
		for lane := range it.lanes {
			if active[lane] != 0 {
				keep[lane] = left[lane] / before[lane]
			}
		}
	}
}

// start scales the guess x by xᵀb/xᵀAx, so that it is never worse than 0, and takes its residual. It returns xᵀb.
func (it *iteration) start() (work perLane) {
	it.levels[0].multiply(&it.kernelSet, it.x, it.t)
	var scale, back perLane
	work = it.dots(it.x, it.r)
	for lane, energy := range it.dots(it.x, it.t) {
		if energy > 0 {
			scale[lane], back[lane] = work[lane]/energy, -work[lane]/energy
		}
		work[lane] *= scale[lane]
	}
	it.mix(perLane{}, it.x, scale, it.x)
	it.mix(back, it.t, all(1), it.r)
	return work
}

// weigh returns xᵀDx for a lane, and the caller's row at which x is largest.
func (it *iteration) weigh(x []float64, lane int) (weight float64, row int) {
	l := it.levels[0]
	for i := range l.size() {
		value := x[i*it.lanes+lane]
		weight += value * value * l.diagonalAt(i)
		if math.Abs(value) > math.Abs(x[row*it.lanes+lane]) {
			row = i
		}
	}
	return weight, l.given(row)
}
