package meshfile

import (
	"bufio"
	"fmt"
	"strconv"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh"
)

// readOBJ reads vertices and faces. Groups and objects become sets.
func readOBJ(in input, g *grid) error {
	v := newValues(textfile.PlainBlanks(textfile.Decode(in.data)), false)
	next := func() string { // a backslash continues the line
		word := v.WordOnLine()
		for word == `\` {
			word = v.Word()
		}
		return word
	}
	var spans []span
	var corners []int32
	var object, group string
	for word := v.Word(); word != ""; word = v.Word() {
		switch start := v.Offset(); strings.ToLower(word) {
		case "v":
			p, err := readPoint(v.Scanner, next)
			if err != nil {
				return err
			}
			g.nodes, spans = append(g.nodes, p), append(spans, span{start, v.Offset()})
		case "f":
			corners = corners[:0]
			for corner := next(); corner != "" && corner[0] != '#'; corner = next() {
				i, err := objIndex(corner, len(g.nodes))
				v.check(err)
				corners = append(corners, i)
			}
			v.check(g.addCell(polygon, int64(len(g.cells)), corners))
			for _, name := range []string{object, group} {
				if name != "" {
					g.addToSet(name)
				}
			}
		case "o":
			object, group = textfile.Name(v.RestOfLine()), ""
		case "g":
			group = textfile.Name(v.RestOfLine())
		case "surf":
			v.fail("free-form surfaces are not supported; export the model as a polygon mesh")
		}
		v.RestOfLine()
	}
	g.joining, g.rewrite = joinSeams, g.patch(v.text, spans, moveWords)
	return v.err
}

// objIndex resolves a corner such as 7, 7/2/3 or -1, given the vertices so far.
func objIndex(corner string, vertices int) (int32, error) {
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

func writeOBJ(w *bufio.Writer, s *mesh.Surface, _ []Field) error {
	for _, p := range s.Nodes {
		writePoint(w, "v ", p)
	}
	for _, t := range s.Triangles {
		fmt.Fprintf(w, "f %d %d %d\n", t[0]+1, t[1]+1, t[2]+1)
	}
	return nil
}
