// Package ply reads and writes Stanford PLY files.
package ply

import (
	"bufio"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/internal/fileio/vtu"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile/internal/grid"
)

type element struct {
	name       string
	count      int
	properties []property
}

type property struct {
	name         string
	length, item numeric.Type // length is numeric.Text unless the property is a list
	typeName     textfile.Span
}

type reader struct {
	*numeric.Reader
	*grid.Grid
	// The spans of the coordinates, and of the names of their types.
	coordinates [][3]textfile.Span
	typeNames   [3]textfile.Span
}

// Read reads faces and strips, and the properties of vertices that are labels.
func Read(in grid.Input, g *grid.Grid) error {
	head, _, _ := strings.Cut(strings.ToLower(textfile.Head(in.Data)), "end_header")
	r := reader{Reader: numeric.NewReader(in.Data, strings.Contains(head, "_endian")), Grid: g}
	elements, vertices := r.header(), 0
	if k := slices.IndexFunc(elements, func(e element) bool { return e.name == "vertex" }); k >= 0 {
		vertices = elements[k].count
	}
	for _, e := range elements {
		if !r.Holds(float64(e.count), max(1, len(e.properties)), "of the element "+textfile.Quote(e.name)) {
			break
		}
		if e.name == "vertex" && r.coordinates == nil {
			r.vertices(e)
		} else {
			r.faces(e, vertices)
		}
	}
	if rest := strings.Trim(r.Rest(), " \t\r\n\x00\x1a"); rest != "" && !r.Binary {
		r.Fail("%s follows the last element that the header counts; correct the counts, or export the file again", textfile.Quote(r.Word()))
	} else if rest != "" {
		g.Notice("left out %d bytes after the last element that the header counts; check that no faces are missing", len(r.Rest()))
	}
	g.Welding, g.Rewrite = grid.WeldSeams, r.rewrite
	g.TakeLabels()
	g.Fields = nil
	return r.Err
}

func (r *reader) header() (elements []element) {
	if !textfile.Is(r.Word(), "ply") {
		r.Fail("the file does not begin with the word ply; check that it is a PLY file")
	}
	var strays grid.Strays
	for ; r.Err == nil; r.RestOfLine() {
		switch word := strings.ToLower(r.Word()); {
		case word == "format":
			format := strings.ToLower(r.WordOnLine())
			r.Binary, r.BigEndian = r.Binary && format != "ascii", format == "binary_big_endian"
		case word == "element":
			elements = append(elements, element{name: strings.ToLower(r.WordOnLine()), count: r.Count(numeric.Text, "elements")})
		case word == "property" && len(elements) > 0:
			e := &elements[len(elements)-1]
			e.properties = append(e.properties, r.property())
		case word == "end_header":
			r.NextLine()
			strays.Tell(r.Grid)
			return elements
		case word == "":
			r.Fail("the file is cut off before end_header; copy or export it again")
		case word != "comment" && word != "obj_info":
			strays.Add(r.Scanner, word)
		}
	}
	return nil
}

func (r *reader) property() (p property) {
	next := func() numeric.Type {
		word := r.WordOnLine()
		p.typeName = textfile.Span{Start: r.Offset() - len(word), End: r.Offset()}
		t, err := numeric.TypeNamed(word)
		r.Check(err)
		return t
	}
	if textfile.Is(r.Peek(), "list") {
		r.Word()
		p.length = next()
	}
	p.item = next()
	p.name = textfile.UnescapeWord(r.WordOnLine())
	return p
}

// list reads the values of a property, which is a list or else one value.
func (r *reader) list(p property, buffer []float64) []float64 {
	n := 1
	if p.length != numeric.Text {
		n = r.Count(p.length, "items of a list")
	}
	for buffer = buffer[:0]; len(buffer) < n && r.Err == nil; {
		buffer = append(buffer, r.Number(p.item, "a property"))
	}
	return buffer
}

