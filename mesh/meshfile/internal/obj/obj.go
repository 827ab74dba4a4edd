// Package obj reads and writes Wavefront OBJ files.
package obj

import (
	"bufio"
	"fmt"
	"strconv"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile/internal/grid"
)

// Read reads vertices and faces. Groups and objects become sets.
func Read(in grid.Input, g *grid.Grid) error {
	r := numeric.NewReader(textfile.PlainBlanks(textfile.Decode(in.Data)), false)
	next := func() string { // a backslash continues the line
		word := r.WordOnLine()
		for word == `\` {
			word = r.Word()
		}
		return word
	}

	var corners []int32
	var object, group string
	for word := r.Word(); word != ""; word = r.Word() {
		switch start := r.Offset(); strings.ToLower(word) {
		case "v":
			p := numeric.ParsePoint(&r.Checker, func(int) string { return next() })
			g.Nodes, g.Spans = append(g.Nodes, p), append(g.Spans, textfile.Span{Start: start, End: r.Offset()})
		case "f":
			corners = corners[:0]
			for corner := next(); corner != "" && corner[0] != '#'; corner = next() {
				corners = append(corners, vertexIndex(r, corner, len(g.Nodes)))
			}
			r.Check(g.AddCell(grid.Polygon, int64(len(g.Cells)), corners))
			g.AddToSet(object)
			g.AddToSet(group)
		case "o":
			object, group = textfile.Name(r.RestOfLine()), ""
		case "g":
			group = textfile.Name(r.RestOfLine())
		case "surf":
			r.Fail("free-form surfaces are not supported; export the model as a polygon mesh")
		}
		r.RestOfLine()
	}
	g.Welding, g.Rewrite = grid.WeldSeams, g.Patch(r.Text, grid.MoveWords)
	return r.Err
}

// vertexIndex resolves a corner such as 7, 7/2/3 or -1, given the vertices so far.
func vertexIndex(r *numeric.Reader, corner string, vertices int) int32 {
	number, _, _ := strings.Cut(corner, "/")
	i, err := strconv.Atoi(number)
	if i < 0 {
		i += vertices + 1
	}
	if err != nil {
		r.Fail("the corner %s is not a vertex number; correct the line", textfile.Quote(corner))
	} else if i < 1 || i > vertices {
		r.Fail("the face uses vertex %s, but those defined so far are 1 to %d; export the file again", number, vertices)
	}
	return int32(i - 1)
}

// Write writes vertices and faces alone.
func Write(w *bufio.Writer, s *mesh.Surface, _ []grid.Field) error {
	for _, p := range s.Nodes {
		numeric.WritePoint(w, "v ", p)
	}
	for _, t := range s.Triangles {
		fmt.Fprintf(w, "f %d %d %d\n", t[0]+1, t[1]+1, t[2]+1)
	}
	return nil
}
