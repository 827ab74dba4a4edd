package adapt

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/tetmesh/delaunay"
)

const (
	// mostRecoveries bounds the rounds of swaps and splits that bring the faces into
	// the Delaunay tetrahedra, and mostGrowth the factor on the vertices.
	mostRecoveries, mostGrowth = 60, 6
)

// recovering is for changes that the tetrahedra need, whatever they do to the faces.
var recovering = rule{0, 1e-4, unlimited, facing}

// conformer changes a surface until it consists of faces of its vertices' Delaunay tetrahedra.
type conformer struct {
	*Mesh
	*delaunay.Triangulation
}

// Fill gives a closed surface tetrahedra of its sizes, which Adapt has yet to improve.
func (m *Mesh) Fill(ctx context.Context) error {
	var vertices []int32
	box := vec.EmptyBox()
	for i := range int32(len(m.Vertices)) {
		if !m.Vertices[i].Gone() {
			vertices = append(vertices, i)
			box.Include(m.Vertices[i].At)
		}
	}
	c, wanted := conformer{m, delaunay.New(box)}, m.Vertices[vertices[0]].wanted
	delaunay.Order(vertices, func(i int32) r3.Vec { return m.Vertices[i].At }, box)
	for k, i := range vertices {
		if k%checkEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if !c.add(i) {
			return stuckAt(m.Vertices[i].At)
		}
	}
	if err := c.conform(ctx); err != nil {
		return err
	}
	var faces [][3]int32
	for _, f := range m.Faces {
		if !f.Gone() {
			faces = append(faces, f.Nodes)
		}
	}
	if !c.Enclose(faces) {
		return stuckAt(m.Vertices[faces[0][0]].At)
	}
	err := c.Refine(ctx, func(p r3.Vec) float64 { return m.sizing.at(p, wanted) }, func(p r3.Vec) int32 {
		m.Vertices = append(m.Vertices, Vertex{At: p, Curve: none, Moved: true, wanted: wanted, size: m.sizing.at(p, wanted)})
		return int32(len(m.Vertices) - 1)
	})
	m.clock++
	for _, nodes := range c.Inside() {
		m.AddTet(nodes, 0)
	}
	for i := range m.Vertices {
		m.Vertices[i].fresh = true
	}
	return err
}

func stuckAt(p r3.Vec) error {
	return fmt.Errorf("no tetrahedra fit the surface near %s", vec.Format(p))
}

// add puts a vertex into the triangulation.
func (c *conformer) add(i int32) bool {
	var buffer [16]int32
	spacing := math.Inf(1)
	for _, j := range c.Neighbours(buffer[:0], i) {
		spacing = min(spacing, c.length(i, j))
	}
	return c.Insert(i, c.Vertices[i].At, spacing)
}

func (c *conformer) missingFaces() (missing []Face) {
	for _, f := range c.Faces {
		if !f.Gone() && !c.HasFace(f.Nodes) {
			missing = append(missing, f)
		}
	}
	return missing
}

// conform swaps the edges of missing faces while that helps, and then splits
// them. The splits follow the model, so faces that cross each other come apart too.
func (c *conformer) conform(ctx context.Context) error {
	most := mostGrowth*c.count.vertices + checkEvery
	for round := 0; ctx.Err() == nil; round++ {
		missing := c.missingFaces()
		if len(missing) == 0 {
			break
		}
		clock := c.clock
		for _, f := range missing {
			if c.isUntouched(&f, clock) && !anyEdge(f.Nodes[:], c.swapMissing) && !c.splitMissing(&f) {
				return stuckAt(c.centre(f.Nodes[:]))
			}
		}
		if round == mostRecoveries || c.count.vertices > most || c.clock == clock {
			return stuckAt(c.centre(missing[0].Nodes[:]))
		}
	}
	return ctx.Err()
}

// isUntouched reports whether a face is still there, and missing, and no edge of it has changed since a time.
func (c *conformer) isUntouched(f *Face, since int32) bool {
	changed := 0
	for _, i := range f.Nodes {
		if c.Vertices[i].changed > since {
			changed++
		}
	}
	return changed < 2 && !c.HasFace(f.Nodes)
}

// swapMissing swaps a missing edge for one that the tetrahedra have, or that is Delaunay within the surface.
func (c *conformer) swapMissing(a, b int32) bool {
	if c.Edge(a, b).Curve != none || c.HasEdge(a, b) {
		return false
	}
	wings := c.wings(nil, a, b)
	x, y := c.Faces[wings[0]].apex(a, b), c.Faces[wings[1]].apex(a, b)
	const clearlyOver = 1.01 * math.Pi
	opposite := vec.Angle(c.chord(x, a), c.chord(x, b)) + vec.Angle(c.chord(y, a), c.chord(y, b))
	return (opposite > clearlyOver || c.HasEdge(x, y)) && c.removeEdge(a, b, &recovering)
}

// splitMissing splits the longest missing edge of a face, or else its longest. It
// reports false if the new vertex lies on another.
func (c *conformer) splitMissing(f *Face) bool {
	var edges []candidate
	anyEdge(f.Nodes[:], func(a, b int32) bool {
		const missing, steps = 1 << 30, 1 << 20
		rank := int(steps * rounded(c.length(a, b)/(c.length(f.Nodes[0], f.Nodes[1])+c.length(f.Nodes[0], f.Nodes[2]))))
		if !c.HasEdge(a, b) {
			rank += missing
		}
		edges = append(edges, candidate{a, b, rank})
		return false
	})
	slices.SortStableFunc(edges, func(e, f candidate) int { return f.rank - e.rank })
	for _, e := range edges {
		if c.split(e.a, e.b, c.shareFor(e.a, e.b), &recovering) {
			return c.add(int32(len(c.Vertices) - 1))
		}
	}
	return true
}

// shareFor returns where to split an edge. One at a corner is split at a power of
// two from it, as Ruppert proposed: edges at a small angle then stop splitting each other.
func (c *conformer) shareFor(a, b int32) float64 {
	if c.Vertices[a].Pinned == c.Vertices[b].Pinned {
		return 0.5
	}
	half := 0.5 * c.length(a, b) / c.Vertices[a].wanted
	share := 0.5 * math.Exp2(math.Round(math.Log2(half)+0.01)) / half
	if c.Vertices[b].Pinned {
		return 1 - share
	}
	return share
}
