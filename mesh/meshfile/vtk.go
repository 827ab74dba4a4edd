package meshfile

import (
	"bufio"
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// vtkLists are the sections that hold cells, in the order of the cells' data.
var (
	vtkLists     = []string{"CELLS", "VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS"}
	vtkListTypes = []int{0, vtkPolyLine, vtkPolyLine, vtkPolygon, vtkStrip}
)

// vtkReader reads the legacy format.
type vtkReader struct {
	*values
	piece
	// The data arrays that are being read go to target, and have rows rows.
	target *[]Field
	rows   int

	// A lattice has a size, and unless it lists its points, axes or an origin and a spacing.
	size            [3]int
	axes            [3][]float64
	origin, spacing r3.Vec

	// Rewriting puts the points at pointsAt, and makes the other edits.
	pointsAt span
	edits    []edit
}

func readVTK(in input, g *grid) error {
	lines := strings.SplitN(strings.ToUpper(textfile.Head(in.data)), "\n", 4)
	r := vtkReader{values: newValues(in.data, len(lines) > 2 && strings.TrimSpace(lines[2]) == "BINARY"), spacing: r3.Vec{X: 1, Y: 1, Z: 1}}
	r.bigEndian, r.lists = true, make([]cellList, len(vtkLists))
	if !strings.HasPrefix(r.Peek(), "#") {
		r.fail(`the file does not begin with "# vtk DataFile"; check that it is a legacy VTK file, or rename it to .vtu or .vtp if it is XML`)
	}
	r.Word()
	r.NextLine()
	r.NextLine() // the title
	for word := r.Word(); word != ""; word = r.Word() {
		r.section(strings.ToUpper(word), r.Offset()-len(word))
	}
	if r.size[0] > 0 && r.err == nil {
		r.check(r.lattice(g))
	}
	if r.err != nil {
		return r.err
	}
	g.joining, g.rewrite = joinSeams, rewriteVTK(r.text, r.binary, r.pointsAt, r.edits)
	if err := g.addPiece(&r.piece); err != nil {
		return err
	}
	g.takeLabels()
	g.rightWedges()
	return nil
}

func (r *vtkReader) section(keyword string, start int) {
	switch keyword {
	case "ASCII", "BINARY":
	case "DATASET":
		if kind := r.Word(); is(kind, "STRUCTURED_POINTS") || is(kind, "RECTILINEAR_GRID") {
			r.edits = append(r.edits, edit{span{start, r.Offset()}, "DATASET STRUCTURED_GRID"})
		}
	case "POINTS":
		r.points = r.data(r.count(plain, "points"), 3, r.Word(), "coordinates")
		r.pointsAt = span{start, r.Offset()}
	case "DIMENSIONS":
		for axis := range r.size {
			r.size[axis] = int(min(max(1, r.integer(plain, "a dimension")), 1<<30))
		}
		if r.points == nil {
			r.pointsAt = span{r.Offset(), r.Offset()}
		}
	case "ORIGIN", "SPACING", "ASPECT_RATIO", "X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES":
		r.latticeGeometry(keyword)
		r.edits = append(r.edits, edit{span{start, r.Offset()}, ""})
	case "CELL_TYPES":
		r.lists[0].types = r.data(r.count(plain, "cell types"), 1, "int", "cell types")
	case "POINT_DATA":
		r.target, r.rows = &r.fields, int(r.integer(plain, "the number of points"))
	case "CELL_DATA":
		r.target, r.rows = &r.cellFields, int(r.integer(plain, "the number of cells"))
	case "FIELD":
		r.fieldArrays()
	default:
		if k := slices.Index(vtkLists, keyword); k >= 0 {
			r.lists[k].commonType = vtkListTypes[k]
			r.cellList(&r.lists[k])
		} else {
			r.attribute(keyword)
		}
	}
}

// data reads the numbers that follow this line, and any metadata after them.
func (r *vtkReader) data(rows, width int, typeName, things string) []float64 {
	if r.binary {
		r.NextLine()
	}
	defer r.metadata(width)
	if rows < 0 || width < 0 {
		r.holds(-1, 1, things)
	}
	if is(typeName, "string") || is(typeName, "utf8_string") || is(typeName, "bit") && r.binary {
		r.skipUnusual(float64(rows)*float64(width), typeName)
		return nil
	} else if is(typeName, "bit") {
		typeName = "int"
	}
	t, err := scalarNamed(typeName)
	if typeName != "" {
		r.check(err)
	} else {
		r.fail("the file is cut off before the %s; copy or export it again", things)
	}
	return r.array(t, rows, width, things)
}

// skipUnusual passes over n packed bits or n strings.
func (r *vtkReader) skipUnusual(n float64, typeName string) {
	switch {
	case is(typeName, "bit"):
		r.Skip(int(min(n+7, 1e15)) / 8)
	case !r.holds(n, 1, "strings"):
	case !r.binary:
		for range int(n) + 1 {
			r.NextLine()
		}
	default:
		for range int(n) { // the first two bits tell the size of the length
			first := uint8(r.number(uint8s, "a string"))
			length := uint64(first & 0x3f)
			for range 8>>(first>>6) - 1 {
				length = length<<8 | uint64(r.number(uint8s, "a string"))
			}
			r.Skip(int(min(length, 1<<(bits.UintSize-2))))
		}
	}
}

// metadata passes over a block that ends with a blank line. Before that, it may
// have a line, blank or not, for the name of each of width components.
func (r *vtkReader) metadata(width int) {
	if !is(r.Peek(), "METADATA") {
		return
	}
	r.Word()
	r.NextLine()
	for line := r.NextLine(); line != ""; line = r.NextLine() {
		for k := 0; k < width && is(line, "COMPONENT_NAMES") && r.Rest() != ""; k++ {
			r.NextLine()
		}
	}
}

func (r *vtkReader) cellList(list *cellList) {
	cells, entries := r.count(plain, "cells"), r.count(plain, "entries of cells")
	if is(r.Peek(), "OFFSETS") { // since version 5
		r.Word()
		offsets := r.data(cells, 1, r.Word(), "offsets")
		r.Word()
		list.ends, list.connectivity = offsets[min(1, len(offsets)):], r.data(entries, 1, r.Word(), "entries of cells")
		return
	}
	rest := r.data(entries, 1, "int", "entries of cells")
	list.connectivity, list.ends = rest[:0], nil
	for k := 0; k < cells && r.err == nil; k++ {
		if len(rest) == 0 || !(rest[0] >= 0 && rest[0] <= float64(len(rest)-1)) {
			r.fail("the header claims %d cells, but their entries end at cell %d; export the file again", cells, k)
			return
		}
		n := int(rest[0])
		list.connectivity, rest = append(list.connectivity, rest[1:1+n]...), rest[1+n:]
		list.ends = append(list.ends, float64(len(list.connectivity)))
	}
}

func (r *vtkReader) fieldArrays() {
	r.Word()
	for n := r.count(plain, "arrays"); n > 0 && r.err == nil; n-- {
		if name := r.Word(); name != "NULL_ARRAY" {
			width, rows := r.count(plain, "components"), int(r.integer(plain, "the number of rows"))
			r.keep(name, r.data(rows, width, r.Word(), "values of "+textfile.Quote(name)))
		}
	}
}

var vtkWidths = map[string]int{"SCALARS": 1, "VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6, "GLOBAL_IDS": 1, "PEDIGREE_IDS": 1, "EDGE_FLAGS": 1}

func (r *vtkReader) attribute(keyword string) {
	name, width, typeName := r.WordOnLine(), vtkWidths[keyword], "unsigned_char"
	switch {
	case keyword == "LOOKUP_TABLE":
		r.data(r.count(plain, "colours"), 4, typeName, "colours")
		return
	case keyword == "COLOR_SCALARS":
		width = r.count(plain, "components")
	case keyword == "TEXTURE_COORDINATES":
		width, typeName = r.count(plain, "components"), r.Word()
	case width > 0:
		typeName = r.Word()
	default:
		r.fail("found %s where a VTK file has a keyword; check the counts before it, or export the file again", textfile.Quote(keyword))
	}
	if keyword == "SCALARS" {
		if ahead := *r.Scanner; ahead.WordOnLine() != "" {
			width = r.count(plain, "components")
		}
		if is(r.Peek(), "LOOKUP_TABLE") {
			r.Word()
			r.Word()
		}
	}
	r.keep(name, r.data(r.rows, width, typeName, "values of "+textfile.Quote(name)))
}

func (r *vtkReader) keep(name string, values []float64) {
	if r.target != nil && len(values) > 0 {
		*r.target = append(*r.target, Field{unescapeWord(name), values})
	}
}

func (r *vtkReader) latticeGeometry(keyword string) {
	switch keyword {
	case "ORIGIN":
		r.origin, _ = r.point(plain, 3)
	case "SPACING", "ASPECT_RATIO":
		r.spacing, _ = r.point(plain, 3)
	default:
		r.axes[keyword[0]-'X'] = r.data(r.count(plain, "coordinates"), 1, r.Word(), "coordinates")
	}
}

// lattice makes the cells of a structured grid, and its points unless they are listed.
func (r *vtkReader) lattice(g *grid) error {
	count := float64(r.size[0]) * float64(r.size[1]) * float64(r.size[2])
	if r.points != nil && float64(len(r.points)) != 3*count {
		return fmt.Errorf("the dimensions %v do not fit the %d points; export the file again", r.size, len(r.points)/3)
	}
	if count > 1<<28 || g.spend(4*int(count)) != nil {
		return errTooMany
	}
	r.lists[0] = latticeCells(r.size)
	if r.points != nil {
		return nil
	}
	for axis, n := range r.size {
		if r.axes[axis] == nil {
			for k := range n {
				r.axes[axis] = append(r.axes[axis], components(r.origin)[axis]+float64(k)*components(r.spacing)[axis])
			}
		} else if len(r.axes[axis]) != n {
			return fmt.Errorf("the dimensions %v do not fit the %d coordinates along %c; export the file again", r.size, len(r.axes[axis]), 'x'+axis)
		}
	}
	for _, z := range r.axes[2] {
		for _, y := range r.axes[1] {
			for _, x := range r.axes[0] {
				r.points = append(r.points, x, y, z)
			}
		}
	}
	return nil
}

// rewriteVTK lists the points anew as doubles, and leaves the rest as it is.
func rewriteVTK(text string, binary bool, pointsAt span, edits []edit) rewriter {
	return func(w *bufio.Writer, nodes []r3.Vec) error {
		var points strings.Builder
		if pointsAt.start == pointsAt.end {
			points.WriteString("\n")
		}
		fmt.Fprintf(&points, "POINTS %d double\n", len(nodes))
		if binary {
			points.Write(append(doubles(true, vec.Flat(nodes)...), '\n'))
		} else {
			for _, p := range nodes {
				fmt.Fprintf(&points, "%v %v %v\n", p.X, p.Y, p.Z)
			}
		}
		splice(w, text, append(slices.Clone(edits), edit{pointsAt, points.String()}))
		return nil
	}
}
