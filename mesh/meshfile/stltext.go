package meshfile

import (
	"bufio"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// readTextSTL goes by the words solid, facet, vertex and endfacet alone, since
// programs spell normals and the rest in many ways. Each of several named
// solids becomes a set.
func readTextSTL(in input, g *grid) error {
	r := textSTL{Scanner: textfile.NewScanner(nil), soup: newSoup(g, in.size/200)}
	if err := in.eachChunk(r.read); err != nil {
		return err
	}
	if r.inSolid && !g.closesByWelding() {
		g.notice("the file has no endsolid and the surface is open; check that the file is not cut off")
	}
	solids := slices.Concat([]group{{}}, r.solids, []group{{first: len(g.cells)}})
	for k, solid := range solids[:len(solids)-1] {
		for c := solid.first; c < solids[k+1].first && solid.name != "" && len(r.solids) > 1; c++ {
			g.cellSets[solid.name] = append(g.cellSets[solid.name], int32(c))
		}
	}
	g.rewriteLoose = func(f *File) rewriter { return rewriteTextSTL(f, solids) }
	return nil
}

// group names the cells from first up to the next group's first.
type group struct {
	name  string
	first int
}

type textSTL struct {
	*textfile.Scanner
	soup
	solids  []group
	corners []int32
	inSolid bool
}

func is(word, keyword string) bool {
	return len(word) == len(keyword) && (word == keyword || strings.EqualFold(word, keyword))
}

func (r *textSTL) read(text []byte) error {
	r.Continue(textfile.PlainBlanks(text))
	for word := r.Word(); word != ""; word = r.Word() {
		if err := r.take(word); err != nil {
			return err
		}
	}
	return nil
}

// take reads on from a word that stands between facets.
func (r *textSTL) take(word string) error {
	switch {
	case is(word, "facet"):
		return r.facet()
	case is(word, "solid"):
		r.inSolid, r.solids = true, append(r.solids, group{r.name(), len(r.cells)})
	case is(word, "endsolid"), is(word, "end"):
		r.inSolid = false
		r.name()
	case is(word, "color"), word[0] == '#', word[0] == ';':
		r.RestOfLine()
	default:
		return r.Errorf("found %s where an STL file has solid, facet or endsolid; check that the file is whole and is STL", textfile.Quote(word))
	}
	return nil
}

func (r *textSTL) facet() error {
	r.corners = r.corners[:0]
	for next, previous := r.Word, ""; ; {
		switch word := next(); {
		case is(word, "vertex"):
			p, err := readPoint(r.Scanner, next)
			if err != nil {
				return err
			}
			r.corners = append(r.corners, r.node(p))
		case is(word, "endfacet"), is(word, "facet") && is(previous, "end"):
			if err := r.addCell(polygon, int64(len(r.cells)), r.corners); err != nil {
				return r.Errorf("%v", err)
			}
			return nil
		case word == "":
			return r.Errorf("the file is cut off within a facet; copy or export it again")
		case word[0] == '#', word[0] == ';':
			r.RestOfLine()
		case is(word, "facet"), is(word, "solid"), is(word, "endsolid"),
			len(r.corners) > 0 && !is(word, "endloop") && !is(word, "end") && !is(word, "loop"):
			return r.Errorf("found %s where a facet has vertex, endloop or endfacet; the file may be cut off, so copy or export it again", textfile.Quote(word))
		default:
			previous = word
		}
	}
}

// name reads a solid's name: the rest of the line, unless facets follow on it.
func (r *textSTL) name() string {
	var words []string
	for {
		before := *r.Scanner
		word := r.WordOnLine()
		if next := *r.Scanner; word == "" || is(word, "facet") && is(next.WordOnLine(), "normal") {
			*r.Scanner = before
			return textfile.Name(strings.Join(words, " "))
		}
		words = append(words, word)
	}
}

// rewriteTextSTL keeps the named solids. The last group only marks their end.
func rewriteTextSTL(f *File, solids []group) rewriter {
	triangles, starts := slices.Clone(f.Surface.Triangles), make([]int, len(solids))
	for k, solid := range solids {
		starts[k], _ = slices.BinarySearch(f.Cells, int64(solid.first))
	}
	return func(w *bufio.Writer, nodes []r3.Vec) error {
		for k, solid := range solids[:len(solids)-1] {
			if starts[k] < starts[k+1] {
				writeTextSTL(w, &mesh.Surface{Nodes: nodes, Triangles: triangles}, solid.name, starts[k], starts[k+1])
			}
		}
		return nil
	}
}

// writeTextSTL writes triangles [lo, hi) as a solid.
func writeTextSTL(w *bufio.Writer, s *mesh.Surface, name string, lo, hi int) {
	w.WriteString("solid " + name + "\n")
	for t := lo; t < hi; t++ {
		a, b, c := s.Corners(t)
		writePoint(w, "facet normal ", vec.Unit(s.AreaVector(t)))
		writePoint(w, "outer loop\nvertex ", a)
		writePoint(w, "vertex ", b)
		writePoint(w, "vertex ", c)
		w.WriteString("endloop\nendfacet\n")
	}
	w.WriteString("endsolid " + name + "\n")
}

// writePoint writes a line of the prefix and the coordinates, in full precision.
func writePoint(w *bufio.Writer, prefix string, p r3.Vec) {
	line := append(w.AvailableBuffer(), prefix...)
	for k, x := range components(p) {
		line = append(strconv.AppendFloat(line, x, 'g', -1, 64), "  \n"[k])
	}
	w.Write(line)
}
