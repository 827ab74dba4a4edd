package meshfile

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// VTK's numbers for cells, which SU2 shares.
const (
	vtkPolyLine   = 4
	vtkLine       = 3
	vtkTriangle   = 5
	vtkStrip      = 6
	vtkPolygon    = 7
	vtkQuad       = 9
	vtkHexahedron = 12
)

// ghostArray marks the copies that a piece holds of its neighbours' cells and points.
const ghostArray = "vtkGhostType"

var vtkShapes = map[int]*shape{
	0: curve(0), 1: curve(0), 2: curve(0), vtkLine: curve(2), vtkPolyLine: curve(0), 21: curve(3), 35: curve(4), 68: curve(0),
	vtkTriangle: face(3, 3), vtkPolygon: polygon, 8: {dim: 2, nodes: 4, corners: 4, order: []int{0, 1, 3, 2}}, vtkQuad: face(4, 4),
	22: face(3, 6), 34: face(3, 7), 23: face(4, 8), 28: face(4, 9),
	10: solid(mesh.Tet4), 24: solid(mesh.Tet10), 14: solid(mesh.Pyramid5), 27: solid(mesh.Pyramid13),
	13: solid(mesh.Wedge6), 26: solid(mesh.Wedge15), 32: solid(mesh.Wedge18),
	11: solid(mesh.Hex8, 0, 1, 3, 2, 4, 5, 7, 6), vtkHexahedron: solid(mesh.Hex8), 25: solid(mesh.Hex20),
	29: solid(mesh.Hex27, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 24, 25, 22, 21, 23, 20, 26),
}

var unsupportedVTKCells = map[int]string{
	15: "pentagonal prism", 16: "hexagonal prism", 30: "quadratic-linear quad", 31: "quadratic-linear wedge",
	33: "biquadratic-quadratic hexahedron", 36: "quadratic polygon", 37: "triquadratic pyramid", 41: "convex point set", 42: "polyhedron",
	69: "Lagrange triangle", 70: "Lagrange quadrilateral", 71: "Lagrange tetrahedron", 72: "Lagrange hexahedron", 73: "Lagrange wedge",
}

// mirroredWedge is the order of nodes that turns a wedge inside out.
var mirroredWedge = []int{0, 2, 1, 3, 5, 4, 8, 7, 6, 11, 10, 9, 12, 14, 13, 17, 16, 15}

func (g *grid) addVTKCell(vtkType int, id int64, nodes []int32) error {
	if vtkType == vtkStrip {
		g.addStrip(id, nodes)
		return nil
	}
	s := vtkShapes[vtkType]
	if s == nil {
		return fmt.Errorf("the cell type %d (%s) is not supported; extract the surface, or mesh with the usual elements of first or second order",
			vtkType, cmp.Or(unsupportedVTKCells[vtkType], "unknown"))
	}
	if s == polygon && len(nodes) < 3 {
		s = vtkShapes[vtkPolyLine]
	}
	return g.addCell(s, id, nodes)
}

// addStrip adds a strip's triangles, less the collapsed ones by which it jumps.
func (g *grid) addStrip(id int64, nodes []int32) {
	for k := 2; k < len(nodes); k++ {
		if a, b, c := nodes[k-2+k%2], nodes[k-1-k%2], nodes[k]; a != b && b != c && c != a {
			_ = g.addCell(polygon, id, []int32{a, b, c}) // three corners are right
		}
	}
}

// rightWedges gives wedges our order of nodes. Programs that write VTK's cell
// types disagree on which way the base goes round, so the geometry decides.
func (g *grid) rightWedges() {
	for _, c := range g.cells {
		if c.dim != 3 || c.corners != mesh.Wedge6.Corners() {
			continue
		}
		p := pick(g.nodes, c.nodes[:c.corners])
		up := r3.Add(r3.Sub(p[3], p[0]), r3.Add(r3.Sub(p[4], p[1]), r3.Sub(p[5], p[2])))
		if r3.Dot(r3.Cross(r3.Sub(p[1], p[0]), r3.Sub(p[2], p[0])), up) < 0 {
			for k, from := range mirroredWedge[:len(c.nodes)] {
				if k < from {
					c.nodes[k], c.nodes[from] = c.nodes[from], c.nodes[k]
				}
			}
		}
	}
}

// cellList is a list of cells as VTK stores it.
type cellList struct {
	// ends holds the end of each cell in connectivity.
	connectivity, ends []float64
	// types holds the type of each cell, unless all are of commonType.
	types      []float64
	commonType int
}

