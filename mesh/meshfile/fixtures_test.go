package meshfile

import "github.com/shapeopt/shapeopt/mesh"

// labelled gives a surface sparse ids and two sets.
func labelled(s *mesh.Surface) *mesh.Surface {
	s.Sets = map[string][]int32{"Träger, <a&b> 5%": {1}}
	for i, p := range s.Nodes {
		s.IDs = append(s.IDs, int64(7+3000*i))
		if p.X == 0 {
			s.Sets["left"] = append(s.Sets["left"], int32(i))
		}
	}
	return s
}

// facets is the tetrahedron with edges of 1.5 along the axes.
const facets = `facet normal 0 0 -1
 outer loop
  vertex 0 0 0
  vertex 0 1.5 0
  vertex 1.5 0 0
 endloop
endfacet
facet normal 0 -1 0
 outer loop
  vertex 0 0 0
  vertex 1.5 0 0
  vertex 0 0 1.5
 endloop
endfacet
facet normal -1 0 0
 outer loop
  vertex 0 0 0
  vertex 0 0 1.5
  vertex 0 1.5 0
 endloop
endfacet
facet normal 0.58 0.58 0.58
 outer loop
  vertex 1.5 0 0
  vertex 0 1.5 0
  vertex 0 0 1.5
 endloop
endfacet
`

// groupsOBJ is an L of area 3, and a triangle of area ½ on copies of two of its vertices.
const groupsOBJ = `# a comment
o part
v 0 0 0
v 2 0 0 1.0
v 2 1 0
v 1 1 \
  0
v 1 2 0
v 0 2 0
vt 0 0
g ell
f 3/1 4/1 5/1 6/1 1/1 2/1
v 2 0 0
v 3 0 0
v 2 1 0
g flap
f -3//1 -2//1 -1//1 # another
`

// stripsPLY is a strip of area 2 whose vertices have their coordinates out of order.
const stripsPLY = `ply
format ascii 1.0
comment two strips
element vertex 6
property float z
property list uchar float weights
property float x
property float y
element edge 1
property int vertex1
element tristrips 1
property list int int vertex_indices
end_header
5 0 0 1
5 1 0.5 0 0
5 0 1 1
5 0 1 0
5 0 2 1
5 0 2 0
3
9 0 1 2 3 -1 2 3 4 5
`

const vtkHead = "# vtk DataFile Version 3.0\n\nASCII\nDATASET "

// Both lattices fill a box of 2 by 3 by 4.
const (
	latticeVTK     = vtkHead + "STRUCTURED_POINTS\nDIMENSIONS 3 2 2\nORIGIN 1 1 1\nSPACING 1 3 4\nCELL_DATA 2\nSCALARS k int\nLOOKUP_TABLE default\n7 8\n"
	rectilinearVTK = vtkHead + "RECTILINEAR_GRID\nDIMENSIONS 3 2 2\nX_COORDINATES 3 float\n0 0.5 2\nY_COORDINATES 2 float\n0 3\nZ_COORDINATES 2 double\n0 4\n"
)

// attributesVTK has an unused point, a line, a quad and a strip, with data on all.
const attributesVTK = vtkHead + `POLYDATA
FIELD FieldData 1
note 1 2 string
two%20words

POINTS 7 float
9 9 9  0 0 0  1 0 0  1 1 0  0 1 0  2 0 0  2 1 0
TRIANGLE_STRIPS 1 5
4 3 2 6 5
POLYGONS 1 5
4 1 2 3 4
LINES 1 3
2 1 2
POINT_DATA 7
FIELD FieldData 1
d%20f 1 7 double
0 10 20 30 40 50 -nan
METADATA
INFORMATION 0

CELL_DATA 3
VECTORS v float
1 1 1  2 2 2  3 3 3
METADATA
COMPONENT_NAMES

across

INFORMATION 0

`

// piecesVTU is two tetrahedra in two pieces, each with a ghost of the other.
const piecesVTU = `<VTKFile type="UnstructuredGrid"><UnstructuredGrid>` +
	pieceStart + "0 1" + pieceEnd + pieceStart + "1 0" + pieceEnd + `</UnstructuredGrid></VTKFile>`

const (
	pieceStart = `<Piece NumberOfPoints="5" NumberOfCells="2">
<CellData><DataArray type="UInt8" Name="vtkGhostType" format="ascii">`
	pieceEnd = `</DataArray></CellData>
<PointData><DataArray type="Float32" Name="z" format="ascii">0 0 0 1 -1</DataArray></PointData>
<Points><DataArray type="Float32" NumberOfComponents="3" format="ascii">0 0 0 1 0 0 0 1 0 0 0 1 0 0 -1</DataArray></Points>
<Cells><DataArray type="Int32" Name="connectivity" format="ascii">0 1 2 3 0 2 1 4</DataArray>
<DataArray type="Int32" Name="offsets" format="ascii">4 8</DataArray>
<DataArray type="UInt8" Name="types" format="ascii">10 10</DataArray></Cells></Piece>
`
)
