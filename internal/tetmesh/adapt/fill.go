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
	mostRecoveries, mostGrowth = 200, 6
)

// recovering is for changes that the tetrahedra need, whatever they do to the faces.
var recovering = rule{0, 1e-4, unlimited, facing}

// conformer changes a surface until it consists of faces of its vertices' Delaunay tetrahedra.
type conformer struct {
	*Mesh
	*delaunay.Triangulation
	// crowded is set once a new vertex has fallen on another.
	crowded bool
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
	c, wanted := conformer{Mesh: m, Triangulation: delaunay.New(box)}, m.Vertices[vertices[0]].wanted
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
	if err != nil {
		return err
	}
	m.clock++
	for _, nodes := range c.Inside() {
		m.AddTet(nodes, 0)
	}
	for i := range m.Vertices {
		m.Vertices[i].fresh = true
	}
	return nil
}

// Empty removes the tetrahedra, and leaves the surface.
func (m *Mesh) Empty() {
	for t := range int32(len(m.Tets)) {
		if n := m.Tets[t].Nodes; !m.Tets[t].Gone() {
			m.removeTet(t)
			anyEdge(n[:], func(a, b int32) bool {
				if m.FaceOn(a, b) == nil {
					m.setEdge(a, b, plain)
				}
				return false
			})
		}
	}
	m.Tets, m.freeTets, m.seen = nil, nil, [passes]int32{}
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

// conform tries the mildest remedy that changes anything, round by round: it swaps
// missing edges, or splits missing edges of curves, or splits missing faces. The
// splits follow the model, so faces that cross each other come apart too.
func (c *conformer) conform(ctx context.Context) error {
	most := mostGrowth*c.count.vertices + checkEvery
	for round := 0; ctx.Err() == nil; round++ {
		missing := c.swapAllMissing()
		if len(missing) == 0 {
			break
		}
		clock := c.clock
		for _, f := range missing {
			anyEdge(f.Nodes[:], func(a, b int32) bool { return c.Edge(a, b).Curve != none && !c.HasEdge(a, b) && c.cut(a, b) })
		}
		for k, curvesAreWhole := 0, c.clock == clock; curvesAreWhole && k < len(missing); k++ {
			if f := &missing[k]; !c.hasChanged(f.Nodes[:], clock) && !c.HasFace(f.Nodes) {
				c.splitMissing(f)
			}
		}
		if round == mostRecoveries || c.count.vertices > most || c.clock == clock || c.crowded {
			return stuckAt(c.centre(missing[0].Nodes[:]))
		}
	}
	return ctx.Err()
}

// swapAllMissing returns the faces that are missing when no swap helps.
func (c *conformer) swapAllMissing() (missing []Face) {
	for range mostRecoveries {
		clock := c.clock
		missing = c.missingFaces()
		for _, f := range missing {
			anyEdge(f.Nodes[:], c.swapMissing)
		}
		if c.clock == clock {
			return missing
		}
	}
	return c.missingFaces()
}

// swapMissing swaps a missing edge for one that the tetrahedra have, or that is Delaunay within the surface.
func (c *conformer) swapMissing(a, b int32) bool {
	if c.Edge(a, b).Curve != none || !c.hasEdge(a, b) || c.HasEdge(a, b) {
		return false
	}
	wings := c.wings(nil, a, b)
	x, y := c.Faces[wings[0]].apex(a, b), c.Faces[wings[1]].apex(a, b)
	const clearlyOver = 1.01 * math.Pi
	opposite := vec.Angle(c.chord(x, a), c.chord(x, b)) + vec.Angle(c.chord(y, a), c.chord(y, b))
	return (opposite > clearlyOver || c.HasEdge(x, y)) && c.removeEdge(a, b, &recovering)
}

// splitMissing splits the longest missing edge of a face, or else its longest.
func (c *conformer) splitMissing(f *Face) {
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
		if c.cut(e.a, e.b) {
			return
		}
	}
}

// cut splits an edge, and adds the new vertex to the triangulation.
func (c *conformer) cut(a, b int32) bool {
	if !c.split(a, b, c.shareFor(a, b), &recovering) {
		return false
	}
	c.crowded = c.crowded || !c.add(int32(len(c.Vertices)-1))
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
