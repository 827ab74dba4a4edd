// Package vtu writes VTK's files, and knows VTK's volume cells.
package vtu

import (
	"bufio"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
)

// Formats that have point data, but neither ids nor sets, carry them as labels:
// an array of ids, and for each set an array that is 1 on its nodes.
const (
	IDLabel   = "node_id"
	SetPrefix = "set:"
)

// Solids holds VTK's volume cells by their number of nodes. Order is the place
// in the file of each node in the order of package mesh, or nil if it is the same.
var Solids = map[int]struct {
	Type  uint8
	Order []int
}{
	4: {10, nil}, 10: {24, nil}, 5: {14, nil}, 13: {27, nil}, 6: {13, nil}, 15: {26, nil}, 18: {32, nil}, 8: {12, nil}, 20: {25, nil},
	27: {29, []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 24, 25, 22, 21, 23, 20, 26}},
}

// MirrorWedge turns a wedge inside out.
func MirrorWedge(nodes []int32) {
	for k, from := range []int{0, 2, 1, 3, 5, 4, 8, 7, 6, 11, 10, 9, 12, 14, 13, 17, 16, 15}[:len(nodes)] {
		if k < from {
			nodes[k], nodes[from] = nodes[from], nodes[k]
		}
	}
}

// Array holds a slice of numbers, of the type that VTK calls Type.
type Array struct {
	Name, Type string
	Components int
	Values     any
}

// Piece is a mesh to be written.
type Piece struct {
	Points []float64
	// Arrays and Sets are its point data.
	Arrays []Array
	Sets   map[string][]int32

	connectivity, offsets []int32
	types                 []uint8
}

// AddCell appends a cell whose nodes are in VTK's order.
func (p *Piece) AddCell(vtkType uint8, nodes []int32) {
	p.connectivity = append(p.connectivity, nodes...)
	p.offsets, p.types = append(p.offsets, int32(len(p.connectivity))), append(p.types, vtkType)
}

// AddSolid appends a volume cell whose nodes are in the order of package mesh.
func (p *Piece) AddSolid(nodes []int32) {
	if len(nodes) == 14 { // VTK's pyramid has no node in the centre of its base
		nodes = nodes[:13]
	}
	cell, start := Solids[len(nodes)], len(p.connectivity)
	p.AddCell(cell.Type, nodes)
	for k, place := range cell.Order {
		p.connectivity[start+place] = nodes[k]
	}
	if n := len(nodes); n == 6 || n == 15 || n == 18 { // VTK wants the base of a wedge to face outward
		MirrorWedge(p.connectivity[start:])
	}
}

// AddField takes one byte for each member of a set, and a double for any other value.
func (p *Piece) AddField(name string, values []float64) {
	a := Array{name, "Float64", 3 * len(values) / len(p.Points), values}
	if strings.HasPrefix(name, SetPrefix) {
		members := make([]uint8, len(values))
		for i, member := range values {
			members[i] = uint8(member)
		}
		a.Type, a.Values = "UInt8", members
	}
	p.Arrays = append(p.Arrays, a)
}

// AddIDs adds the label of the ids as doubles, which every reader takes.
func (p *Piece) AddIDs(ids []int64) {
	values := make([]float64, len(ids))
	for i, id := range ids {
		values[i] = float64(id)
	}
	p.AddField(IDLabel, values)
}

// PointData yields the arrays, and then the sets as labels. Each is valid until
// the next, as there may be thousands of sets.
func (p *Piece) PointData(yield func(Array) bool) {
	for _, a := range p.Arrays {
		if !yield(a) {
			return
		}
	}
	members := make([]uint8, len(p.Points)/3)
	for _, name := range slices.Sorted(maps.Keys(p.Sets)) {
		clear(members)
		for _, i := range p.Sets[name] {
			members[i] = 1
		}
		if !yield(Array{SetPrefix + name, "UInt8", 1, members}) {
			return
		}
	}
}

// WriteVTU writes an UnstructuredGrid, and flushes w.
func (p *Piece) WriteVTU(w *bufio.Writer) error { return p.write(w, "UnstructuredGrid", "Cells") }

// WriteVTP writes PolyData, whose cells must be polygons, and flushes w.
func (p *Piece) WriteVTP(w *bufio.Writer) error { return p.write(w, "PolyData", "Polys") }

// write writes uncompressed base64, which every reader takes and which keeps the
// file well-formed XML.
func (p *Piece) write(w *bufio.Writer, kind, section string) error {
	fmt.Fprintf(w, `<?xml version="1.0"?>
<VTKFile type="%[1]s" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<%[1]s>
<Piece NumberOfPoints="%d" NumberOf%s="%d">
<Points>
`, kind, len(p.Points)/3, section, len(p.offsets))
	Array{"Points", "Float64", 3, p.Points}.write(w)
	fmt.Fprintf(w, "</Points>\n<%s>\n", section)
	Array{"connectivity", "Int32", 1, p.connectivity}.write(w)
	Array{"offsets", "Int32", 1, p.offsets}.write(w)
	if section == "Cells" {
		Array{"types", "UInt8", 1, p.types}.write(w)
	}
	fmt.Fprintf(w, "</%s>\n<PointData>\n", section)
	for a := range p.PointData {
		a.write(w)
	}
	fmt.Fprintf(w, "</PointData>\n</Piece>\n</%s>\n</VTKFile>\n", kind)
	return w.Flush()
}

func (a Array) write(w *bufio.Writer) {
	fmt.Fprintf(w, `<DataArray type="%s" Name="%s" format="binary"`, a.Type, Escape(a.Name))
	if a.Components > 1 {
		fmt.Fprintf(w, ` NumberOfComponents="%d"`, a.Components)
	}
	w.WriteString(">")
	WriteBase64(w, numeric.Binary(false, a.Values), 8, false)
	w.WriteString("</DataArray>\n")
}

// WriteBase64 writes the length of raw in a header of so many bytes, and then raw.
func WriteBase64(w *bufio.Writer, raw []byte, header int, bigEndian bool) {
	length := binary.LittleEndian.AppendUint64(nil, uint64(len(raw)))[:header]
	if bigEndian {
		slices.Reverse(length)
	}
	encoder := base64.NewEncoder(base64.StdEncoding, w)
	_, _ = encoder.Write(length)
	_, _ = encoder.Write(raw)
	_ = encoder.Close()
}

// Escape makes text fit to stand in an attribute.
func Escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder never fails
	return escaped.String()
}
