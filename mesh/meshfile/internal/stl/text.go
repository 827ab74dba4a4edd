package stl

import (
	"bufio"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile/internal/grid"
)

// readText goes by the words solid, facet, vertex and endfacet alone, since
// programs spell normals and the rest in many ways. Each of several named
// solids becomes a set.
func readText(in grid.Input, g *grid.Grid) error {
	r := textReader{Reader: numeric.NewReader(nil, false), Soup: grid.NewSoup(g, in.Size/200)}
	if err := eachChunk(in, r.read); err != nil {
		return err
	}
	if r.inSolid && !g.ClosesByWelding() {
		g.Notice("the file has no endsolid and the surface is open; check that the file is not cut off")
	}
	solids := slices.Concat([]group{{}}, r.solids, []group{{first: len(g.Cells)}})
	for k, solid := range solids[:len(solids)-1] {
		for c := solid.first; c < solids[k+1].first && solid.name != "" && len(r.solids) > 1; c++ {
			g.CellSets[solid.name] = append(g.CellSets[solid.name], int32(c))
		}
	}
	g.RewriteSoup = func(triangles [][3]int32, cells []int64) grid.Rewriter { return rewriteText(triangles, cells, solids) }
	return nil
}

// group names the cells from first up to the next group's first.
type group struct {
	name  string
	first int
}

type textReader struct {
	*numeric.Reader
	grid.Soup
	solids  []group
	corners []int32
	inSolid bool
}

func (r *textReader) read(text []byte) error {
	r.Continue(textfile.PlainBlanks(text))
	for word := r.Word(); word != ""; word = r.Word() {
		switch {
		case textfile.Is(word, "facet"):
			r.facet()
		case textfile.Is(word, "solid"):
			r.inSolid, r.solids = true, append(r.solids, group{r.name(), len(r.Cells)})
		case textfile.Is(word, "endsolid"), textfile.Is(word, "end"):
			r.inSolid = false
			r.name()
		case textfile.Is(word, "color"), word[0] == '#', word[0] == ';':
			r.RestOfLine()
		default:
			r.Fail("found %s where an STL file has solid, facet or endsolid; check that the file is whole and is STL", textfile.Quote(word))
		}
	}
	return r.Err
}

func (r *textReader) facet() {
	r.corners = r.corners[:0]
	for s, previous := r.Scanner, ""; r.Err == nil; {
		switch word := s.Word(); {
		case textfile.Is(word, "vertex"):
			p := numeric.ParsePoint(&r.Checker, func(int) string { return s.Word() })
			r.corners = append(r.corners, r.Node(p))
		case textfile.Is(word, "endfacet"), textfile.Is(word, "facet") && textfile.Is(previous, "end"):
			r.Check(r.AddCell(grid.Polygon, int64(len(r.Cells)), r.corners))
			return
		case word == "":
			r.Fail("the file is cut off within a facet; copy or export it again")
		case word[0] == '#', word[0] == ';':
			r.RestOfLine()
		case textfile.Is(word, "facet"), textfile.Is(word, "solid"), textfile.Is(word, "endsolid"),
			len(r.corners) > 0 && !textfile.Is(word, "endloop") && !textfile.Is(word, "end") && !textfile.Is(word, "loop"):
			r.Fail("found %s where a facet has vertex, endloop or endfacet; the file may be cut off, so copy or export it again", textfile.Quote(word))
		default:
			previous = word
		}
	}
}

// name reads a solid's name: the rest of the line, unless facets follow on it.
func (r *textReader) name() string {
	var words []string
	for {
		before := *r.Scanner
		word := r.WordOnLine()
		if next := *r.Scanner; word == "" || textfile.Is(word, "facet") && textfile.Is(next.WordOnLine(), "normal") {
			*r.Scanner = before
			return textfile.Name(strings.Join(words, " "))
		}
		words = append(words, word)
	}
}

// rewriteText keeps the named solids. The last group only marks their end.
func rewriteText(triangles [][3]int32, cells []int64, solids []group) grid.Rewriter {
	starts := make([]int, len(solids))
	for k, solid := range solids {
		starts[k], _ = slices.BinarySearch(cells, int64(solid.first))
	}
	return func(w *bufio.Writer, nodes []r3.Vec) error {
		for k, solid := range solids[:len(solids)-1] {
			if starts[k] < starts[k+1] {
				writeText(w, &mesh.Surface{Nodes: nodes, Triangles: triangles}, solid.name, starts[k], starts[k+1])
			}
		}
		return nil
	}
}

// writeText writes triangles [lo, hi) as a solid.
func writeText(w *bufio.Writer, s *mesh.Surface, name string, lo, hi int) {
	w.WriteString("solid " + name + "\n")
	for t := lo; t < hi; t++ {
		a, b, c := s.Corners(t)
		numeric.WritePoint(w, "facet normal ", vec.Unit(s.AreaVector(t)))
		numeric.WritePoint(w, "outer loop\nvertex ", a)
		numeric.WritePoint(w, "vertex ", b)
		numeric.WritePoint(w, "vertex ", c)
		w.WriteString("endloop\nendfacet\n")
	}
	w.WriteString("endsolid " + name + "\n")
}
