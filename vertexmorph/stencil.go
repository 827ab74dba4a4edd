package vertexmorph

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/internal/simd"
	"github.com/shapeopt/shapeopt/internal/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// stencil says how to fill a matrix whose columns are the nodes.
type stencil struct {
	rows, nodes *cloud
	radius      float64
	kernel      Kernel
	// graph measures ways along the surface, from the node sources[k] for row
	// k. It is nil if the straight distance is all that counts.
	graph   *graph
	sources []int32
}

func newStencil(g *mesh.Geometry, o Options) stencil {
	s := stencil{radius: o.Radius, kernel: o.Kernel}
	if o.ThroughSpace || len(g.Triangles) == 0 || isRound(g, o.Radius) {
		s.nodes = newCloud(g.Nodes, g.Nodes)
	} else {
		s.nodes = newCloud(g.Nodes, lifted(g.Nodes, g.Normals, g.TypicalEdge()))
		s.graph, s.sources = newGraph(g, s.nodes.positions(), detour*o.Radius), identity(len(g.Nodes))
	}
	s.rows = s.nodes
	return s
}

// lifted moves points off the surface by twice their spacing. As keys of a cloud,
// they keep the two sides of a thin wall, which share no columns, in different tiles.
func lifted(points, normals []r3.Vec, spacing float64) []r3.Vec {
	keys := make([]r3.Vec, len(points))
	for i, p := range points {
		keys[i] = vec.AddScaled(p, 2*spacing, normals[i])
	}
	return keys
}

func identity(n int) []int32 {
	order := make([]int32, n)
	for i := range order {
		order[i] = int32(i)
	}
	return order
}

func (s stencil) build() matrix {
	m := make(matrix, s.rows.tiles())
	fillers := sync.Pool{New: func() any { return s.newFiller() }}
	// A tile of patches has so many columns that it is a chunk by itself.
	chunk := max(1, tilesPerChunk*len(s.rows.points)/len(s.nodes.points))
	parallel.For(len(m), chunk, func(lo, hi int) {
		f := fillers.Get().(*filler)
		defer fillers.Put(f)
		f.clear()
		var ends [tilesPerChunk + 1]int
		for t := lo; t < hi; t++ {
			f.appendTile(t)
			ends[t-lo+1] = len(f.columns)
		}
		columns, weights := slices.Clone(f.columns), slices.Clone(f.weights)
		for k := range hi - lo {
			m[lo+k] = tile{columns[ends[k]:ends[k+1]], weights[ends[k]:ends[k+1]]}
		}
	})
	return m
}

// fits estimates from some of its tiles whether the matrix takes at most limit bytes.
func (s stencil) fits(limit, samples int) bool {
	f, stride := s.newFiller(), s.rows.tiles()/samples+1
	left := float64(limit)
	for t := stride / 2; t < s.rows.tiles() && left >= 0; t += stride {
		f.clear()
		f.appendTile(t)
		left -= float64(len(f.columns)) * float64(stride) * bytesPerColumn
	}
	return left >= 0
}

// filler works out tiles, one after the other, for one thread.
type filler struct {
	stencil
	tile
	search *search
}

func (s stencil) newFiller() *filler {
	f := &filler{stencil: s}
	if s.graph != nil {
		f.search = s.graph.newSearch()
	}
	return f
}

func (f *filler) clear() { f.columns, f.weights = f.columns[:0], f.weights[:0] }

// appendTile appends the columns of tile t that have a weight.
func (f *filler) appendTile(t int) {
	lo, hi := f.rows.rows(t)
	centers := simd.TileCenters{Radius: f.radius, Slack: detour - 1}
	for row := range simd.TileRows {
		p := f.rows.points[min(lo+row, hi-1)]
		centers.X[row], centers.Y[row], centers.Z[row] = p.X, p.Y, p.Z
	}
	first := len(f.columns)
	var paths []simd.Paths
	if f.graph == nil {
		box := vec.Bounds(f.rows.points[lo:hi])
		f.columns = f.nodes.near(f.columns, 0, box.Center(), (f.radius+box.Diagonal()/2)*(1+1e-6))
	} else {
		f.columns = append(f.columns, f.search.run(f.sources[lo:hi])...)
		paths, centers.Unit = f.search.paths, f.graph.unit
	}
	f.weights = slices.Grow(f.weights, len(f.columns)-first)[:len(f.columns)]
	end := first + simd.TileWeights(f.weights[first:], f.columns[first:], &centers, vec.Flat(f.nodes.points), paths)
	f.columns, f.weights = f.columns[:end], f.weights[:end]
	f.kernel.reshape(f.weights[first:])
}
