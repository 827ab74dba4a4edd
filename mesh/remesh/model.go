package remesh

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

const (
	degree = math.Pi / 180
	// sharpBend is the bend from which an edge is a line, and the turn from
	// which a node of a line is a corner.
	sharpBend = geom.FeatureAngle
	// softBend is the bend from which an edge between two flat faces is a line.
	softBend = 15 * degree
	// pointedDefect is the angle that is missing around the tip of a cone.
	pointedDefect = 60 * degree
)

// model is the old surface, with the lines and corners that the new one keeps.
type model struct {
	*mesh.Geometry
	// lines[t][k] is set if the edge from corner k to k+1 of triangle t is kept.
	lines   [][3]bool
	corners []bool
	curves  []curve
	regions map[string]region

	search search
}

// edgeKey is an edge, with the lower node first.
type edgeKey [2]int32

func newEdgeKey(a, b int32) edgeKey { return edgeKey{min(a, b), max(a, b)} }

func (m *model) edgeKey(t int32, k int) edgeKey {
	return newEdgeKey(m.Triangles[t][k], m.Triangles[t][(k+1)%3])
}

func newModel(s *mesh.Surface, locked []bool, edge float64) *model {
	m := &model{Geometry: mesh.NewGeometry(s), corners: slices.Clone(locked), regions: map[string]region{}}
	m.search.visited = make([]int, len(s.Triangles))
	m.lines = sharpEdges(m.Geometry)
	m.dropNoiseEdges(edge)
	kept := map[edgeKey]bool{}
	for _, name := range slices.Sorted(maps.Keys(s.Sets)) {
		m.regions[name] = m.newRegion(s.Sets[name], kept)
	}
	for _, l := range m.softCreases(edge) {
		kept[l] = true
	}
	for t := range int32(len(m.lines)) {
		for k := range 3 {
			l := m.edgeKey(t, k)
			m.lines[t][k] = m.lines[t][k] || kept[l] || locked[l[0]] && locked[l[1]]
		}
	}
	graph := m.lineGraph()
	m.findCorners(graph)
	m.traceCurves(graph, locked, edge)
	return m
}

// sharpEdges marks the rims, the junctions and the edges that bend sharply.
func sharpEdges(g *mesh.Geometry) [][3]bool {
	sharp, limit := make([][3]bool, len(g.Triangles)), math.Cos(sharpBend)
	for t, across := range g.Across {
		for k, u := range across {
			if u < 0 {
				sharp[t][k] = true
				continue
			}
			a, b, other := g.Triangles[t][k], g.Triangles[t][(k+1)%3], face{nodes: g.Triangles[u]}
			opposed := other.nodes[other.side(a, b)] == a
			sharp[t][k] = opposed || g.FaceAreas[t] > 0 && g.FaceAreas[u] > 0 && r3.Dot(g.FaceNormals[t], g.FaceNormals[u]) < limit
		}
	}
	return sharp
}

// lineGraph returns each node's neighbours along lines.
func (m *model) lineGraph() [][]int32 {
	graph := make([][]int32, len(m.Nodes))
	for t := range int32(len(m.lines)) {
		for k, line := range m.lines[t] {
			if l := m.edgeKey(t, k); line && !slices.Contains(graph[l[0]], l[1]) {
				graph[l[0]], graph[l[1]] = append(graph[l[0]], l[1]), append(graph[l[1]], l[0])
			}
		}
	}
	return graph
}

// dropNoiseEdges unmarks sharp edges that stand alone, are shorter than the new
// edge and bend by little. They are the roughness of a mesh, not features.
func (m *model) dropNoiseEdges(edge float64) {
	graph := m.lineGraph()
	for t := range int32(len(m.lines)) {
		for k, u := range m.Across[t] {
			if l := m.edgeKey(t, k); m.lines[t][k] && u >= 0 && len(graph[l[0]]) == 1 && len(graph[l[1]]) == 1 {
				m.lines[t][k] = vec.Distance(m.Nodes[l[0]], m.Nodes[l[1]]) > edge ||
					vec.Angle(m.FaceNormals[t], m.FaceNormals[u]) > 1.5*sharpBend
			}
		}
	}
}

