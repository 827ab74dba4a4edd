package repair

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// cutter cuts the triangles of a soup along the lines where they cross. It works on a copy with shaken
// nodes, in which nothing merely touches. So each new node is where an edge pierces a triangle, or where three meet.
type cutter struct {
	*soup
	shaken *mesh.Surface
	// reach is how far a new node may go from its shaken place to its true one.
	reach float64
	// pierced has the node for the ends of an edge and a triangle, or none, and met that for three triangles.
	pierced, met map[[3]int32]int32
	onEdges      map[[2]int32][]stop
	within       map[[2]int32]spot // by triangle and node
	segments     map[int32][]segment
	// seams are the edges along which triangles cross.
	seams map[[2]int32]bool
}

// stop is a node on an edge or a segment, with its share of the way.
type stop struct {
	node  int32
	share float64
}

func byShare(a, b stop) int { return cmp.Compare(a.share, b.share) }

// segment is where another triangle passes through one.
type segment struct{ a, b, other int32 }

// piece is a triangle after the cuts, with its area and its centre on the shaken surface.
type piece struct {
	nodes  [3]int32
	parent int32
	area   float64
	center r3.Vec
}

func newCutter(s *soup, shaken *mesh.Surface, reach float64) *cutter {
	return &cutter{
		soup: s, shaken: shaken, reach: reach, pierced: map[[3]int32]int32{}, met: map[[3]int32]int32{}, onEdges: map[[2]int32][]stop{},
		within: map[[2]int32]spot{}, segments: map[int32][]segment{}, seams: map[[2]int32]bool{},
	}
}

// pierce returns the node at which the edge from a to b, with a < b, passes through triangle t, or none.
func (c *cutter) pierce(a, b, t int32) int32 {
	if i, known := c.pierced[[3]int32{a, b, t}]; known {
		return i
	}
	p, q := c.shaken.Nodes[a], c.shaken.Nodes[b]
	x, y, z := c.shaken.Corners(int(t))
	above, below := volume6(x, y, z, p), volume6(x, y, z, q)
	if (above > 0) == (below > 0) {
		return none
	}
	w, u, v := volume6(p, q, y, z), volume6(p, q, z, x), volume6(p, q, x, y)
	if (w > 0) != (u > 0) || (w > 0) != (v > 0) {
		return none
	}
	share, way := above/(above-below), r3.Sub(c.Nodes[b], c.Nodes[a])
	place, n := vec.AddScaled(c.Nodes[a], share, way), c.AreaVector(int(t))
	exact := max(0, min(1, r3.Dot(n, r3.Sub(c.Nodes[c.Triangles[t][0]], c.Nodes[a]))/r3.Dot(n, way)))
	if math.Abs(exact-share)*vec.Norm(way) < c.reach {
		place = vec.AddScaled(c.Nodes[a], exact, way)
	}
	i := c.addNode(place, [3]int32{a, b, b})
	c.heirs = append(c.heirs, inheritance{i, c.Triangles[t]})
	c.pierced[[3]int32{a, b, t}], c.within[[2]int32{t, i}] = i, inside(u/(u+v+w), v/(u+v+w))
	c.onEdges[edge(a, b)] = append(c.onEdges[edge(a, b)], stop{i, share})
	return i
}

// cross finds the segment that two triangles share, if any.
func (c *cutter) cross(t, u int32) {
	var ends []int32
	for _, pair := range [2][2]int32{{t, u}, {u, t}} {
		for k := range 3 {
			a, b, _ := c.from(pair[0], k)
			if shared := c.corner(pair[1], a) != none; shared && pair[0] == t {
				ends = append(ends, a)
			} else if !shared && c.corner(pair[1], b) == none {
				if i := c.pierce(min(a, b), max(a, b), pair[1]); i != none {
					ends = append(ends, i)
				}
			}
		}
	}
	if len(ends) == 2 && int(max(ends[0], ends[1])) >= len(c.shaken.Nodes) {
		c.segments[t] = append(c.segments[t], segment{ends[0], ends[1], u})
		c.segments[u] = append(c.segments[u], segment{ends[0], ends[1], t})
	}
}

// meet returns the node at which three triangles meet, which is near a spot of the first.
func (c *cutter) meet(t, u, v int32, at spot) int32 {
	key := [3]int32{t, u, v}
	slices.Sort(key[:])
	if i, known := c.met[key]; known {
		return i
	}
	// The planes nᵢ·x = dᵢ meet at Σ dᵢ nⱼ×nₖ / (n₀·n₁×n₂).
	place := placeOf(&c.Surface, t, at)
	var shift r3.Vec
	n := [3]r3.Vec{c.AreaVector(int(key[0])), c.AreaVector(int(key[1])), c.AreaVector(int(key[2]))}
	for k, w := range key {
		d := r3.Dot(n[k], r3.Sub(c.Nodes[c.Triangles[w][0]], place))
		shift = vec.AddScaled(shift, d/r3.Dot(n[0], r3.Cross(n[1], n[2])), r3.Cross(n[(k+1)%3], n[(k+2)%3]))
	}
	if vec.Norm(shift) < c.reach {
		place = r3.Add(place, shift)
	}
	i := c.addNode(place, c.Triangles[t])
	c.met[key], c.heirs = i, append(c.heirs, inheritance{i, c.Triangles[u]}, inheritance{i, c.Triangles[v]})
	return i
}

