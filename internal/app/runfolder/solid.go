package runfolder

import (
	"bufio"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// writeShape writes the whole solid, if there is one, to a VTU file, and the surface to any other.
func (f *Folder) writeShape(w io.Writer, name string, d *Design, fields []meshfile.Field) (err error) {
	if d.Solid == nil || filepath.Ext(name) != ".vtu" {
		return meshfile.Write(w, name, d.Surface, fields...)
	}
	var solved []meshfile.Field
	if f.plan.Fields != nil {
		if solved, err = f.plan.Fields(d); err != nil {
			return err
		}
	}
	change := slices.Clone(d.Solid.Nodes)
	for i, start := range f.study.Setup().Interior.Solid().Nodes {
		change[i] = r3.Sub(change[i], start)
	}
	all := append([]meshfile.Field{{Name: "shape_change", Values: vec.Flat(change)}}, solved...)
	for _, field := range fields[1:] {
		if slices.ContainsFunc(solved, func(other meshfile.Field) bool { return other.Name == field.Name }) {
			field.Name += "_constraint"
		}
		all = append(all, onSolid(field, d.Solid))
	}
	return writeSolid(w, d.Solid, all)
}

// onSolid gives a field of the surface the value 0 inside.
func onSolid(field meshfile.Field, s *mesh.Solid) meshfile.Field {
	width := len(field.Values) / len(s.SurfaceNodes)
	values := make([]float64, width*len(s.Nodes))
	for k, i := range s.SurfaceNodes {
		copy(values[int(i)*width:], field.Values[k*width:][:width])
	}
	return meshfile.Field{Name: field.Name, Values: values}
}

// vtkCells holds VTK's type for each kind, and our nodes in its order if that differs.
var vtkCells = map[mesh.Kind]struct {
	number uint8
	order  []int
}{
	mesh.Tet4: {10, nil}, mesh.Tet10: {24, nil}, mesh.Hex8: {12, nil}, mesh.Hex20: {25, nil},
	mesh.Pyramid5: {14, nil}, mesh.Pyramid13: {27, nil}, mesh.Pyramid14: {27, []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12}},
	mesh.Wedge6: {13, mirroredWedge[:6]}, mesh.Wedge15: {26, mirroredWedge[:15]}, mesh.Wedge18: {32, mirroredWedge},
	mesh.Hex27: {29, []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 25, 23, 22, 24, 20, 21, 26}},
}

// mirroredWedge makes the base face outward, as VTK wants it.
var mirroredWedge = []int{0, 2, 1, 3, 5, 4, 8, 7, 6, 11, 10, 9, 12, 14, 13, 17, 16, 15}

func cellArrays(s *mesh.Solid) (nodes, offsets []int32, types []uint8) {
	for _, e := range s.Elements {
		cell := vtkCells[e.Kind]
		if cell.order == nil {
			nodes = append(nodes, e.Nodes...)
		}
		for _, a := range cell.order {
			nodes = append(nodes, e.Nodes[a])
		}
		offsets, types = append(offsets, int32(len(nodes))), append(types, cell.number)
	}
	return nodes, offsets, types
}

// writeSolid writes a VTU file, with ids and sets as package meshfile reads them.
func writeSolid(to io.Writer, s *mesh.Solid, fields []meshfile.Field) error {
	w := bufio.NewWriterSize(to, 1<<18)
	fmt.Fprintf(w, `<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<UnstructuredGrid><Piece NumberOfPoints="%d" NumberOfCells="%d">
<Points>
`, len(s.Nodes), len(s.Elements))
	writeArray(w, "Float64", "Points", 3, vec.Flat(s.Nodes))
	w.WriteString("</Points>\n<Cells>\n")
	nodes, offsets, types := cellArrays(s)
	writeArray(w, "Int32", "connectivity", 1, nodes)
	writeArray(w, "Int32", "offsets", 1, offsets)
	writeArray(w, "UInt8", "types", 1, types)
	w.WriteString("</Cells>\n<PointData>\n")
	for _, field := range fields {
		writeArray(w, "Float64", field.Name, len(field.Values)/len(s.Nodes), field.Values)
	}
	writeArray(w, "Int64", "node_id", 1, s.IDs)
	for _, name := range slices.Sorted(maps.Keys(s.NodeSets)) {
		members := make([]uint8, len(s.Nodes))
		for _, i := range s.NodeSets[name] {
			members[i] = 1
		}
		writeArray(w, "UInt8", "set:"+name, 1, members)
	}
	w.WriteString("</PointData>\n</Piece></UnstructuredGrid>\n</VTKFile>\n")
	return w.Flush()
}

// writeArray takes a slice of numbers. Errors wait in w until it is flushed.
func writeArray(w *bufio.Writer, typeName, name string, width int, values any) {
	fmt.Fprintf(w, `<DataArray format="binary" type="%s" Name="`, typeName)
	_ = xml.EscapeText(w, []byte(name))
	if width > 1 {
		fmt.Fprintf(w, `" NumberOfComponents="%d`, width)
	}
	w.WriteString(`">`)
	encoder := base64.NewEncoder(base64.StdEncoding, w)
	_ = binary.Write(encoder, binary.LittleEndian, uint64(binary.Size(values)))
	_ = binary.Write(encoder, binary.LittleEndian, values)
	_ = encoder.Close()
	w.WriteString("</DataArray>\n")
}