// softCreases returns the edges that bend by less than sharp ones, but between
// faces that are wide and flat, as at a shallow chamfer.
func (m *model) softCreases(edge float64) (creases []edgeKey) {
	limit := math.Cos(softBend)
	for t := range int32(len(m.lines)) {
		for k, u := range m.Across[t] {
			if u < t || m.lines[t][k] || r3.Dot(m.FaceNormals[t], m.FaceNormals[u]) > limit {
				continue
			}
			a, b := m.Nodes[m.Triangles[t][k]], m.Nodes[m.Triangles[t][(k+1)%3]]
			bend := vec.Angle(m.FaceNormals[t], m.FaceNormals[u])
			if m.isFlatBeside(t, a, b, 2*edge, bend/5) && m.isFlatBeside(u, b, a, 2*edge, bend/5) {
				creases = append(creases, m.edgeKey(t, k))
			}
		}
	}
	return creases
}

// isFlatBeside reports whether the surface bends by less than tolerance over a
// width to the left of the edge from a to b of triangle t. A sharp edge may end
// it half way.
func (m *model) isFlatBeside(t int32, a, b r3.Vec, width, tolerance float64) bool {
	middle, left := r3.Scale(0.5, r3.Add(a, b)), vec.Unit(r3.Cross(m.FaceNormals[t], r3.Sub(b, a)))
	p, u := m.locate(vec.AddScaled(middle, width, left), t)
	return r3.Dot(r3.Sub(p, middle), left) > width/2 && vec.Angle(m.FaceNormals[t], m.FaceNormals[u]) < tolerance
}

// findCorners adds the nodes where lines end, meet or turn sharply, the tips of
// cones, and the nodes where the surface is pinched.
func (m *model) findCorners(graph [][]int32) {
	for i := range int32(len(graph)) {
		switch next := graph[i]; {
		case m.corners[i] || len(m.Fan(i)) == 0:
		case len(next) == 0:
			m.corners[i] = m.angleAround(i) < 2*math.Pi-pointedDefect || m.isPinched(i)
		case len(next) == 2:
			m.corners[i] = m.turn(next[0], i, next[1]) > sharpBend || m.isPinched(i)
		default:
			m.corners[i] = true
		}
	}
	for _, r := range m.regions {
		for _, i := range r.nodes {
			ends := slices.ContainsFunc(graph[i], func(j int32) bool { return !r.edges[newEdgeKey(i, j)] })
			alone := len(graph[i]) == 0 && (len(m.Fan(i)) == 0 || !r.triangles[m.Fan(i)[0]])
			m.corners[i] = m.corners[i] || ends || alone
		}
	}
}

// turn returns the angle by which the path a, b, c changes direction at b.
func (m *model) turn(a, b, c int32) float64 {
	return vec.Angle(r3.Sub(m.Nodes[b], m.Nodes[a]), r3.Sub(m.Nodes[c], m.Nodes[b]))
}

func (m *model) angleAround(i int32) (sum float64) {
	for _, t := range m.Fan(i) {
		f := face{nodes: m.Triangles[t]}
		_, b, c := f.from(f.corner(i))
		sum += math.Pi - m.turn(b, i, c)
	}
	return sum
}

// isPinched reports whether a sheet touches node i that shares no edge there
// with the rest: it closes around i without using up the fan.
func (m *model) isPinched(i int32) bool {
	fan := m.Fan(i)
	for _, start := range fan {
		t, steps := start, 0
		for ; t >= 0 && steps <= len(fan) && (steps == 0 || t != start); steps++ {
			t = m.Across[t][(&face{nodes: m.Triangles[t]}).corner(i)]
		}
		if t == start {
			return steps < len(fan)
		}
	}
	return false
}
