package vtk

import (
	"bufio"
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile/internal/grid"
)

// WriteVTU writes an UnstructuredGrid.
func WriteVTU(w *bufio.Writer, s *mesh.Surface, fields []grid.Field) error {
	return writeVTKXML(w, s, fields, "UnstructuredGrid", "Cells")
}

// WriteVTP writes PolyData.
func WriteVTP(w *bufio.Writer, s *mesh.Surface, fields []grid.Field) error {
	return writeVTKXML(w, s, fields, "PolyData", "Polys")
}

// writeVTKXML writes uncompressed base64, which every reader takes and which
// keeps the file well-formed XML.
func writeVTKXML(w *bufio.Writer, s *mesh.Surface, fields []grid.Field, kind, section string) error {
	array := func(typeName, name string, width int, raw []byte) {
		fmt.Fprintf(w, `<DataArray type="%s" Name="%s" format="binary"`, typeName, EscapeXML(name))
		if width > 1 {
			fmt.Fprintf(w, ` NumberOfComponents="%d"`, width)
		}
		w.WriteString(">")
		writeBase64(w, raw, 8, false)
		w.WriteString("</DataArray>\n")
	}
	fmt.Fprintf(w, `<?xml version="1.0"?>
<VTKFile type="%[1]s" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<%[1]s>
<Piece NumberOfPoints="%d" NumberOf%s="%d">
<Points>
`, kind, len(s.Nodes), section, len(s.Triangles))
	array("Float64", "Points", 3, numeric.Doubles(false, vec.Flat(s.Nodes)...))
	fmt.Fprintf(w, "</Points>\n<%s>\n", section)
	connectivity, offsets := make([]byte, 0, 12*len(s.Triangles)), make([]byte, 0, 4*len(s.Triangles))
	for t, tri := range s.Triangles {
		connectivity = numeric.AppendIntegers(connectivity, binary.LittleEndian, tri[:]...)
		offsets = numeric.AppendIntegers(offsets, binary.LittleEndian, int32(3*t+3))
	}
	array("Int32", "connectivity", 1, connectivity)
	array("Int32", "offsets", 1, offsets)
	if section == "Cells" {
		array("UInt8", "types", 1, bytes.Repeat([]byte{grid.VTKTriangle}, len(s.Triangles)))
	}
	fmt.Fprintf(w, "</%s>\n<PointData>\n", section)
	for field := range grid.WithLabels(fields, s) {
		typeName, raw := encodeField(field, false)
		array(typeName, field.Name, len(field.Values)/len(s.Nodes), raw)
	}
	fmt.Fprintf(w, "</PointData>\n</Piece>\n</%s>\n</VTKFile>\n", kind)
	return nil
}

// encodeField takes one byte for each member of a set, and a double for any other value.
func encodeField(field grid.Field, bigEndian bool) (typeName string, raw []byte) {
	if !strings.HasPrefix(field.Name, grid.SetPrefix) {
		return "Float64", numeric.Doubles(bigEndian, field.Values...)
	}
	for _, member := range field.Values {
		raw = append(raw, byte(member))
	}
	return "UInt8", raw
}

// writeBase64 writes the length of raw in a header of so many bytes, and then raw.
func writeBase64(w *bufio.Writer, raw []byte, header int, bigEndian bool) {
	length := binary.LittleEndian.AppendUint64(nil, uint64(len(raw)))[:header]
	if bigEndian {
		slices.Reverse(length)
	}
	encoder := base64.NewEncoder(base64.StdEncoding, w)
	_, _ = encoder.Write(length)
	_, _ = encoder.Write(raw)
	_ = encoder.Close()
}

// WriteLegacy writes the legacy binary format, which is big-endian.
func WriteLegacy(w *bufio.Writer, s *mesh.Surface, fields []grid.Field) error {
	integers := func(values ...int32) {
		w.Write(numeric.AppendIntegers(w.AvailableBuffer(), binary.BigEndian, values...))
	}
	fmt.Fprintf(w, "# vtk DataFile Version 4.2\nshapeopt\nBINARY\nDATASET UNSTRUCTURED_GRID\nPOINTS %d double\n", len(s.Nodes))
	w.Write(numeric.Doubles(true, vec.Flat(s.Nodes)...))
	fmt.Fprintf(w, "\nCELLS %d %d\n", len(s.Triangles), 4*len(s.Triangles))
	for _, tri := range s.Triangles {
		integers(3, tri[0], tri[1], tri[2])
	}
	fmt.Fprintf(w, "\nCELL_TYPES %d\n", len(s.Triangles))
	for range s.Triangles {
		integers(grid.VTKTriangle)
	}
	if arrays := len(fields) + min(1, len(s.IDs)) + len(s.Sets); arrays > 0 {
		fmt.Fprintf(w, "\nPOINT_DATA %d\nFIELD FieldData %d", len(s.Nodes), arrays)
	}
	legacyNames := map[string]string{"Float64": "double", "UInt8": "unsigned_char"}
	for field := range grid.WithLabels(fields, s) {
		typeName, raw := encodeField(field, true)
		fmt.Fprintf(w, "\n%s %d %d %s\n", grid.EscapeWord(field.Name), len(field.Values)/len(s.Nodes), len(s.Nodes), legacyNames[typeName])
		w.Write(raw)
	}
	w.WriteString("\n")
	return nil
}

// EscapeXML makes text fit to stand in an attribute.
func EscapeXML(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder never fails
	return escaped.String()
}
