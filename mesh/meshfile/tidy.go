package meshfile

import (
	"cmp"
	"errors"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// Nodes are welded within these shares of the bounding box's diagonal. The
// loose one covers rounding to float32, and counts only if it closes the surface.
const (
	weldTolerance      = 1e-8
	looseWeldTolerance = 1e-6
)

// tidy turns what a format read into a valid, oriented surface.
func (f *File) tidy() error {
	s := f.Surface
	if dropped := dropCollapsed(s); dropped > 0 {
		f.notice("left out %d triangles whose corners coincide", dropped)
	}
	if len(s.Triangles) == 0 {
		return errors.New("the file holds no triangles; export a surface or solid mesh")
	}
	if err := s.Validate(); err != nil {
		return err
	}
	dropUnused(s)
	turned, consistent := s.Orient()
	if !consistent {
		return errors.New("the surface is one-sided, like a Möbius strip, and so has no outside; repair the mesh")
	}
	if turned > 0 {
		f.notice("turned %d of %d triangles so that all face outward", turned, len(s.Triangles))
	}
	return nil
}

func dropCollapsed(s *mesh.Surface) int {
	before := len(s.Triangles)
	s.Triangles = slices.DeleteFunc(s.Triangles, func(t [3]int32) bool { return t[0] == t[1] || t[1] == t[2] || t[2] == t[0] })
	return before - len(s.Triangles)
}

// dropUnused removes the nodes that no triangle uses. The rest keep their order and ids.
func dropUnused(s *mesh.Surface) {
	index := make([]int32, len(s.Nodes)) // 1 + the new index, or 0
	for _, tri := range s.Triangles {
		index[tri[0]], index[tri[1]], index[tri[2]] = 1, 1, 1
	}
	if !slices.Contains(index, 0) {
		return
	}
	var nodes []r3.Vec
	var ids []int64
	for i, used := range index {
		if used != 0 {
			nodes, ids = append(nodes, s.Nodes[i]), append(ids, s.ID(int32(i)))
			index[i] = int32(len(nodes))
		}
	}
	s.Nodes, s.IDs = nodes, ids
	for t, tri := range s.Triangles {
		s.Triangles[t] = [3]int32{index[tri[0]] - 1, index[tri[1]] - 1, index[tri[2]] - 1}
	}
	for name, set := range s.Sets {
		kept := set[:0]
		for _, i := range set {
			if index[i] != 0 {
				kept = append(kept, index[i]-1)
			}
		}
		s.Sets[name] = kept
	}
}

// soup collects loose triangles, and joins corners that are exactly equal.
type soup struct {
	*mesh.Surface
	index map[r3.Vec]int32
}

func newSoup(s *mesh.Surface, triangles int) soup {
	s.Triangles, s.Nodes = make([][3]int32, 0, triangles), make([]r3.Vec, 0, triangles/2+2)
	return soup{s, make(map[r3.Vec]int32, triangles/2)}
}

func (s soup) node(p r3.Vec) int32 {
	i, known := s.index[p]
	if !known {
		i = int32(len(s.Nodes))
		s.index[p], s.Nodes = i, append(s.Nodes, p)
	}
	return i
}

// weld joins nodes that lie within rounding of each other, and returns how many
// it left without triangles.
func weld(s *mesh.Surface) int {
	joined := joinNear(s, weldTolerance)
	if loose := (mesh.Surface{Nodes: s.Nodes, Triangles: slices.Clone(s.Triangles)}); !isClosed(s) {
		if more := joinNear(&loose, looseWeldTolerance); more > joined && isClosed(&loose) {
			s.Triangles, joined = loose.Triangles, more
		}
	}
	return joined
}

func isClosed(s *mesh.Surface) bool {
	whole := mesh.Surface{Nodes: s.Nodes, Triangles: slices.Clone(s.Triangles)}
	dropCollapsed(&whole)
	return len(mesh.NewTopology(&whole).OpenEdges()) == 0
}

// joinNear makes triangles use the lowest-numbered node of each tight cluster.
// It sweeps along a direction that no CAD face is likely to be normal to.
func joinNear(s *mesh.Surface, tolerance float64) (joined int) {
	box := vec.Bounds(s.Nodes)
	reach, sweep := tolerance*box.Diagonal(), vec.Unit(r3.Vec{X: 0.7548776662, Y: 0.5698402910, Z: 0.3247179572})
	type stop struct {
		along float64
		node  int32
	}
	stops := make([]stop, len(s.Nodes))
	for i, p := range s.Nodes {
		stops[i] = stop{r3.Dot(r3.Sub(p, box.Min), sweep), int32(i)}
	}
	slices.SortFunc(stops, func(a, b stop) int { return cmp.Or(cmp.Compare(a.along, b.along), cmp.Compare(a.node, b.node)) })
	cluster, lowest := make([]int32, len(stops)), make([]int32, len(stops))
	for k, a := range stops {
		cluster[a.node], lowest[a.node] = a.node, a.node
		for l := k - 1; l >= 0 && a.along-stops[l].along <= reach; l-- {
			if b := stops[l].node; vec.Distance(s.Nodes[a.node], s.Nodes[b]) <= reach {
				cluster[a.node] = cluster[b]
				lowest[cluster[b]] = min(lowest[cluster[b]], a.node)
				joined++
				break
			}
		}
	}
	for t, tri := range s.Triangles {
		s.Triangles[t] = [3]int32{lowest[cluster[tri[0]]], lowest[cluster[tri[1]]], lowest[cluster[tri[2]]]}
	}
	return joined
}
