package multigrid

import (
	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
	"github.com/shapeopt/shapeopt/internal/parallel"
)

// addProduct adds m·x to y.
func (k *kernelSet) addProduct(m *sparse.Rows, x, y []float64) {
	rows := 1 + chunkBlocks/4*m.Len()/(1+len(m.Columns))
	parallel.For(m.Len(), rows, func(lo, hi int) { k.gather(m.Start, m.Columns, m.Values, lo, hi, x, y) })
}

// vectorChunk is how many unknowns of a vector a thread takes at a time.
const vectorChunk = 4 * parallel.Light

// each shares the entries of a vector out among threads.
func (k *kernelSet) each(x []float64, body func(lo, hi int)) {
	parallel.For(len(x), vectorChunk*k.lanes, body)
}

// perLane holds a number for each lane.
type perLane [8]float64

func (k *kernelSet) dots(x, y []float64) (sum perLane) {
	for _, part := range parallel.Map(len(x), vectorChunk*k.lanes, func(lo, hi int) (part perLane) {
		k.dot(part[:], x[lo:hi], y[lo:hi])
		return part
	}) {
		for lane := range sum {
			sum[lane] += part[lane]
		}
	}
	return sum
}

// mix sets y = a·x + b·y.
func (k *kernelSet) mix(a perLane, x []float64, b perLane, y []float64) {
	k.each(x, func(lo, hi int) { k.combine(a[:], x[lo:hi], b[:], y[lo:hi]) })
}

func all(value float64) (lanes perLane) {
	for k := range lanes {
		lanes[k] = value
	}
	return lanes
}
