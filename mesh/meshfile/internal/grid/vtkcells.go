package grid

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/mesh"
)

// VTK's numbers for cells, which SU2 shares.
const (
	VTKPolyLine   = 4
	VTKLine       = 3
	VTKTriangle   = 5
	VTKStrip      = 6
	VTKPolygon    = 7
	VTKQuad       = 9
	VTKHexahedron = 12
)

// GhostArray marks the copies that a piece holds of its neighbours' cells and points.
const GhostArray = "vtkGhostType"

// VTKTypes holds the types of cells by VTK's numbers.
var VTKTypes = map[int]*CellType{
	0: Curve(0), 1: Curve(0), 2: Curve(0), VTKLine: Curve(2), VTKPolyLine: Curve(0), 21: Curve(3), 35: Curve(4), 68: Curve(0),
	VTKTriangle: Face(3, 3), VTKPolygon: Polygon, 8: {Dim: 2, Nodes: 4, Corners: 4, Order: []int{0, 1, 3, 2}}, VTKQuad: Face(4, 4),
	22: Face(3, 6), 34: Face(3, 7), 23: Face(4, 8), 28: Face(4, 9),
	10: Solid(mesh.Tet4), 24: Solid(mesh.Tet10), 14: Solid(mesh.Pyramid5), 27: Solid(mesh.Pyramid13),
	13: Solid(mesh.Wedge6), 26: Solid(mesh.Wedge15), 32: Solid(mesh.Wedge18),
	11: Solid(mesh.Hex8, 0, 1, 3, 2, 4, 5, 7, 6), VTKHexahedron: Solid(mesh.Hex8), 25: Solid(mesh.Hex20),
	29: Solid(mesh.Hex27, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 24, 25, 22, 21, 23, 20, 26),
}

var unsupportedVTKCells = map[int]string{
	15: "pentagonal prism", 16: "hexagonal prism", 30: "quadratic-linear quad", 31: "quadratic-linear wedge",
	33: "biquadratic-quadratic hexahedron", 36: "quadratic polygon", 37: "triquadratic pyramid", 41: "convex point set", 42: "polyhedron",
	69: "Lagrange triangle", 70: "Lagrange quadrilateral", 71: "Lagrange tetrahedron", 72: "Lagrange hexahedron", 73: "Lagrange wedge",
}

// mirroredWedge is the order of nodes that turns a wedge inside out.
var mirroredWedge = []int{0, 2, 1, 3, 5, 4, 8, 7, 6, 11, 10, 9, 12, 14, 13, 17, 16, 15}

// AddVTKCell is AddCell for one of those numbers.
func (g *Grid) AddVTKCell(vtkType int, id int64, nodes []int32) error {
	if vtkType == VTKStrip {
		g.AddStrip(id, nodes)
		return nil
	}
	s := VTKTypes[vtkType]
	if s == nil {
		return fmt.Errorf("the cell type %d (%s) is not supported; extract the surface, or mesh with the usual elements of first or second order",
			vtkType, cmp.Or(unsupportedVTKCells[vtkType], "unknown"))
	}
	if s == Polygon && len(nodes) < 3 {
		s = VTKTypes[VTKPolyLine]
	}
	return g.AddCell(s, id, nodes)
}

// OrientWedges gives wedges our order of nodes. Programs that write VTK's cell
// types disagree on which way the base goes round, so the geometry decides.
func (g *Grid) OrientWedges() {
	for _, c := range g.Cells {
		if c.Dim != 3 || c.Corners != mesh.Wedge6.Corners() {
			continue
		}
		p := Pick(g.Nodes, c.Nodes[:c.Corners])
		up := r3.Add(r3.Sub(p[3], p[0]), r3.Add(r3.Sub(p[4], p[1]), r3.Sub(p[5], p[2])))
		if r3.Dot(r3.Cross(r3.Sub(p[1], p[0]), r3.Sub(p[2], p[0])), up) < 0 {
			for k, from := range mirroredWedge[:len(c.Nodes)] {
				if k < from {
					c.Nodes[k], c.Nodes[from] = c.Nodes[from], c.Nodes[k]
				}
			}
		}
	}
}
