package sensitivity

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/internal/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/spatial"
)

// transfer moves a gradient from the points of another mesh to the target's
// nodes. Each row is dealt out in shares that add up to 1, so the integral is kept.
type transfer struct {
	*samples
	target   *Target
	tree     *spatial.Tree // nil for a curve
	nodes    *cloud
	gradient []r3.Vec
	// reached tells the nodes that got a share. Strayed is the size of all that
	// lay off the target, and dealt that of the rest.
	reached        []bool
	strayed, dealt float64
	stray          int
}

func (s *samples) interpolate(t *Target, perArea bool) ([]r3.Vec, error) {
	if s.points == nil {
		return nil, fmt.Errorf("%s: the file has no positions to interpolate from; add the columns x, y and z, or remove match", s.file)
	}
	tr := &transfer{samples: s, target: t, gradient: make([]r3.Vec, len(t.Nodes)), reached: make([]bool, len(t.Nodes))}
	if t.planar() {
		tr.nodes = newCloud(t.Nodes)
	} else {
		tr.tree = spatial.NewTree(&t.Surface)
	}
	if s.surface != nil && !t.planar() {
		tr.fromSurface(perArea)
	} else {
		tr.fromPoints(perArea)
	}
	if tr.strayed > 0.01*tr.dealt {
		return nil, s.errorf(tr.stray, "this and %.3g%% of the gradient lie off the design surface; check the file's units and position, and export the design surface alone",
			100*tr.strayed/(tr.strayed+tr.dealt))
	}
	for i, reached := range tr.reached {
		if id := t.ID(int32(i)); !reached && !t.optional(id) {
			return nil, fmt.Errorf("%s: the file's points do not cover the design node %d at %s; export the whole surface, or fix what it leaves out", s.file, id, vec.Format(t.Nodes[i]))
		}
	}
	return tr.gradient, nil
}

// edge returns about the length of the target's edges at a node.
func (tr *transfer) edge(node int32) float64 {
	if tr.target.planar() {
		return tr.target.NodeAreas[node]
	}
	return math.Sqrt(tr.target.NodeAreas[node])
}

// spot is a place on the target, between nodes.
type spot struct {
	nodes    [3]int32
	weights  [3]float64
	triangle int
	// off says that the point was too far from the target to count.
	off bool
}

// locate finds the spot of a point from a mesh with the given spacing.
func (tr *transfer) locate(p r3.Vec, spacing float64, hint int) (at spot) {
	var distance float64
	if tr.tree == nil {
		at.nodes[0], distance = tr.nodes.nearest(p, none)
		at.weights[0] = 1
	} else {
		hit := tr.tree.Closest(p, hint)
		at, distance = spot{nodes: tr.target.Triangles[hit.Triangle], weights: hit.Weights, triangle: hit.Triangle}, hit.Distance
	}
	at.off = distance > tr.edge(at.nodes[0])+spacing/4
	return at
}

// deal adds a share of a row to the nodes around a spot.
func (tr *transfer) deal(row int, share float64, at spot) {
	size := share * vec.Norm(tr.at(row, tr.target, at.nodes[0]))
	if at.off {
		if size > 0 && tr.strayed == 0 {
			tr.stray = row
		}
		tr.strayed += size
		return
	}
	tr.dealt += size
	for k, i := range at.nodes {
		if at.weights[k] > 0 {
			tr.gradient[i], tr.reached[i] = vec.AddScaled(tr.gradient[i], share*at.weights[k], tr.at(row, tr.target, i)), true
		}
	}
}

