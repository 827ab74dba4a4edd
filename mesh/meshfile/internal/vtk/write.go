package vtk

import (
	"bufio"

	"github.com/shapeopt/shapeopt/internal/fileio/vtu"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile/internal/grid"
)

func surfacePiece(s *mesh.Surface, fields []grid.Field) *vtu.Piece {
	p := &vtu.Piece{Points: vec.Flat(s.Nodes), Sets: s.Sets}
	for _, tri := range s.Triangles {
		p.AddCell(grid.VTKTriangle, tri[:])
	}
	for _, field := range fields {
		p.AddField(field.Name, field.Values)
	}
	if s.IDs != nil {
		p.AddIDs(s.IDs)
	}
	return p
}

// WriteVTU writes an UnstructuredGrid.
func WriteVTU(w *bufio.Writer, s *mesh.Surface, fields []grid.Field) error {
	return surfacePiece(s, fields).WriteVTU(w)
}

// WriteVTP writes PolyData.
func WriteVTP(w *bufio.Writer, s *mesh.Surface, fields []grid.Field) error {
	return surfacePiece(s, fields).WriteVTP(w)
}

// WriteLegacy writes the legacy binary format.
func WriteLegacy(w *bufio.Writer, s *mesh.Surface, fields []grid.Field) error {
	return surfacePiece(s, fields).WriteLegacy(w)
}
