package meshfile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// rewriter writes a file again, given a position for each of its nodes.
type rewriter func(w *bufio.Writer, nodes []r3.Vec) error

// original is what Rewrite needs of the file that was read. It never changes.
type original struct {
	nodes []r3.Vec
	ids   []int64
	same  []int32 // the node that stands for each node, if any were joined
	write rewriter
}

// Rewrite writes the file that was read, with the node of id ids[k] at nodes[k]
// and the others where they were. The ids are those of Surface or Solid; nil
// counts from 0.
//
// In Abaqus, Nastran, SU2, Gmsh and OBJ files only the coordinates that moved
// change, except that included files are put in place and that a byte-order
// mark, UTF-16 and bare carriage returns give way to plain text. Other formats
// keep their cells and the order of their nodes.
//
// Each call starts from the file as it was read, and calls may run side by side.
func (f *File) Rewrite(w io.Writer, ids []int64, nodes []r3.Vec) error {
	o := &f.original
	if o.write == nil {
		return errors.New("cannot rewrite a mesh that was not read from a file")
	}
	if ids != nil && len(ids) != len(nodes) {
		return fmt.Errorf("cannot rewrite the mesh with %d ids for %d nodes", len(ids), len(nodes))
	}
	var index numbering
	for i := range o.nodes {
		_ = index.add(idAt(o.ids, i), i) // reading has made sure that they differ
	}
	moved := slices.Clone(o.nodes)
	for k, p := range nodes {
		i, found := index.find(idAt(ids, k))
		if !found {
			return fmt.Errorf("cannot move node %d, which the mesh file does not have", idAt(ids, k))
		} else if !vec.Finite(p) {
			return fmt.Errorf("cannot move node %d to %s", idAt(ids, k), vec.Format(p))
		}
		moved[i] = p
	}
	for i, lead := range o.same {
		if moved[lead] != o.nodes[lead] {
			moved[i] = moved[lead]
		}
	}
	return buffered(w, func(w *bufio.Writer) error { return o.write(w, moved) })
}

func idAt(ids []int64, i int) int64 {
	if ids == nil {
		return int64(i)
	}
	return ids[i]
}

// span is a range of bytes in a file.
type span struct{ start, end int }

// edit puts text in the place of a span.
type edit struct {
	span
	text string
}

// splice writes text with edits that do not overlap.
func splice(w *bufio.Writer, text string, edits []edit) {
	slices.SortFunc(edits, func(a, b edit) int { return cmp.Compare(a.start, b.start) })
	at := 0
	for _, e := range edits {
		w.WriteString(text[at:e.start])
		w.WriteString(e.text)
		at = e.end
	}
	w.WriteString(text[at:])
}

// patch returns a rewriter that passes the span of each moved node through move.
func (g *grid) patch(text string, spans []span, move func(node int, text string, p r3.Vec) (string, error)) rewriter {
	return func(w *bufio.Writer, nodes []r3.Vec) error {
		var edits []edit
		for i, p := range nodes {
			if p != g.nodes[i] {
				changed, err := move(i, text[spans[i].start:spans[i].end], p)
				if err != nil {
					return fmt.Errorf("cannot move node %d: %w", idAt(g.ids, i), err)
				}
				edits = append(edits, edit{spans[i], changed})
			}
		}
		splice(w, text, edits)
		return nil
	}
}

// moveWords moves a node whose text is its two or three coordinates, between blanks.
func moveWords(_ int, text string, p r3.Vec) (string, error) {
	var moved strings.Builder
	scanner, at := textfile.NewScanner([]byte(text)), 0
	for _, x := range components(p) {
		word := scanner.Word()
		for word == `\` { // continues a line of OBJ
			word = scanner.Word()
		}
		if old, _ := textfile.ParseNumber(word); old == x {
			continue
		} else if word == "" {
			return "", fmt.Errorf("z would be %g, but the file is two-dimensional", x)
		}
		moved.WriteString(text[at:scanner.Offset()-len(word)] + shortest(x))
		at = scanner.Offset()
	}
	return moved.String() + text[at:], nil
}

func components(p r3.Vec) [3]float64 { return [3]float64{p.X, p.Y, p.Z} }
func point(x [3]float64) r3.Vec      { return r3.Vec{X: x[0], Y: x[1], Z: x[2]} }

// shortest writes x in the fewest digits that read back to the same bits.
func shortest(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

// fitNumber writes x as closely as width ≥ 8 characters allow, always with a
// point. Mark stands before an exponent's sign: "e", or "" as Nastran allows.
func fitNumber(x float64, width int, mark string) string {
	const most = 17
	for digits := min(most, width); ; digits-- {
		precision := digits - 1
		if digits == most {
			precision = -1
		}
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(math.Abs(x), 'e', precision, 64), "e")
		figures := cmp.Or(strings.TrimRight(strings.Replace(mantissa, ".", "", 1), "0"), "0")
		power, _ := strconv.Atoi(exponent)
		var forms []string
		if power < 0 {
			fraction := "." + strings.Repeat("0", -power-1) + figures
			forms = []string{"0" + fraction, fraction}
		} else {
			whole := figures + strings.Repeat("0", max(0, power+1-len(figures)))
			forms = []string{whole[:power+1] + "." + whole[power+1:]}
		}
		forms = append(forms, fmt.Sprintf("%s.%s%s%+d", figures[:1], figures[1:], mark, power), fmt.Sprintf(".%s%s%+d", figures, mark, power+1))
		for _, form := range forms {
			if x < 0 {
				form = "-" + form
			}
			if len(form) <= width {
				return form
			}
		}
	}
}
