package vtu

import (
	"bufio"
	"fmt"

	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

var legacyTypes = map[string]string{"Float64": "double", "UInt8": "unsigned_char"}

// WriteLegacy writes the legacy binary format, which is big-endian, and flushes w.
func (p *Piece) WriteLegacy(w *bufio.Writer) error {
	points, start := len(p.Points)/3, int32(0)
	cells, types := make([]int32, 0, len(p.offsets)+len(p.connectivity)), make([]int32, len(p.types))
	for c, end := range p.offsets {
		cells = append(append(cells, end-start), p.connectivity[start:end]...)
		start, types[c] = end, int32(p.types[c])
	}
	fmt.Fprintf(w, "# vtk DataFile Version 4.2\nshapeopt\nBINARY\nDATASET UNSTRUCTURED_GRID\nPOINTS %d double\n", points)
	w.Write(numeric.Binary(true, p.Points))
	fmt.Fprintf(w, "\nCELLS %d %d\n", len(types), len(cells))
	w.Write(numeric.Binary(true, cells))
	fmt.Fprintf(w, "\nCELL_TYPES %d\n", len(types))
	w.Write(numeric.Binary(true, types))
	if arrays := len(p.Arrays) + len(p.Sets); arrays > 0 {
		fmt.Fprintf(w, "\nPOINT_DATA %d\nFIELD FieldData %d", points, arrays)
	}
	for a := range p.PointData {
		fmt.Fprintf(w, "\n%s %d %d %s\n", textfile.EscapeWord(a.Name), a.Components, points, legacyTypes[a.Type])
		w.Write(numeric.Binary(true, a.Values))
	}
	w.WriteString("\n")
	return w.Flush()
}