// piece is a VTK data set, or one of its pieces.
type piece struct {
	points             []float64
	lists              []cellList
	fields, cellFields []Field
}

// addPiece appends points and cells, and the fields that all pieces have.
func (g *grid) addPiece(p *piece) error {
	base, points, firstRow := len(g.nodes), len(p.points)/3, g.cellRows
	g.nodes = append(g.nodes, vec.Triples(p.points)...)
	var ghosts []float64
	if k := slices.IndexFunc(p.cellFields, func(f Field) bool { return f.Name == ghostArray }); k >= 0 {
		ghosts = p.cellFields[k].Values
	}
	var nodes []int32
	for _, list := range p.lists {
		if list.commonType == 0 && len(list.types) != len(list.ends) {
			return fmt.Errorf("the file has %d cell types for %d cells; it may be cut off, so copy or export it again", len(list.types), len(list.ends))
		}
		for k := range list.ends {
			vtkType, err := list.cell(k, base, points, &nodes)
			if row := g.cellRows - firstRow; err == nil && (row >= len(ghosts) || int(ghosts[row])&1 == 0) {
				err = g.addVTKCell(vtkType, int64(g.cellRows), nodes)
			}
			if err != nil {
				return fmt.Errorf("cell %d: %w", g.cellRows, err)
			}
			g.cellRows++
		}
	}
	g.fields = g.joinFields(g.fields, base, p.fields, points)
	g.cellFields = g.joinFields(g.cellFields, firstRow, p.cellFields, g.cellRows-firstRow)
	return nil
}

// cell returns the type of cell k and fills in its nodes, which count on from base.
func (l *cellList) cell(k, base, points int, nodes *[]int32) (int, error) {
	start, end := 0.0, l.ends[k]
	if k > 0 {
		start = l.ends[k-1]
	}
	if !(start <= end && end <= float64(len(l.connectivity))) {
		return 0, fmt.Errorf("its nodes are to be entries %.15g to %.15g of a list of %d; export the file again", start, end, len(l.connectivity))
	}
	*nodes = (*nodes)[:0]
	for _, index := range l.connectivity[int(start):int(end)] {
		i, err := nodeAt(index, points)
		if err != nil {
			return 0, err
		}
		*nodes = append(*nodes, int32(base)+i)
	}
	if l.commonType == 0 {
		return int(l.types[k]), nil
	}
	return l.commonType, nil
}

// joinFields appends the rows of a piece to the fields so far.
func (g *grid) joinFields(fields []Field, rows int, more []Field, moreRows int) []Field {
	if moreRows == 0 {
		return fields
	}
	more = slices.DeleteFunc(more, func(f Field) bool {
		misfit := len(f.Values) == 0 || len(f.Values)%moreRows != 0
		if misfit {
			g.notice("left out the array %q, whose length does not fit the %d points or cells", f.Name, moreRows)
		}
		return misfit
	})
	if rows == 0 {
		return more
	}
	var joined []Field
	for _, f := range fields {
		k := slices.IndexFunc(more, func(m Field) bool { return m.Name == f.Name && len(m.Values)/moreRows == len(f.Values)/rows })
		if k < 0 {
			g.notice("left out the array %q, which not all pieces have", f.Name)
			continue
		}
		joined = append(joined, Field{f.Name, append(f.Values, more[k].Values...)})
	}
	return joined
}

// latticeCells returns the hexahedra of a structured grid, or its quads if it is flat.
func latticeCells(size [3]int) cellList {
	var strides []int
	for axis, stride := range [3]int{1, size[0], size[0] * size[1]} {
		if size[axis] > 1 {
			strides = append(strides, stride)
		}
	}
	list := cellList{commonType: vtkQuad}
	if len(strides) < 2 {
		return list
	}
	corners := []int{0, strides[0], strides[0] + strides[1], strides[1]}
	if len(strides) == 3 {
		list.commonType = vtkHexahedron
		for _, corner := range corners {
			corners = append(corners, corner+strides[2])
		}
	}
	for k := range max(1, size[2]-1) {
		for j := range max(1, size[1]-1) {
			for i := range max(1, size[0]-1) {
				for _, corner := range corners {
					list.connectivity = append(list.connectivity, float64(i+size[0]*(j+size[1]*k)+corner))
				}
				list.ends = append(list.ends, float64(len(list.connectivity)))
			}
		}
	}
	return list
}
