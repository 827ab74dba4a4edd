package meshfile

import (
	"bufio"
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/shapeopt/shapeopt/internal/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

const vtkTriangle = 5

// writeVTU writes uncompressed base64, which every reader takes and which keeps
// the file well-formed XML.
func writeVTU(w *bufio.Writer, s *mesh.Surface, fields []Field) error {
	var raw []byte
	array := func(kind, name string, components int, fill func()) {
		raw = append(raw[:0], make([]byte, 8)...)
		fill()
		binary.LittleEndian.PutUint64(raw, uint64(len(raw)-8))
		fmt.Fprintf(w, `<DataArray type="%s" Name="%s" format="binary"`, kind, escapeXML(name))
		if components > 1 {
			fmt.Fprintf(w, ` NumberOfComponents="%d"`, components)
		}
		w.WriteString(">")
		encoder := base64.NewEncoder(base64.StdEncoding, w)
		_, _ = encoder.Write(raw)
		_ = encoder.Close()
		w.WriteString("</DataArray>\n")
	}
	reals := func(name string, values []float64) {
		array("Float64", name, len(values)/len(s.Nodes), func() {
			for _, x := range values {
				raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(x))
			}
		})
	}
	fmt.Fprintf(w, `<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<UnstructuredGrid>
<Piece NumberOfPoints="%d" NumberOfCells="%d">
<Points>
`, len(s.Nodes), len(s.Triangles))
	reals("Points", vec.Flat(s.Nodes))
	w.WriteString("</Points>\n<Cells>\n")
	array("Int32", "connectivity", 1, func() {
		for _, tri := range s.Triangles {
			for _, i := range tri {
				raw = binary.LittleEndian.AppendUint32(raw, uint32(i))
			}
		}
	})
	array("Int32", "offsets", 1, func() {
		for t := range s.Triangles {
			raw = binary.LittleEndian.AppendUint32(raw, uint32(3*t+3))
		}
	})
	array("UInt8", "types", 1, func() { raw = append(raw, bytes.Repeat([]byte{vtkTriangle}, len(s.Triangles))...) })
	w.WriteString("</Cells>\n<PointData>\n")
	for _, field := range fields {
		reals(field.Name, field.Values)
	}
	w.WriteString("</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")
	return nil
}

// writeVTK writes the legacy binary format, which is big-endian.
func writeVTK(w *bufio.Writer, s *mesh.Surface, fields []Field) error {
	reals := func(values []float64) {
		for _, x := range values {
			_, _ = w.Write(binary.BigEndian.AppendUint64(w.AvailableBuffer(), math.Float64bits(x)))
		}
	}
	integers := func(values ...int32) {
		raw := w.AvailableBuffer()
		for _, i := range values {
			raw = binary.BigEndian.AppendUint32(raw, uint32(i))
		}
		_, _ = w.Write(raw)
	}
	fmt.Fprintf(w, "# vtk DataFile Version 4.2\nshapeopt\nBINARY\nDATASET UNSTRUCTURED_GRID\nPOINTS %d double\n", len(s.Nodes))
	reals(vec.Flat(s.Nodes))
	fmt.Fprintf(w, "\nCELLS %d %d\n", len(s.Triangles), 4*len(s.Triangles))
	for _, tri := range s.Triangles {
		integers(3, tri[0], tri[1], tri[2])
	}
	fmt.Fprintf(w, "\nCELL_TYPES %d\n", len(s.Triangles))
	for range s.Triangles {
		integers(vtkTriangle)
	}
	if len(fields) > 0 {
		fmt.Fprintf(w, "\nPOINT_DATA %d\nFIELD FieldData %d", len(s.Nodes), len(fields))
	}
	for _, field := range fields {
		fmt.Fprintf(w, "\n%s %d %d double\n", escapeVTK(field.Name), len(field.Values)/len(s.Nodes), len(s.Nodes))
		reals(field.Values)
	}
	w.WriteString("\n")
	return nil
}

// escapeVTK makes a name one word, by the %XX codes that VTK decodes.
func escapeVTK(name string) string {
	var word strings.Builder
	for _, c := range []byte(name) {
		if c <= ' ' || c > '~' || c == '%' || c == '"' {
			fmt.Fprintf(&word, "%%%02X", c)
		} else {
			word.WriteByte(c)
		}
	}
	return word.String()
}

func escapeXML(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder never fails
	return escaped.String()
}

// Frame is one file of a series.
type Frame struct {
	Time float64
	// Path is relative to the series' file, with forward slashes.
	Path string
}

// WriteSeries writes the .pvd file by which ParaView plays VTU files in turn.
func WriteSeries(w io.Writer, frames []Frame) error {
	var text bytes.Buffer
	text.WriteString("<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n")
	for _, frame := range frames {
		fmt.Fprintf(&text, "<DataSet timestep=\"%v\" part=\"0\" file=\"%s\"/>\n", frame.Time, escapeXML(frame.Path))
	}
	text.WriteString("</Collection>\n</VTKFile>\n")
	_, err := text.WriteTo(w)
	return err
}