func placeOf(s *mesh.Surface, t int32, at spot) r3.Vec {
	a, b, c := s.Corners(int(t))
	return vec.AddScaled(vec.AddScaled(a, float64(at.u)/whole, r3.Sub(b, a)), float64(at.v)/whole, r3.Sub(c, a))
}

// pieces returns all triangles after the cuts. It fails if rounding has spoilt them.
func (c *cutter) pieces(pairs [][2]int32) (pieces []piece, ok bool) {
	for k, pair := range pairs {
		if c.stopped(k) {
			return nil, false
		}
		c.cross(pair[0], pair[1])
	}
	for stops := range maps.Values(c.onEdges) {
		slices.SortFunc(stops, byShare)
	}
	for t, tri := range c.Triangles {
		if c.segments[int32(t)] == nil {
			pieces = append(pieces, piece{tri, int32(t), vec.Norm(c.shaken.AreaVector(t)), c.shaken.Center(t)})
			continue
		}
		d := &division{cutter: c, facet: newFacet(c.shaken.Corners(t)), t: int32(t), nodes: tri[:], local: map[int32]int32{tri[0]: 0, tri[1]: 1, tri[2]: 2}}
		if !d.addSides() || !d.addSegments() {
			return nil, false
		}
		pieces = d.appendPieces(pieces)
	}
	return pieces, true
}

// division is the work on one triangle.
type division struct {
	*cutter
	*facet
	t int32
	// nodes has that of each point of the facet, and local is its inverse.
	nodes []int32
	local map[int32]int32
}

func (d *division) addPoint(node int32, at spot) int32 {
	d.local[node], d.nodes, d.spots = int32(len(d.nodes)), append(d.nodes, node), append(d.spots, at)
	return d.local[node]
}

func (d *division) addSides() bool {
	for k := range int32(3) {
		from, to := k, (k+1)%3
		a, b, p, q := d.nodes[from], d.nodes[to], d.spots[from], d.spots[to]
		stops := slices.Clone(d.onEdges[edge(a, b)])
		if a > b {
			slices.Reverse(stops)
		}
		for _, s := range stops {
			way := int64(s.share * whole)
			if a > b {
				way = whole - way
			}
			next := d.addPoint(s.node, spot{p.u + (q.u-p.u)/whole*way, p.v + (q.v-p.v)/whole*way})
			if !d.splitSide(from, to, next) {
				return false
			}
			from = next
		}
	}
	return true
}

func (d *division) addSegments() bool {
	segments := d.segments[d.t]
	stops := make([][]stop, len(segments))
	for k, s := range segments {
		for _, i := range [2]int32{s.a, s.b} {
			if _, there := d.local[i]; !there && !d.insert(d.addPoint(i, d.within[[2]int32{d.t, i}])) {
				return false
			}
		}
		stops[k] = []stop{{d.local[s.a], math.Inf(-1)}, {d.local[s.b], math.Inf(1)}}
	}
	for k, s := range segments {
		for l, other := range segments[:k] {
			a, b, p, q := d.spots[stops[k][0].node], d.spots[stops[k][1].node], d.spots[stops[l][0].node], d.spots[stops[l][1].node]
			if !crosses(a, b, p, q) {
				continue
			}
			share := crossingShare(a, b, p, q)
			at := inside((float64(a.u)+share*float64(b.u-a.u))/whole, (float64(a.v)+share*float64(b.v-a.v))/whole)
			point := d.addPoint(d.meet(d.t, s.other, other.other, at), at)
			if !d.insert(point) {
				return false
			}
			stops[k], stops[l] = append(stops[k], stop{point, share}), append(stops[l], stop{point, crossingShare(p, q, a, b)})
		}
		if d.ctx.Err() != nil {
			return false
		}
	}
	for _, line := range stops {
		slices.SortFunc(line, byShare)
		for k, to := range line[1:] {
			if d.ctx.Err() != nil || !d.constrain(line[k].node, to.node) {
				return false
			}
			d.seams[edge(d.nodes[line[k].node], d.nodes[to.node])] = true
		}
	}
	return true
}

// area2 returns (b−a)×(c−a).
func area2(a, b, c spot) float64 {
	at := func(p spot) r3.Vec { return r3.Vec{X: float64(p.u), Y: float64(p.v)} }
	return volume6(at(a), at(b), at(c), r3.Add(at(a), r3.Vec{Z: 1}))
}

// crossingShare returns how far from a to b the line through p and q lies.
func crossingShare(a, b, p, q spot) float64 {
	return area2(p, q, a) / (area2(p, q, a) - area2(p, q, b))
}

func (d *division) appendPieces(pieces []piece) []piece {
	area := vec.Norm(d.shaken.AreaVector(int(d.t)))
	for _, tri := range d.triangles() {
		a, b, c := d.spots[tri[0]], d.spots[tri[1]], d.spots[tri[2]]
		center := placeOf(d.shaken, d.t, spot{(a.u + b.u + c.u) / 3, (a.v + b.v + c.v) / 3})
		pieces = append(pieces, piece{[3]int32{d.nodes[tri[0]], d.nodes[tri[1]], d.nodes[tri[2]]}, d.t, area * area2(a, b, c) / whole / whole, center})
	}
	return pieces
}
