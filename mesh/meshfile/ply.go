package meshfile

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh"
)

type plyElement struct {
	name       string
	count      int
	properties []plyProperty
}

type plyProperty struct {
	name         string
	length, item scalar // length is plain unless the property is a list
	typeName     span
}

type plyReader struct {
	*values
	*grid
	// The spans of the coordinates, and of the names of their types.
	coordinates [][3]span
	typeNames   [3]span
}

func readPLY(in input, g *grid) error {
	head, _, _ := strings.Cut(strings.ToLower(textfile.Head(in.data)), "end_header")
	r := plyReader{values: newValues(in.data, strings.Contains(head, "_endian")), grid: g}
	elements, vertices := r.header(), 0
	if k := slices.IndexFunc(elements, func(e plyElement) bool { return e.name == "vertex" }); k >= 0 {
		vertices = elements[k].count
	}
	for _, e := range elements {
		if !r.holds(float64(e.count), max(1, len(e.properties)), "of the element "+textfile.Quote(e.name)) {
			break
		}
		if e.name == "vertex" && r.coordinates == nil {
			r.vertices(e)
		} else {
			r.faces(e, vertices)
		}
	}
	g.joining, g.rewrite = joinSeams, r.rewrite
	g.takeLabels()
	g.fields = nil
	return r.err
}

func (r *plyReader) header() (elements []plyElement) {
	if !is(r.Word(), "ply") {
		r.fail("the file does not begin with the word ply; check that it is a PLY file")
	}
	for ; r.err == nil; r.RestOfLine() {
		switch word := strings.ToLower(r.Word()); {
		case word == "format":
			format := strings.ToLower(r.WordOnLine())
			r.binary, r.bigEndian = r.binary && format != "ascii", format == "binary_big_endian"
		case word == "element":
			elements = append(elements, plyElement{name: strings.ToLower(r.WordOnLine()), count: r.count(plain, "elements")})
		case word == "property" && len(elements) > 0:
			e := &elements[len(elements)-1]
			e.properties = append(e.properties, r.property())
		case word == "end_header":
			r.NextLine()
			return elements
		case word == "":
			r.fail("the file is cut off before end_header; copy or export it again")
		}
	}
	return nil
}

func (r *plyReader) property() (p plyProperty) {
	next := func() scalar {
		word := r.WordOnLine()
		p.typeName = span{r.Offset() - len(word), r.Offset()}
		t, err := scalarNamed(word)
		r.check(err)
		return t
	}
	if is(r.Peek(), "list") {
		r.Word()
		p.length = next()
	}
	p.item = next()
	p.name = unescapeWord(r.WordOnLine())
	return p
}

// list reads the values of a property, which is a list or else one value.
func (r *plyReader) list(p plyProperty, buffer []float64) []float64 {
	n := 1
	if p.length != plain {
		n = r.count(p.length, "items of a list")
	}
	for buffer = buffer[:0]; len(buffer) < n && r.err == nil; {
		buffer = append(buffer, r.number(p.item, "a property"))
	}
	return buffer
}

func (r *plyReader) vertices(e plyElement) {
	axes, fields := slices.Repeat([]int{-1}, len(e.properties)), make([][]float64, len(e.properties))
	for axis, name := range []string{"x", "y", "z"} {
		k := slices.IndexFunc(e.properties, func(p plyProperty) bool { return is(p.name, name) && p.length == plain })
		if k < 0 {
			r.fail("the vertices have no property %s; export the file again", name)
			return
		}
		axes[k], r.typeNames[axis] = axis, e.properties[k].typeName
	}
	r.nodes, r.coordinates = make([]r3.Vec, e.count), make([][3]span, e.count)
	var buffer []float64
	for i := range e.count {
		var x [3]float64
		for k, p := range e.properties {
			if start, axis := r.Offset(), axes[k]; axis >= 0 {
				x[axis] = r.coordinate(p.item, axis)
				r.coordinates[i][axis] = span{start, r.Offset()}
				continue
			}
			buffer = r.list(p, buffer)
			if p.name == idLabel || strings.HasPrefix(p.name, setPrefix) {
				fields[k] = append(fields[k], buffer...)
			}
		}
		r.nodes[i] = point(x)
	}
	for k, values := range fields {
		r.fields = append(r.fields, Field{e.properties[k].name, values})
	}
}

// faces reads faces and strips, and passes over other elements.
func (r *plyReader) faces(e plyElement, vertices int) {
	var buffer []float64
	var corners []int32
	for row := 0; row < e.count && r.err == nil && len(e.properties) > 0; row++ {
		for _, p := range e.properties {
			buffer = r.list(p, buffer)
			if e.name != "face" && e.name != "tristrips" || !is(p.name, "vertex_indices") && !is(p.name, "vertex_index") {
				continue
			}
			corners = corners[:0]
			for _, index := range buffer {
				if index == -1 && e.name == "tristrips" {
					r.addStrip(int64(row), corners)
					corners = corners[:0]
					continue
				}
				i, err := nodeAt(index, vertices)
				r.check(err)
				corners = append(corners, i)
			}
			if e.name == "face" {
				r.check(r.addCell(polygon, int64(row), corners))
			} else {
				r.addStrip(int64(row), corners)
			}
		}
	}
}

// rewrite makes the coordinates double, so that small moves are not lost to rounding.
func (r *plyReader) rewrite(w *bufio.Writer, nodes []r3.Vec) error {
	var edits []edit
	for _, at := range r.typeNames {
		edits = append(edits, edit{at, "double"})
	}
	for i, p := range nodes {
		for axis, x := range components(p) {
			if at := r.coordinates[i][axis]; r.binary {
				edits = append(edits, edit{at, string(doubles(r.bigEndian, x))})
			} else if x != components(r.nodes[i])[axis] {
				at.start += strings.LastIndexFunc(r.text[at.start:at.end], func(c rune) bool { return c <= ' ' }) + 1
				edits = append(edits, edit{at, shortest(x)})
			}
		}
	}
	splice(w, r.text, edits)
	return nil
}

func writePLY(w *bufio.Writer, s *mesh.Surface, _ []Field) error {
	fmt.Fprintf(w, "ply\nformat binary_little_endian 1.0\nelement vertex %d\nproperty double x\nproperty double y\nproperty double z\n", len(s.Nodes))
	if s.IDs != nil {
		fmt.Fprintf(w, "property double %s\n", idLabel) // PLY has no integer of 64 bits
	}
	for _, name := range setNames(s) {
		fmt.Fprintf(w, "property uchar %s\n", escapeWord(setPrefix+name))
	}
	fmt.Fprintf(w, "element face %d\nproperty list uchar int vertex_indices\nend_header\n", len(s.Triangles))
	var sets [][]int32 // the members that are yet to come
	for _, name := range setNames(s) {
		sets = append(sets, s.Sets[name])
	}
	for i, p := range s.Nodes {
		w.Write(doubles(false, p.X, p.Y, p.Z))
		if s.IDs != nil {
			w.Write(doubles(false, float64(s.IDs[i])))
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
		w.Write(appendIntegers(append(w.AvailableBuffer(), 3), binary.LittleEndian, tri[:]...))
	}
	return nil
}

func appendIntegers(raw []byte, order binary.AppendByteOrder, integers ...int32) []byte {
	for _, i := range integers {
		raw = order.AppendUint32(raw, uint32(i))
	}
	return raw
}
