package meshfile

import (
	"bufio"
	"fmt"
	"strconv"
	"strings"

	"github.com/shapeopt/shapeopt/internal/textfile"
	"github.com/shapeopt/shapeopt/mesh"
)

// readOBJ reads vertices and faces. Groups and objects become sets.
func readOBJ(data []byte, f *File) error {
	scanner, s := textfile.NewScanner(textfile.Decode(data)), f.Surface
	next := func() string { // a backslash continues the line
		word := scanner.WordOnLine()
		if word == `\` {
			return scanner.Word()
		}
		return word
	}
	var groups []group
	var corners []int32
	for word := scanner.Word(); word != ""; word = scanner.Word() {
		switch strings.ToLower(word) {
		case "v":
			p, err := readPoint(scanner, next)
			if err != nil {
				return err
			}
			s.Nodes = append(s.Nodes, p)
		case "f":
			corners = corners[:0]
			for corner := next(); corner != "" && corner[0] != '#'; corner = next() {
				i, err := objIndex(corner, len(s.Nodes))
				if err != nil {
					return scanner.Errorf("%v", err)
				}
				corners = append(corners, i)
			}
			if n := len(corners); n < 3 || n > maxPolygonCorners {
				return scanner.Errorf("the face has %d corners, want 3 to %d; if the file is cut off, copy or export it again", n, maxPolygonCorners)
			}
			addPolygon(s, corners)
		case "g", "o":
			groups = append(groups, group{strings.Clone(scanner.RestOfLine()), len(s.Triangles)})
		case "surf":
			return scanner.Errorf("free-form surfaces are not supported; export the model as a polygon mesh")
		}
		scanner.RestOfLine()
	}
	// Exporters repeat vertices along seams of texture or shading.
	if !isClosed(s) {
		if joined := weld(s); joined > 0 {
			f.notice("joined %d vertices that repeat others", joined)
		}
	}
	s.Sets = nodesOfGroups(s, groups)
	return nil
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
