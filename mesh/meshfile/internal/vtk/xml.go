package vtk

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/internal/fileio/vtu"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh/meshfile/internal/grid"
)

// element is a node of the XML tree.
type element struct {
	name       string
	attributes []xml.Attr
	children   []*element
	text       []byte
	line       int
}

// get returns an attribute, or "".
func (t *element) get(name string) string {
	for _, a := range t.attributes {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// all returns the descendants that a path of names leads to.
func (t *element) all(path ...string) (found []*element) {
	if len(path) == 0 {
		return []*element{t}
	}
	for _, child := range t.children {
		if child.name == path[0] {
			found = append(found, child.all(path[1:]...)...)
		}
	}
	return found
}

func (t *element) errorf(format string, args ...any) error {
	return &textfile.Error{Line: t.line, Cause: fmt.Sprintf(format, args...)}
}

// parseXML returns the VTKFile element. Text that ends early is fine if appended data follows.
func parseXML(text []byte, appended bool) (*element, error) {
	const maxDepth = 32
	decoder := xml.NewDecoder(strings.NewReader(textfile.Name(textfile.View(text))))
	decoder.Strict, decoder.CharsetReader = false, func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	document := &element{}
	open := []*element{document}
	for {
		token, err := decoder.RawToken()
		line, _ := decoder.InputPos()
		top := open[len(open)-1]
		switch t := token.(type) {
		case xml.StartElement:
			child := &element{name: t.Name.Local, attributes: t.Attr, line: line}
			top.children, open = append(top.children, child), append(open, child)
			if len(open) > maxDepth {
				return nil, child.errorf("elements are nested over %d deep; check that this is a VTK file", maxDepth)
			}
		case xml.EndElement:
			open = open[:max(1, len(open)-1)]
		case xml.CharData:
			top.text = append(top.text, t...)
		case nil:
			roots := document.all("VTKFile")
			if len(roots) == 0 {
				return nil, errors.New("the file has no VTKFile element; check that it is XML, or rename it to .vtk if it is of the legacy format")
			} else if !errors.Is(err, io.EOF) || len(open) > 1 && !appended {
				return nil, &textfile.Error{Line: line, Cause: fmt.Sprintf("the XML is broken or cut off (%v); copy or export the file again", err)}
			}
			return roots[0], nil
		}
	}
}

// splitAppended parts the XML from the appended data, which may be raw bytes.
func splitAppended(data []byte) (text, appended []byte) {
	opening := []byte("<AppendedData")
	if !bytes.Contains(data, opening) {
		data = textfile.Decode(data)
	}
	start := bytes.Index(data, opening)
	if start < 0 {
		return data, nil
	}
	mark := start + max(0, bytes.IndexByte(data[start:], '_'))
	return textfile.Decode(data[:mark]), data[mark+1:]
}

// ReadXML reads an UnstructuredGrid or PolyData.
func ReadXML(in grid.Input, g *grid.Grid) error {
	text, appended := splitAppended(in.Data)
	root, err := parseXML(text, appended != nil)
	if err != nil {
		return err
	}
	kind := root.get("type")
	if kind != "UnstructuredGrid" && kind != "PolyData" {
		return root.errorf("VTK data of the type %s is not supported; save it as one UnstructuredGrid or PolyData file", textfile.Quote(kind))
	}
	arrays, pieces := newXMLArrays(root, appended, len(in.Data)), root.all(kind, "Piece")
	for _, t := range pieces {
		p := arrays.piece(t)
		if arrays.err != nil {
			return arrays.err
		}
		if err := addPiece(g, p); err != nil {
			return t.errorf("%v", err)
		}
	}
	g.Welding = grid.WeldSeams
	if len(pieces) > 1 {
		g.Welding = grid.WeldPieces
	}
	g.TakeLabels()
	g.OrientWedges()
	g.Rewrite = func(w *bufio.Writer, nodes []r3.Vec) error {
		r := xmlRewriter{newXMLArrays(root, appended, len(in.Data)), w, map[*element][]r3.Vec{}}
		for _, t := range pieces {
			if n := r.count(t, "NumberOfPoints"); n > 0 {
				r.points[t.all("Points", "DataArray")[0]], nodes = nodes[:n], nodes[n:]
			}
		}
		w.WriteString(xml.Header)
		r.write(root)
		return r.err
	}
	return nil
}

// The elements of a piece that hold cells, in the order of legacyLists.
var xmlLists = []string{"Cells", "Verts", "Lines", "Polys", "Strips"}

func (a *xmlArrays) piece(t *element) *piece {
	points, cells := a.count(t, "NumberOfPoints"), 0
	if points == 0 {
		return &piece{}
	}
	p := &piece{points: a.named(t, "Points", "", 3*points)}
	for k, name := range xmlLists {
		if n := a.count(t, "NumberOf"+name); n > 0 {
			p.lists, cells = append(p.lists, a.cellList(t, name, n, listTypes[k])), cells+n
		}
	}
	p.fields, p.cellFields = a.fields(t.all("PointData", "DataArray"), points), a.fields(t.all("CellData", "DataArray"), cells)
	return p
}

// count returns an attribute that counts something, or 0 if it is absent.
func (a *xmlArrays) count(t *element, name string) int {
	n, err := strconv.ParseUint(cmp.Or(strings.TrimSpace(t.get(name)), "0"), 10, 31)
	if err != nil {
		a.fail(t, "%s is %s, want a count below 2³¹; export the file again", name, textfile.Quote(t.get(name)))
	}
	return int(n)
}

func (a *xmlArrays) cellList(t *element, section string, cells, commonType int) cellList {
	list := cellList{commonType: commonType, ends: a.named(t, section, "offsets", cells)}
	if a.err != nil {
		return list
	}
	entries := list.ends[cells-1]
	if !(entries >= 0 && entries < 1<<31) {
		a.fail(t, "the last offset of the cells is %g; export the file again", entries)
	}
	list.connectivity = a.named(t, section, "connectivity", int(entries))
	if commonType == 0 {
		list.types = a.named(t, section, "types", cells)
	}
	return list
}

// named reads the n numbers of an array in a section of a piece. The name "" takes the first.
func (a *xmlArrays) named(piece *element, section, name string, n int) []float64 {
	for _, t := range piece.all(section, "DataArray") {
		if name == "" || textfile.Is(t.get("Name"), name) {
			return a.numbers(t, n)
		}
	}
	a.fail(piece, "the piece has no array %s; export the file again", strings.TrimSpace(section+" "+name))
	return nil
}

func (a *xmlArrays) fields(arrays []*element, rows int) (fields []grid.Field) {
	for _, t := range arrays {
		width := a.count(t, "NumberOfComponents")
		if _, err := numeric.TypeNamed(t.get("type")); err != nil || rows == 0 {
			continue // strings and bits
		}
		values := a.numbers(t, -1)
		if len(values) != rows*max(1, width) {
			values = nil // addPiece leaves it out, and says so
		}
		fields = append(fields, grid.Field{Name: t.get("Name"), Values: values})
	}
	return fields
}

// xmlRewriter writes a file again with new points. Binary arrays come out as
// uncompressed base64 in their elements, which needs no offsets.
type xmlRewriter struct {
	*xmlArrays
	*bufio.Writer
	points map[*element][]r3.Vec
}

func (r xmlRewriter) write(t *element) {
	changed, children := map[string]string{"compressor": ""}, t.children
	var raw []byte
	if nodes, isPoints := r.points[t]; isPoints {
		changed = map[string]string{"type": "Float64", "format": "binary", "offset": "", "RangeMin": "", "RangeMax": ""}
		raw, children = numeric.Binary(r.bigEndian, vec.Flat(nodes)), nil
	} else if format := t.get("format"); format == "binary" || format == "appended" {
		raw = r.bytes(t, -1)
		changed = map[string]string{"format": "binary", "offset": ""}
	}
	r.WriteString("<" + t.name)
	for _, a := range t.attributes {
		if value, differs := changed[a.Name.Local]; !differs || value != "" {
			fmt.Fprintf(r, ` %s="%s"`, a.Name.Local, vtu.Escape(cmp.Or(value, a.Value)))
		}
	}
	if t.get("format") == "" && changed["format"] != "" {
		r.WriteString(` format="binary"`)
	}
	r.WriteString(">\n")
	if changed["format"] != "" {
		vtu.WriteBase64(r.Writer, raw, r.header.Size, r.bigEndian)
	} else {
		r.WriteString(textEscaper.Replace(strings.TrimSpace(string(t.text))))
	}
	for _, child := range children {
		if child.name != "AppendedData" && r.err == nil {
			r.write(child)
		}
	}
	r.WriteString("\n</" + t.name + ">\n")
}

// textEscaper leaves line ends as they are, unlike vtu.Escape.
var textEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")
