package sensitivity

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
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

// claim is the part of a node's area that belongs to a point.
type claim struct {
	node, row int32
	area      float64
}

// fromPoints shares each node's area between the two points nearest to it. A
// density counts by those areas, and a nodal value is spread over them. Where
// the points are much denser than the nodes, each goes to its own spot instead.
func (tr *transfer) fromPoints(perArea bool) {
	t, points := tr.target, newCloud(tr.points)
	var claims []claim
	areas, spots, at := make([]float64, tr.len()), make([]spot, tr.len()), spot{}
	// A point with no other nearby says little about how coarse its mesh is.
	spacing := func(row, node int32) float64 { return min(points.spacing(row), 20*tr.edge(node)) }
	for row, p := range tr.points {
		at = tr.locate(p, spacing(int32(row), at.nodes[0]), at.triangle)
		spots[row] = at
	}
	for i := range int32(len(t.Nodes)) {
		first, near := points.nearest(t.Nodes[i], none)
		second, far := points.nearest(t.Nodes[i], first)
		if spots[first].off || near > 2*(tr.edge(i)+spacing(first, i)) {
			continue
		}
		share := 0.0
		if near > 0 && !spots[second].off {
			share = near / (near + far)
		}
		for _, c := range []claim{{i, first, (1 - share) * t.NodeAreas[i]}, {i, second, share * t.NodeAreas[i]}} {
			claims, areas[c.row], tr.reached[i] = append(claims, c), areas[c.row]+c.area, true
		}
	}
	spread := func(row int32) bool { return areas[row] > 0 && tr.len() < 2*len(t.Nodes) }
	for row, at := range spots {
		if at.off && perArea {
			tr.deal(row, t.NodeAreas[at.nodes[0]], at)
		} else if !perArea && !spread(int32(row)) {
			tr.deal(row, 1, at)
		}
	}
	for _, c := range claims {
		if own := (spot{nodes: [3]int32{c.node}, weights: [3]float64{1}}); perArea {
			tr.deal(int(c.row), c.area, own)
		} else if spread(c.row) {
			tr.deal(int(c.row), c.area/areas[c.row], own)
		}
	}
}
