package meshfile

import (
	"bufio"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh"
)

type su2Reader struct {
	*values
	*grid
	dim, markers int
	spans        []span
	// lists holds the places of the lists of elements, which may come before their nodes.
	lists []su2List
}

type su2List struct {
	start  textfile.Scanner
	count  int
	marker string
}

// readSU2 numbers nodes by their rows, from 0. Markers become sets.
func readSU2(in input, g *grid) error {
	r, marker := su2Reader{values: newValues(in.data, false), grid: g}, ""
	for r.skipComments(); r.Peek() != ""; r.skipComments() {
		r.Skip(strings.Index(r.Rest(), r.Peek()))
		line, _, _ := strings.Cut(r.Rest(), "\n")
		key, _, found := strings.Cut(line, "=")
		r.Skip(len(key))
		if !found {
			continue
		}
		r.Skip(1)
		key = strings.ToUpper(strings.TrimSpace(key))
		if key == "MARKER_TAG" {
			marker = textfile.Name(strings.TrimSpace(strings.Split(r.RestOfLine(), "%")[0]))
		} else {
			r.section(key, marker)
		}
	}
	if r.markers > 0 {
		r.fail("the file ends before the last %d of the markers that NMARK claims; copy or export it again", r.markers)
	}
	for _, list := range r.lists {
		r.elements(list)
	}
	if r.err == nil {
		g.rightWedges()
	}
	g.overlaid = r.dim == 3 // without a volume, markers repeat faces
	g.planar, g.rewrite = r.dim == 2, g.patch(r.text, r.spans, moveWords)
	return r.err
}

func (r *su2Reader) skipComments() {
	for strings.HasPrefix(r.Peek(), "%") {
		r.Word()
		r.RestOfLine()
	}
}

func (r *su2Reader) section(key, marker string) {
	switch key {
	case "NZONE":
		if zones := r.integer(plain, key); zones > 1 {
			r.fail("meshes of several zones (NZONE= %d) are not supported; save each zone in a file of its own", zones)
		}
	case "NDIME":
		r.dim = int(r.integer(plain, key))
	case "NMARK":
		r.markers = r.count(plain, "markers")
	case "NPOIN":
		if r.dim != 2 && r.dim != 3 {
			r.fail("NDIME= 2 or NDIME= 3 must come before the points; correct the file")
		}
		r.rows(r.count(plain, "points"), "points", r.node)
	case "NELEM":
		r.noteList("")
	case "MARKER_ELEMS":
		r.markers--
		r.cellSets[marker] = nil
		r.noteList(marker)
	}
	r.RestOfLine()
}

// rows calls read for each of the n lines after this one that are not blank or comments.
func (r *su2Reader) rows(n int, things string, read func()) {
	for k := 0; k < n && r.err == nil; k++ {
		r.RestOfLine()
		r.skipComments()
		if word := r.Peek(); word == "" || word[0] >= 'A' && !is(word, "nan") && !is(word, "inf") {
			r.fail("the header claims %d %s, but the file holds %d; it may be cut off, so copy or export it again", n, things, k)
			return
		}
		read()
	}
}

func (r *su2Reader) node() {
	p, at := r.point(plain, r.dim)
	if strings.Contains(strings.TrimSpace(r.text[at.start:at.end]), "\n") {
		r.fail("point %d has fewer than the %d coordinates that NDIME asks for; correct the file", len(r.nodes), r.dim)
	}
	r.nodes, r.spans = append(r.nodes, p), append(r.spans, at)
}

func (r *su2Reader) noteList(marker string) {
	n := r.count(plain, "elements")
	r.lists = append(r.lists, su2List{*r.Scanner, n, marker})
	r.rows(n, "elements", func() { r.Word() })
}

func (r *su2Reader) elements(list su2List) {
	*r.Scanner = list.start
	var nodes []int32
	r.rows(list.count, "elements", func() {
		code, count := int(r.integer(plain, "the type of an element")), 0
		if s := vtkShapes[code]; s != nil {
			count = s.nodes
			if count == 0 {
				count = 1
			}
		}
		for nodes = nodes[:0]; len(nodes) < count; {
			index, err := r.Number(r.WordOnLine(), "a node of the element")
			if err != nil && r.err == nil {
				r.err = err
			}
			i, err := nodeAt(index, len(r.nodes))
			r.check(err)
			nodes = append(nodes, i)
		}
		if code == vtkStrip {
			r.fail("the element type %d is not one of SU2's; export the file again", code)
		}
		r.check(r.addVTKCell(code, int64(len(r.cells)), nodes))
		if list.marker != "" {
			r.addToSet(list.marker)
		}
	})
}

// writeSU2 writes a surface at z = 0 as a 2D mesh whose markers are parts of its
// rim. Any other is a 3D mesh of triangles, which has no volume yet.
// A set keeps the edges or triangles that lie wholly in it.
func writeSU2(w *bufio.Writer, s *mesh.Surface, _ []Field) error {
	var triangles [][]int32
	for t := range s.Triangles {
		triangles = append(triangles, s.Triangles[t][:])
	}
	dim, border := 3, triangles
	if !slices.ContainsFunc(s.Nodes, func(p r3.Vec) bool { return p.Z != 0 }) {
		dim, border = 2, nil
		for _, edge := range mesh.NewTopology(s).OpenEdges() {
			border = append(border, edge[:])
		}
	}
	fmt.Fprintf(w, "NDIME= %d\n", dim)
	writeSU2Elements(w, "NELEM", triangles)
	fmt.Fprintf(w, "NPOIN= %d\n", len(s.Nodes))
	for i, p := range s.Nodes {
		x := components(p)
		for _, x := range x[:dim] {
			w.WriteString(shortest(x) + " ")
		}
		fmt.Fprintln(w, i)
	}
	names, markers := su2Markers(s, border, dim == 2)
	fmt.Fprintf(w, "NMARK= %d\n", len(names))
	for k, name := range names {
		fmt.Fprintf(w, "MARKER_TAG= %s\n", strings.NewReplacer(" ", "_", "%", "_").Replace(oneLine(name)))
		writeSU2Elements(w, "MARKER_ELEMS", markers[k])
	}
	return nil
}

// su2Markers shares the border among the sets. To cover it, a last marker takes what is in none.
func su2Markers(s *mesh.Surface, border [][]int32, cover bool) (names []string, markers [][][]int32) {
	taken := make([]bool, len(border))
	add := func(name string, belongs func(k int) bool) {
		var marker [][]int32
		for k, element := range border {
			if belongs(k) {
				marker, taken[k] = append(marker, element), true
			}
		}
		if len(marker) > 0 {
			names, markers = append(names, name), append(markers, marker)
		}
	}
	for _, name := range setNames(s) {
		add(name, func(k int) bool {
			return !slices.ContainsFunc(border[k], func(i int32) bool {
				_, member := slices.BinarySearch(s.Sets[name], i)
				return !member
			})
		})
	}
	rest := "unnamed"
	for slices.Contains(names, rest) {
		rest += "_"
	}
	add(rest, func(k int) bool { return cover && !taken[k] })
	return names, markers
}

func writeSU2Elements(w *bufio.Writer, key string, elements [][]int32) {
	fmt.Fprintf(w, "%s= %d\n", key, len(elements))
	for _, e := range elements {
		if len(e) == 2 {
			fmt.Fprintln(w, vtkLine, e[0], e[1])
		} else {
			fmt.Fprintln(w, vtkTriangle, e[0], e[1], e[2])
		}
	}
}