// fromPoints gives each node to the point nearest to it. A density then counts by
// the node's area, and a nodal value is shared by area among the point's nodes.
// Where the points are denser than the nodes, each goes to its own spot instead.
func (tr *transfer) fromPoints(perArea bool) {
	t, points := tr.target, newCloud(tr.points)
	owner, areas := make([]int32, len(t.Nodes)), make([]float64, tr.len())
	for i, p := range t.Nodes {
		row, distance := points.nearest(p, none)
		if owner[i] = none; distance <= 2*(tr.edge(int32(i))+min(points.spacing(row), 20*tr.edge(int32(i)))) {
			owner[i], areas[row], tr.reached[i] = row, areas[row]+t.NodeAreas[i], true
		}
	}
	coarse := tr.len() < 2*len(t.Nodes)
	spots, hint := make([]spot, tr.len()), 0
	for row, p := range tr.points {
		spots[row] = tr.locate(p, min(points.spacing(int32(row)), 20*tr.edge(t.nodeOf(hint))), hint)
		if hint = spots[row].triangle; spots[row].off || !perArea && (!coarse || areas[row] == 0) {
			share := 1.0
			if perArea {
				share = t.NodeAreas[spots[row].nodes[0]]
			}
			tr.deal(row, share, spots[row])
		}
	}
	for i, row := range owner {
		own := spot{nodes: [3]int32{int32(i)}, weights: [3]float64{1}}
		switch {
		case row == none || spots[row].off:
			tr.reached[i] = false
		case perArea:
			tr.deal(int(row), t.NodeAreas[i], own)
		case coarse && areas[row] > 0:
			tr.deal(int(row), t.NodeAreas[i]/areas[row], own)
		}
	}
}

func (t *Target) nodeOf(triangle int) int32 {
	if t.planar() {
		return 0
	}
	return t.Triangles[triangle][0]
}

// piece is a small part of one of the file's triangles.
type piece struct {
	triangle int
	// corners are the barycentric coordinates of its centre.
	corners [3]float64
	area    float64
	at      spot
}

// fromSurface integrates the density, linear or constant on each of the file's
// triangles, against the hat function of each node of the target.
func (tr *transfer) fromSurface(perArea bool) {
	source := mesh.NewGeometry(tr.surface)
	const batch = 1 << 14 // bounds the memory for pieces
	for first := 0; first < len(source.Triangles); first += batch {
		chunks := parallel.Map(min(batch, len(source.Triangles)-first), 256, func(lo, hi int) (pieces []piece) {
			for t := first + lo; t < first+hi; t++ {
				pieces = tr.cut(pieces, source, t)
			}
			return pieces
		})
		for _, pieces := range chunks {
			for _, p := range pieces {
				tr.dealPiece(p, source, perArea)
			}
		}
	}
}

func (tr *transfer) dealPiece(p piece, source *mesh.Geometry, perArea bool) {
	per := func(area float64) float64 {
		if perArea {
			return p.area
		}
		return p.area / area
	}
	if tr.perCell {
		tr.deal(p.triangle, per(source.FaceAreas[p.triangle]), p.at)
		return
	}
	for k, i := range source.Triangles[p.triangle] {
		tr.deal(int(i), p.corners[k]*per(source.NodeAreas[i]), p.at)
	}
}

// cut appends the n² equal pieces of a triangle, with n such that they are smaller than the target's triangles.
func (tr *transfer) cut(pieces []piece, source *mesh.Geometry, t int) []piece {
	if source.FaceAreas[t] == 0 {
		return pieces
	}
	a, b, c := source.Corners(t)
	longest, hint := max(vec.Distance(a, b), vec.Distance(b, c), vec.Distance(c, a)), 0
	if len(pieces) > 0 {
		hint = pieces[len(pieces)-1].at.triangle
	}
	n, middle := 1, tr.locate(source.Center(t), longest, hint)
	if !middle.off {
		edge := min(tr.edge(middle.nodes[0]), tr.edge(middle.nodes[1]), tr.edge(middle.nodes[2]))
		n = int(min(1+2*longest/edge, 64))
	}
	for k := range n * n {
		// The cells of an n × n grid beyond the diagonal fold back as the pieces that point the other way.
		u, v := (float64(k/n)+1.0/3)/float64(n), (float64(k%n)+1.0/3)/float64(n)
		if u+v > 1 {
			u, v = 1-u, 1-v
		}
		if n > 1 {
			middle = tr.locate(vec.AddScaled(vec.AddScaled(a, u, r3.Sub(b, a)), v, r3.Sub(c, a)), longest, middle.triangle)
		}
		pieces = append(pieces, piece{t, [3]float64{1 - u - v, u, v}, source.FaceAreas[t] / float64(n*n), middle})
	}
	return pieces
}
