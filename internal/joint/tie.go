package joint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/bvh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Master is a surface to which points are tied. It finds the patch opposite a point
// as CalculiX does, on flat triangles, so that both tie the same nodes to the same faces.
type Master struct {
	facets  []facet
	centres []r3.Vec
	tree    *bvh.Tree
	// onEdge holds the facets on each edge, under both orders of its ends.
	onEdge map[[2]Point][]int32
}

// facet is a flat piece of a patch. Its edge k lies opposite its corner k.
type facet struct {
	patch   *Patch
	corners [3]Point
	normal  r3.Vec
}

func (f *facet) edge(k int) [2]Point { return [2]Point{f.corners[(k+1)%3], f.corners[(k+2)%3]} }

// beyond returns how far p lies outside an edge, within the facet's plane.
func (f *facet) beyond(k int, p r3.Vec) float64 {
	ends := f.edge(k)
	return r3.Dot(vec.Unit(r3.Cross(r3.Sub(ends[1].At, ends[0].At), f.normal)), r3.Sub(p, ends[0].At))
}

// facetsOf divides a patch of so many points.
var facetsOf = map[int][][3]int{
	3: {{0, 1, 2}},
	4: {{0, 1, 3}, {1, 2, 3}},
	6: {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}, {3, 4, 5}},
	8: {{0, 4, 7}, {4, 1, 5}, {6, 5, 2}, {7, 6, 3}, {7, 4, 6}, {4, 5, 6}},
}

// NewMaster returns the surface of some patches.
func NewMaster(patches []Patch) *Master {
	m := &Master{onEdge: map[[2]Point][]int32{}}
	for k, patch := range patches {
		for _, corners := range facetsOf[min(8, len(patch.Points))] {
			a, b, c := patch.Points[corners[0]], patch.Points[corners[1]], patch.Points[corners[2]]
			f := facet{&patches[k], [3]Point{a, b, c}, vec.Unit(r3.Cross(r3.Sub(b.At, a.At), r3.Sub(c.At, a.At)))}
			if f.normal == (r3.Vec{}) || !vec.Finite(f.normal) {
				continue
			}
			for side := range 3 {
				ends := f.edge(side)
				for _, key := range [][2]Point{ends, {ends[1], ends[0]}} {
					m.onEdge[key] = append(m.onEdge[key], int32(len(m.facets)))
				}
			}
			m.facets, m.centres = append(m.facets, f), append(m.centres, r3.Scale(1.0/3, r3.Add(a.At, r3.Add(b.At, c.At))))
		}
	}
	if len(m.facets) > 0 {
		m.tree = bvh.OverPoints(m.centres)
	}
	return m
}

// Slack returns CalculiX's tolerance for a model with these masters: 2.5% of the mean distance
// from the centre of a facet to its first edge.
func Slack(masters []*Master) float64 {
	sum, count := 0.0, 0
	for _, m := range masters {
		for k, f := range m.facets {
			sum, count = sum-f.beyond(0, m.centres[k]), count+1
		}
	}
	return 0.025 * sum / float64(max(1, count))
}

// Foot is the place on a master to which a point is tied.
type Foot struct {
	At    r3.Vec
	Patch *Patch
	shape []float64
}

// Find returns the foot of p. There is none if p lies more than gap off the surface, or more than slack beyond its rim.
func (m *Master) Find(p r3.Vec, gap, slack float64) (Foot, bool) {
	f := m.opposite(p, slack)
	if f == nil || !(math.Abs(r3.Dot(f.normal, r3.Sub(p, f.corners[0].At))) <= gap) {
		return Foot{}, false
	}
	at := f.patch.nearest(p)
	return Foot{r3.Add(f.patch.Points[0].At, f.patch.offset(at)), f.patch, f.patch.shape(at)}, true
}

// opposite walks from the facet with the nearest centre across the edges that p lies beyond.
func (m *Master) opposite(p r3.Vec, slack float64) *facet {
	if m.tree == nil {
		return nil
	}
	here, _ := m.tree.Nearest(p, func(k int32) float64 { return r3.Norm2(r3.Sub(p, m.centres[k])) })
	for path := []int32{}; here >= 0 && !slices.Contains(path, here); {
		f, side := &m.facets[here], 0
		for side < 3 && f.beyond(side, p) <= slack {
			side++
		}
		if side == 3 {
			return f
		}
		around := m.onEdge[f.edge(side)]
		k := slices.IndexFunc(around, func(other int32) bool { return other != here })
		if k < 0 {
			return nil
		} else if len(path) > 0 && around[k] == path[len(path)-1] { // p lies over a ridge
			return f
		}
		path, here = append(path, here), around[k]
	}
	return nil
}

// Link is a point with its foot.
type Link struct {
	Point
	Foot Foot
}

// slip returns how far the point moves along d against its foot.
func (l Link) slip(d r3.Vec) Sum {
	s := l.Along(d)
	for k, p := range l.Foot.Patch.Points {
		s = s.Plus(-l.Foot.shape[k], p.Along(d))
	}
	return s
}

// Tie returns the equations that keep the points of one node on their feet, along some directions.
// Two points, as on both faces of a shell, also carry the moments across the line between them.
// Along that line the shell does not stretch, so there they hold on average only.
func Tie(links []Link, directions []r3.Vec) (equations []Sum) {
	a, b := links[0], links[0]
	for k, p := range links {
		for _, q := range links[:k] {
			if vec.Distance(p.Arm, q.Arm) > vec.Distance(a.Arm, b.Arm) {
				a, b = p, q
			}
		}
	}
	for _, d := range directions {
		equations = append(equations, Sum{}.Plus(0.5, a.slip(d)).Plus(0.5, b.slip(d)))
	}
	if line := r3.Sub(a.Arm, b.Arm); line != (r3.Vec{}) && len(directions) > 0 {
		u, v := vec.Frame(vec.Unit(line))
		for _, d := range []r3.Vec{u, v} {
			d = r3.Scale(1/vec.Norm(line), d)
			equations = append(equations, a.slip(d).Plus(-1, b.slip(d)))
		}
	}
	return equations
}
