package domain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/spatial"
)

// keptGap is the share of its distance from a fixed wall or a symmetry plane that a node
// keeps. The cells between them are squeezed most in the middle, by about twice as much.
const keptGap = 0.25

// obstacles are the parts of a flow's boundary that its design surface must not reach.
type obstacles struct {
	// walls is nil if no face is fixed. Planes are the symmetry planes that the whole mesh lies behind.
	walls  *spatial.Tree
	planes []plane
	// free are the nodes that move, start holds all as they came, and distances that of each free one from the walls there.
	free      []int32
	start     []r3.Vec
	distances []float64
}

type plane struct {
	point, normal r3.Vec
	// tolerance is the distance within which a point lies in it.
	tolerance float64
}

// depth returns how far p lies behind the plane.
func (p plane) depth(x r3.Vec) float64 { return r3.Dot(r3.Sub(p.point, x), p.normal) }
func (p plane) holds(x r3.Vec) bool    { return math.Abs(p.depth(x)) <= p.tolerance }

func (f *Flow) symmetryPlanes() (planes []plane) {
	tolerance := 1e-6 * new(vec.Bounds(f.Start().Nodes)).Diagonal()
	for _, p := range f.Mesh.Patches {
		if p.Kind != flowmesh.Symmetry {
			continue
		}
		if point, normal, planar := f.Mesh.Plane(&p); planar {
			planes = append(planes, plane{point, normal, tolerance})
		}
	}
	return planes
}

func (f *Flow) findObstacles() *obstacles {
	m, o := f.Mesh, &obstacles{start: f.Start().Nodes}
	o.planes = slices.DeleteFunc(f.symmetryPlanes(), func(p plane) bool {
		return slices.ContainsFunc(o.start, func(x r3.Vec) bool { return p.depth(x) < -p.tolerance })
	})
	for _, point := range f.driven {
		if !f.fixed[point] {
			o.free = append(o.free, f.nodesAt(point)...)
		}
	}
	var faces []int
	for _, p := range m.Patches {
		if !p.Kind.Slides() {
			faces = appendFaces(faces, &p)
		}
	}
	faces = slices.DeleteFunc(faces, func(face int) bool {
		return slices.ContainsFunc(m.Faces.At(face), func(i int32) bool { return f.node[i] >= 0 && !f.fixed[i] })
	})
	if len(faces) == 0 {
		return o
	}
	walls := &mesh.Surface{}
	if f.ribbon == nil {
		walls = compact(&mesh.Surface{Nodes: m.Points, Triangles: triangulate(m, faces)})
	}
	for k := 0; k < len(faces) && f.ribbon != nil; k++ {
		n, edge, up := int32(len(walls.Nodes)), m.Faces.At(faces[k]), r3.Scale(f.ribbon.Height, m.Across)
		a, b := m.Points[edge[0]], m.Points[edge[1]]
		walls.Nodes, walls.Triangles = append(walls.Nodes, a, b, r3.Add(b, up), r3.Add(a, up)), append(walls.Triangles, [3]int32{n, n + 1, n + 2}, [3]int32{n, n + 2, n + 3})
	}
	o.walls = spatial.NewTree(walls)
	for _, way := range o.waysToWalls(o.start) {
		o.distances = append(o.distances, vec.Norm(way))
	}
	return o
}

func (o *obstacles) waysToWalls(nodes []r3.Vec) []r3.Vec {
	ways := make([]r3.Vec, len(o.free))
	parallel.For(len(ways), 512, func(lo, hi int) {
		var hit spatial.Hit
		for k := lo; k < hi; k++ {
			hit = o.walls.Closest(nodes[o.free[k]], hit.Triangle)
			ways[k] = r3.Sub(hit.Point, nodes[o.free[k]])
		}
	})
	return ways
}

func (o *obstacles) gaps(nodes []r3.Vec) (gaps []Gap) {
	add := func(node int32, direction r3.Vec, distance, first float64) {
		gaps = append(gaps, Gap{node, r3.Scale(1/first, direction), distance/first - keptGap})
	}
	if o.walls != nil {
		for k, way := range o.waysToWalls(nodes) {
			if o.distances[k] > 0 {
				add(o.free[k], vec.Unit(way), vec.Norm(way), o.distances[k])
			}
		}
	}
	for _, p := range o.planes {
		for _, i := range o.free {
			if !p.holds(o.start[i]) {
				add(i, p.normal, p.depth(nodes[i]), p.depth(o.start[i]))
			}
		}
	}
	return gaps
}

// crossing returns a node that has gone through a symmetry plane, which inverts no cell.
func (o *obstacles) crossing(nodes []r3.Vec) (node int32, crosses bool) {
	for _, p := range o.planes {
		for _, i := range o.free {
			if p.depth(nodes[i]) <= 0 && !p.holds(o.start[i]) {
				return i, true
			}
		}
	}
	return 0, false
}
