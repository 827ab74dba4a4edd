package vertexmorph

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/linalg/pages"
	"github.com/shapeopt/shapeopt/internal/linalg/simd"
	"github.com/shapeopt/shapeopt/internal/parallel"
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
	idle := make(chan *filler, len(m)) // a sync.Pool would drop half-used blocks
	// A tile of patches has so many columns that it is a chunk by itself.
	chunk := max(1, tilesPerChunk*len(s.rows.points)/len(s.nodes.points))
	parallel.For(len(m), chunk, func(lo, hi int) {
		var f *filler
		select {
		case f = <-idle:
		default:
			f = s.newFiller()
		}
		for t := lo; t < hi; t++ {
			m[t] = f.fill(t)
			f.kernel.reshape(m[t].weights)
			f.room = tile{f.room.columns[len(m[t].columns):], f.room.weights[len(m[t].columns):]}
		}
		idle <- f
	})
	return m
}

// fits estimates from some of its tiles whether the matrix takes at most limit bytes.
func (s stencil) fits(limit, samples int) bool {
	f, stride := s.newFiller(), s.rows.tiles()/samples+1
	left := float64(limit)
	for t := stride / 2; t < s.rows.tiles() && left >= 0; t += stride {
		left -= float64(len(f.fill(t).columns)) * float64(stride) * bytesPerColumn
	}
	return left >= 0
}

// filler works out tiles, one after the other, for one thread.
type filler struct {
	stencil
	search *search
	nearby []int32
	room   tile // what is left of the latest block of memory
	block  int  // its size
}

func (s stencil) newFiller() *filler {
	f := &filler{stencil: s}
	if s.graph != nil {
		f.search = s.graph.newSearch()
	}
	return f
}

// fill returns the columns of tile t that have a weight, with the linear kernel's
// weights. They lie at the start of the room.
func (f *filler) fill(t int) tile {
	lo, hi := f.rows.rows(t)
	centers := simd.TileCenters{Radius: f.radius, Slack: detour - 1}
	for row := range simd.TileRows {
		p := f.rows.points[min(lo+row, hi-1)]
		centers.X[row], centers.Y[row], centers.Z[row] = p.X, p.Y, p.Z
	}
	var paths []simd.Paths
	if f.graph == nil {
		box := vec.Bounds(f.rows.points[lo:hi])
		f.nearby = f.nodes.near(f.nearby[:0], 0, box.Center(), (f.radius+box.Diagonal()/2)*(1+1e-6))
	} else {
		f.nearby = f.search.run(f.sources[lo:hi])
		paths, centers.Unit = f.search.paths, f.graph.unit
	}
	f.makeRoom(len(f.nearby))
	columns := f.room.columns[:copy(f.room.columns, f.nearby)]
	kept := simd.TileWeights(f.room.weights, columns, &centers, vec.Flat(f.nodes.points), paths)
	return tile{columns[:kept], f.room.weights[:kept]}
}

// makeRoom starts a new block if the columns do not fit. Blocks grow to about
// 16 MB, or to many tiles if that is more, so that little is left over.
func (f *filler) makeRoom(columns int) {
	if columns <= len(f.room.columns) {
		return
	}
	f.block = max(columns, min(4*f.block, max(1<<19, 16*columns)))
	f.room = tile{make([]int32, f.block), make([][simd.TileRows]float32, f.block)}
	pages.PreferHuge(f.room.weights)
}
