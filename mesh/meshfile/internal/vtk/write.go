package vtk

import (
	"bufio"
	"bytes"
	"fmt"

	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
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
		ids := make([]float64, len(s.IDs))
		for i, id := range s.IDs {
			ids[i] = float64(id)
		}
		p.AddField(vtu.IDLabel, ids)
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

// WriteLegacy writes the legacy binary format, which is big-endian.
func WriteLegacy(w *bufio.Writer, s *mesh.Surface, fields []grid.Field) error {
	p, cells := surfacePiece(s, fields), make([]int32, 0, 4*len(s.Triangles))
	for _, tri := range s.Triangles {
		cells = append(cells, 3, tri[0], tri[1], tri[2])
	}
	fmt.Fprintf(w, "# vtk DataFile Version 4.2\nshapeopt\nBINARY\nDATASET UNSTRUCTURED_GRID\nPOINTS %d double\n", len(s.Nodes))
	w.Write(numeric.Binary(true, p.Points))
	fmt.Fprintf(w, "\nCELLS %d %d\n", len(s.Triangles), len(cells))
	w.Write(numeric.Binary(true, cells))
	fmt.Fprintf(w, "\nCELL_TYPES %d\n", len(s.Triangles))
	w.Write(bytes.Repeat(numeric.Binary(true, int32(grid.VTKTriangle)), len(s.Triangles)))
	if arrays := len(p.Arrays) + len(p.Sets); arrays > 0 {
		fmt.Fprintf(w, "\nPOINT_DATA %d\nFIELD FieldData %d", len(s.Nodes), arrays)
	}
	legacyNames := map[string]string{"Float64": "double", "UInt8": "unsigned_char"}
	for a := range p.PointData {
		fmt.Fprintf(w, "\n%s %d %d %s\n", grid.EscapeWord(a.Name), a.Components, len(s.Nodes), legacyNames[a.Type])
		w.Write(numeric.Binary(true, a.Values))
	}
	w.WriteString("\n")
	return nil
}
