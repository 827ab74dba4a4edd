package repair

import (
	"context"
	"maps"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

const none = -1

var deleted = [3]int32{none, none, none}

// soup is a set of triangles that may be edited, and need not be manifold or oriented.
type soup struct {
	mesh.Surface
	ctx context.Context
	// source holds the input's triangle that each is part of, or none.
	source []int32
	fans   [][]int32
	heirs  []inheritance
	// size is the diameter, of which all tolerances are shares.
	size    float64
	found   [kinds]Defect
	longest float64 // of all moves
}

// inheritance says that a node joins the sets that have all of some others.
type inheritance struct {
	heir int32
	from [3]int32
}

func newSoup(ctx context.Context, in *mesh.Surface) *soup {
	s := &soup{ctx: ctx, size: geom.Diameter(in), source: make([]int32, len(in.Triangles))}
	s.Nodes, s.Triangles = slices.Clone(in.Nodes), slices.Clone(in.Triangles)
	for t := range s.source {
		s.source[t] = int32(t)
	}
	s.compact()
	return s
}

func (s *soup) clone() *soup {
	c := *s
	c.Nodes, c.Triangles, c.source, c.heirs = slices.Clone(s.Nodes), slices.Clone(s.Triangles), slices.Clone(s.source), slices.Clone(s.heirs)
	c.compact()
	return &c
}

// compact drops the deleted triangles, and lists the fans anew.
func (s *soup) compact() {
	n, valence := 0, make([]int, len(s.Nodes))
	for t, tri := range s.Triangles {
		if tri != deleted {
			s.Triangles[n], s.source[n] = tri, s.source[t]
			n++
			for _, i := range tri {
				valence[i]++
			}
		}
	}
	s.Triangles, s.source, s.fans = s.Triangles[:n], s.source[:n], make([][]int32, len(s.Nodes))
	room := make([]int32, 3*n)
	for i, k := range valence {
		s.fans[i], room = room[:0:k], room[k:]
	}
	for t, tri := range s.Triangles {
		for _, i := range tri {
			s.fans[i] = append(s.fans[i], int32(t))
		}
	}
}

// note counts a defect.
func (s *soup) note(kind Kind, near r3.Vec, size float64) {
	d := &s.found[kind]
	if d.Count == 0 || size > d.Size {
		d.Kind, d.Near, d.Size = kind, near, size
	}
	d.Count++
}

func (s *soup) length(a, b int32) float64 { return vec.Distance(s.Nodes[a], s.Nodes[b]) }

func (s *soup) middle(a, b int32) r3.Vec { return r3.Scale(0.5, r3.Add(s.Nodes[a], s.Nodes[b])) }

// normal returns that of three nodes, times twice their area.
func (s *soup) normal(a, b, c int32) r3.Vec {
	return r3.Cross(r3.Sub(s.Nodes[b], s.Nodes[a]), r3.Sub(s.Nodes[c], s.Nodes[a]))
}

func (s *soup) area(t int32) float64 { return vec.Norm(s.AreaVector(int(t))) }

// closest returns the point of triangle t that is nearest to p.
func (s *soup) closest(t int32, p r3.Vec) r3.Vec {
	a, b, c := s.Corners(int(t))
	v, w := vec.ClosestOnTriangle(p, a, b, c)
	return vec.AddScaled(vec.AddScaled(a, v, r3.Sub(b, a)), w, r3.Sub(c, a))
}

// corner returns the place of node i in triangle t, or none.
func (s *soup) corner(t, i int32) int { return slices.Index(s.Triangles[t][:], i) }

// from returns the nodes of triangle t, starting at its corner k.
func (s *soup) from(t int32, k int) (a, b, c int32) {
	tri := &s.Triangles[t]
	return tri[k], tri[(k+1)%3], tri[(k+2)%3]
}

// side returns the side of triangle t between two of its nodes, and whether it runs from a to b.
func (s *soup) side(t, a, b int32) (k int, forward bool) {
	k = s.corner(t, a)
	if s.Triangles[t][(k+1)%3] == b {
		return k, true
	}
	return (k + 2) % 3, false
}

// onEdge appends the triangles that have both nodes.
func (s *soup) onEdge(list []int32, a, b int32) []int32 {
	if len(s.fans[b]) < len(s.fans[a]) {
		a, b = b, a
	}
	for _, t := range s.fans[a] {
		if tri := &s.Triangles[t]; tri[0] == b || tri[1] == b || tri[2] == b {
			list = append(list, t)
		}
	}
	return list
}

// uses returns how many triangles have both nodes.
func (s *soup) uses(a, b int32) int { return len(s.onEdge(make([]int32, 0, 8), a, b)) }

// addNode adds one that is in the sets which have all of three others.
func (s *soup) addNode(p r3.Vec, from [3]int32) int32 {
	i := int32(len(s.Nodes))
	s.Nodes, s.fans, s.heirs = append(s.Nodes, p), append(s.fans, nil), append(s.heirs, inheritance{i, from})
	return i
}

func (s *soup) add(tri [3]int32, source int32) int32 {
	t := int32(len(s.Triangles))
	s.Triangles, s.source = append(s.Triangles, deleted), append(s.source, source)
	s.set(t, tri)
	return t
}

// set gives a triangle new nodes, or deletes it.
func (s *soup) set(t int32, tri [3]int32) {
	old := s.Triangles[t]
	for k := range 3 {
		if i := old[k]; i != none && !slices.Contains(tri[:], i) {
			at := slices.Index(s.fans[i], t)
			s.fans[i] = slices.Delete(s.fans[i], at, at+1)
		}
		if i := tri[k]; i != none && !slices.Contains(old[:], i) {
			s.fans[i] = append(s.fans[i], t)
		}
	}
	s.Triangles[t] = tri
}

// swap gives triangle t node b in place of a.
func (s *soup) swap(t, a, b int32) {
	tri := s.Triangles[t]
	tri[s.corner(t, a)] = b
	s.set(t, tri)
}

// merge makes b stand for a, and deletes the triangles that had both. It returns those that changed.
func (s *soup) merge(a, b int32) (changed []int32) {
	for _, t := range slices.Clone(s.fans[a]) {
		if s.corner(t, b) != none {
			s.set(t, deleted)
		} else {
			s.swap(t, a, b)
			changed = append(changed, t)
		}
	}
	s.heirs, s.longest = append(s.heirs, inheritance{b, [3]int32{a, a, a}}), max(s.longest, s.length(a, b))
	return changed
}

// splitThrough leads the side between a and b of triangle t through node i. It returns the new half, which has b.
func (s *soup) splitThrough(t, a, b, i int32) int32 {
	half := s.add(s.Triangles[t], s.source[t])
	s.swap(t, b, i)
	s.swap(half, a, i)
	s.heirs = append(s.heirs, inheritance{i, [3]int32{a, b, b}})
	return half
}

// surface returns the triangles with the nodes that they use, and the ids and sets of the input carried over.
func (s *soup) surface(in *mesh.Surface) *mesh.Surface {
	s.compact()
	out, index := &mesh.Surface{Sets: map[string][]int32{}}, make([]int32, len(s.Nodes))
	last := int64(0)
	if in.IDs != nil {
		last = slices.Max(in.IDs)
	}
	for i, fan := range s.fans {
		if len(fan) == 0 {
			continue
		}
		index[i], out.Nodes = int32(len(out.Nodes)), append(out.Nodes, s.Nodes[i])
		if i < len(in.IDs) {
			out.IDs = append(out.IDs, in.IDs[i])
		} else if in.IDs != nil {
			last++
			out.IDs = append(out.IDs, last)
		}
	}
	for _, tri := range s.Triangles {
		out.Triangles = append(out.Triangles, [3]int32{index[tri[0]], index[tri[1]], index[tri[2]]})
	}
	for name := range maps.Keys(in.Sets) {
		has := make([]bool, len(s.Nodes))
		for _, i := range in.Sets[name] {
			has[i] = true
		}
		for _, h := range s.heirs {
			has[h.heir] = has[h.heir] || has[h.from[0]] && has[h.from[1]] && has[h.from[2]]
		}
		out.Sets[name] = []int32{}
		for i, fan := range s.fans {
			if has[i] && len(fan) > 0 {
				out.Sets[name] = append(out.Sets[name], index[i])
			}
		}
	}
	return out
}

// stopped reports, at every so many turns of a loop, whether the work is cancelled.
func (s *soup) stopped(turn int) bool { return turn%1024 == 0 && s.ctx.Err() != nil }
