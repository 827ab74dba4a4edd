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
	v := numeric.NewReader(textfile.PlainBlanks(textfile.Decode(in.Data)), false)
	next := func() string { // a backslash continues the line
		word := v.WordOnLine()
		for word == `\` {
			word = v.Word()
		}
		return word
	}

	var corners []int32
	var object, group string
	for word := v.Word(); word != ""; word = v.Word() {
		switch start := v.Offset(); strings.ToLower(word) {
		case "v":
			p, err := numeric.ReadPoint(v.Scanner, next)
			if err != nil {
				return err
			}
			g.Nodes, g.Spans = append(g.Nodes, p), append(g.Spans, textfile.Span{Start: start, End: v.Offset()})
		case "f":
			corners = corners[:0]
			for corner := next(); corner != "" && corner[0] != '#'; corner = next() {
				i, err := vertexIndex(corner, len(g.Nodes))
				v.Check(err)
				corners = append(corners, i)
			}
			v.Check(g.AddCell(grid.Polygon, int64(len(g.Cells)), corners))
			for _, name := range []string{object, group} {
				if name != "" {
					g.AddToSet(name)
				}
			}
		case "o":
			object, group = textfile.Name(v.RestOfLine()), ""
		case "g":
			group = textfile.Name(v.RestOfLine())
		case "surf":
			v.Fail("free-form surfaces are not supported; export the model as a polygon mesh")
		}
		v.RestOfLine()
	}
	g.Welding, g.Rewrite = grid.WeldSeams, g.Patch(v.Text, grid.MoveWords)
	return v.Err
}

// vertexIndex resolves a corner such as 7, 7/2/3 or -1, given the vertices so far.
func vertexIndex(corner string, vertices int) (int32, error) {
	number, _, _ := strings.Cut(corner, "/")
	i, err := strconv.Atoi(number)
	if err != nil {
		return 0, fmt.Errorf("the corner %s is not a vertex number; correct the line", textfile.Quote(corner))
	}
	if i < 0 {
		i += vertices + 1
	}
	if i < 1 || i > vertices {
		return 0, fmt.Errorf("the face uses vertex %s, but those defined so far are 1 to %d; export the file again", number, vertices)
	}
	return int32(i - 1), nil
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