func (r *reader) vertices(e element) {
	axes, fields := slices.Repeat([]int{-1}, len(e.properties)), make([][]float64, len(e.properties))
	for axis, name := range []string{"x", "y", "z"} {
		k := slices.IndexFunc(e.properties, func(p property) bool { return textfile.Is(p.name, name) && p.length == numeric.Text })
		if k < 0 {
			r.Fail("the vertices have no property %s; export the file again", name)
			return
		}
		axes[k], r.typeNames[axis] = axis, e.properties[k].typeName
	}
	r.Nodes, r.coordinates = make([]r3.Vec, e.count), make([][3]textfile.Span, e.count)
	var buffer []float64
	for i := range e.count {
		var x [3]float64
		for k, p := range e.properties {
			if start, axis := r.Offset(), axes[k]; axis >= 0 {
				x[axis] = r.Coordinate(p.item, axis)
				r.coordinates[i][axis] = textfile.Span{Start: start, End: r.Offset()}
				continue
			}
			buffer = r.list(p, buffer)
			if p.name == vtu.IDLabel || strings.HasPrefix(p.name, vtu.SetPrefix) {
				fields[k] = append(fields[k], buffer...)
			}
		}
		r.Nodes[i] = numeric.Vector(x)
		r.EndLine("a vertex, as the header describes it")
	}
	for k, values := range fields {
		r.Fields = append(r.Fields, grid.Field{Name: e.properties[k].name, Values: values})
	}
}

// faces reads faces and strips, and passes over other elements.
func (r *reader) faces(e element, vertices int) {
	var buffer []float64
	var corners []int32
	for row := 0; row < e.count && r.Err == nil && len(e.properties) > 0; row++ {
		for _, p := range e.properties {
			buffer = r.list(p, buffer)
			if e.name != "face" && e.name != "tristrips" || !textfile.Is(p.name, "vertex_indices") && !textfile.Is(p.name, "vertex_index") {
				continue
			}
			corners = corners[:0]
			for _, index := range buffer {
				if index == -1 && e.name == "tristrips" {
					r.AddStrip(int64(row), corners)
					corners = corners[:0]
					continue
				}
				corners = append(corners, grid.NodeAt(&r.Checker, index, vertices))
			}
			if e.name == "face" {
				r.Check(r.AddCell(grid.Polygon, int64(row), corners))
			} else {
				r.AddStrip(int64(row), corners)
			}
		}
		r.EndLine("an element, as the header describes it")
	}
}

// rewrite makes the coordinates double, so that small moves are not lost to rounding.
func (r *reader) rewrite(w *bufio.Writer, nodes []r3.Vec) error {
	var edits []grid.Edit
	for _, at := range r.typeNames {
		edits = append(edits, grid.Edit{Span: at, Text: "double"})
	}
	for i, p := range nodes {
		for axis, x := range numeric.Components(p) {
			if at := r.coordinates[i][axis]; r.Binary {
				edits = append(edits, grid.Edit{Span: at, Text: string(numeric.Binary(r.BigEndian, x))})
			} else if x != numeric.Components(r.Nodes[i])[axis] {
				at.Start += strings.LastIndexFunc(r.Text[at.Start:at.End], func(c rune) bool { return c <= ' ' }) + 1
				edits = append(edits, grid.Edit{Span: at, Text: numeric.Shortest(x)})
			}
		}
	}
	grid.Splice(w, r.Text, edits)
	return nil
}

// Write writes binary, with ids and sets as labels.
func Write(w *bufio.Writer, s *mesh.Surface, _ []grid.Field) error {
	fmt.Fprintf(w, "ply\nformat binary_little_endian 1.0\nelement vertex %d\nproperty double x\nproperty double y\nproperty double z\n", len(s.Nodes))
	if s.IDs != nil {
		fmt.Fprintf(w, "property double %s\n", vtu.IDLabel) // PLY has no integer of 64 bits
	}
	var sets [][]int32 // the members that are yet to come
	for _, name := range grid.SetNames(s) {
		fmt.Fprintf(w, "property uchar %s\n", textfile.EscapeWord(vtu.SetPrefix+name))
		sets = append(sets, s.Sets[name])
	}
	fmt.Fprintf(w, "element face %d\nproperty list uchar int vertex_indices\nend_header\n", len(s.Triangles))
	for i, p := range s.Nodes {
		w.Write(numeric.Binary(false, []float64{p.X, p.Y, p.Z}))
		if s.IDs != nil {
			w.Write(numeric.Binary(false, float64(s.IDs[i])))
		}
		for k, set := range sets {
			member := 0
			if len(set) > 0 && int(set[0]) == i {
				member = 1
			}
			w.WriteByte(byte(member))
			sets[k] = set[member:]
		}
	}
	for _, tri := range s.Triangles {
		w.WriteByte(3)
		w.Write(numeric.Binary(false, tri[:]))
	}
	return nil
}
