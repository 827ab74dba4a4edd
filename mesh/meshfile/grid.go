package meshfile

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/mesh"
)

// shape describes a type of cell as one format lists its nodes.
type shape struct {
	dim     int // 1 for points too: both only name sets
	nodes   int // 0 for any number
	corners int // of a face; 0 if all its nodes are corners
	kind    mesh.Kind
	order   []int // the place in the file of each node in our order; nil if it is the same
}

func curve(nodes int) *shape         { return &shape{dim: 1, nodes: nodes} }
func face(corners, nodes int) *shape { return &shape{dim: 2, nodes: nodes, corners: corners} }
func solid(kind mesh.Kind, order ...int) *shape {
	return &shape{dim: 3, nodes: kind.Nodes(), corners: kind.Corners(), kind: kind, order: order}
}

var polygon = face(0, 0)

type cell struct {
	*shape
	id    int64
	nodes []int32
}

// grid is what a file holds, in a form that is the same for all formats.
type grid struct {
	nodes []r3.Vec
	ids   []int64 // nil if the format has none
	cells []cell
	// Sets hold indices in any order, and may repeat them.
	nodeSets, cellSets map[string][]int32
	faceSets           map[string][]mesh.Face // Element indexes cells
	// The ids of cells index cellFields, which have cellRows rows.
	fields, cellFields []Field
	cellRows           int

	joining joining
	// overlaid says that a face may be listed more than once, as a volume element always may.
	overlaid bool
	planar   bool
	notices  []string
	rewrite  rewriter
	// rewriteLoose stands for rewrite under joinCorners, where nodes are those of the surface.
	rewriteLoose func(f *File) rewriter

	arena []int32
	// allowance is the number of items that ranges, copies and the like may yet make.
	allowance int64
}

// joining says which nodes at one place are to become one.
type joining int

const (
	joinNone    joining = iota
	joinSeams           // those of an open surface: exporters repeat nodes along seams of texture or shading
	joinPieces          // those of a mesh in several pieces
	joinCorners         // all, and nodes are numbered afterwards: the file holds loose triangles
)

// A file may describe this many items without listing them, and so many more per byte.
const freeItems, itemsPerByte = 1 << 20, 20

func newGrid(bytes int) *grid {
	return &grid{
		nodeSets: map[string][]int32{}, cellSets: map[string][]int32{}, faceSets: map[string][]mesh.Face{},
		allowance: freeItems + itemsPerByte*int64(bytes),
	}
}

var errTooMany = fmt.Errorf("the file describes more nodes, cells and set members than its size allows (%d, and %d per byte); check its counts and ranges",
	freeItems, itemsPerByte)

// spend keeps a small file from asking for much time or memory.
func (g *grid) spend(items int) error {
	g.allowance -= int64(items)
	if g.allowance < 0 {
		return errTooMany
	}
	return nil
}

func (g *grid) notice(format string, args ...any) {
	g.notices = append(g.notices, fmt.Sprintf(format, args...))
}

// addCell copies a cell's nodes, which are indices in the file's order.
func (g *grid) addCell(s *shape, id int64, nodes []int32) error {
	switch n := len(nodes); {
	case s.nodes > 0 && n != s.nodes:
		return fmt.Errorf("the cell has %d nodes, but its type has %d; export the file again", n, s.nodes)
	case s == polygon && (n < 3 || n > maxPolygonCorners):
		return fmt.Errorf("the face has %d corners, want 3 to %d; if the file is cut off, copy or export it again", n, maxPolygonCorners)
	}
	if len(g.arena)+len(nodes) > cap(g.arena) {
		g.arena = make([]int32, 0, max(len(nodes), min(2*cap(g.arena), 1<<20), 256))
	}
	start := len(g.arena)
	g.arena = append(g.arena, nodes...)
	for k, from := range s.order {
		g.arena[start+k] = nodes[from]
	}
	g.cells = append(grown(g.cells), cell{s, id, slices.Clip(g.arena[start:])})
	return nil
}

// grown doubles a full slice, where append would copy a long one five times over.
func grown[T any](list []T) []T {
	if len(list) < cap(list) {
		return list
	}
	return slices.Grow(list, len(list))
}

// addToSet puts the latest cell into a set.
func (g *grid) addToSet(name string) {
	g.cellSets[name] = append(g.cellSets[name], int32(len(g.cells)-1))
}

// nodeAt checks the index, from 0, by which a cell names a node.
func nodeAt(index float64, nodes int) (int32, error) {
	if !(index >= 0 && index < float64(nodes)) || index != float64(int32(index)) {
		return 0, fmt.Errorf("the cell uses node %.15g, but the nodes are 0 to %d; export the file again", index, nodes-1)
	}
	return int32(index), nil
}
