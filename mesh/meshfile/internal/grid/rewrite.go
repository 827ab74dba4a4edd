package grid

import (
	"bufio"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"cmp"

	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Rewriter writes a file again, given a position for each of its nodes.
type Rewriter func(w *bufio.Writer, nodes []r3.Vec) error

// Original is what Rewrite needs of the file that was read. It never changes.
type Original struct {
	Nodes []r3.Vec
	ids   []int64
	same  []int32 // the node that stands for each node, if any were joined
	write Rewriter
}

// Rewrite does the work of meshfile.File.Rewrite.
func (o *Original) Rewrite(w *bufio.Writer, ids []int64, nodes []r3.Vec) error {
	if o.write == nil {
		return errors.New("cannot rewrite a mesh that was not read from a file")
	}
	if ids != nil && len(ids) != len(nodes) {
		return fmt.Errorf("cannot rewrite the mesh with %d ids for %d nodes", len(ids), len(nodes))
	}
	var index IDMap
	for i := range o.Nodes {
		index.add(idAt(o.ids, i), i) // reading has made sure that they differ
	}
	moved := slices.Clone(o.Nodes)
	for k, p := range nodes {
		i, found := index.Find(idAt(ids, k))
		if !found {
			return fmt.Errorf("cannot move node %d, which the mesh file does not have", idAt(ids, k))
		} else if !vec.Finite(p) {
			return fmt.Errorf("cannot move node %d to %s", idAt(ids, k), vec.Format(p))
		}
		moved[i] = p
	}
	for i, lead := range o.same {
		if moved[lead] != o.Nodes[lead] {
			moved[i] = moved[lead]
		}
	}
	return o.write(w, moved)
}

func idAt(ids []int64, i int) int64 {
	if ids == nil {
		return int64(i)
	}
	return ids[i]
}

// Edit puts text in the place of a span.
type Edit struct {
	textfile.Span
	Text string
}

// Splice writes text with edits that do not overlap.
func Splice(w *bufio.Writer, text string, edits []Edit) {
	slices.SortFunc(edits, func(a, b Edit) int { return cmp.Compare(a.Start, b.Start) })
	at := 0
	for _, e := range edits {
		w.WriteString(text[at:e.Start])
		w.WriteString(e.Text)
		at = e.End
	}
	w.WriteString(text[at:])
}

// Patch returns a rewriter that passes the span of each moved node through move.
func (g *Grid) Patch(text string, move func(node int, text string, p r3.Vec) (string, error)) Rewriter {
	return func(w *bufio.Writer, nodes []r3.Vec) error {
		var edits []Edit
		for i, p := range nodes {
			if p != g.Nodes[i] {
				changed, err := move(i, text[g.Spans[i].Start:g.Spans[i].End], p)
				if err != nil {
					return fmt.Errorf("cannot move node %d: %w", idAt(g.IDs, i), err)
				}
				edits = append(edits, Edit{Span: g.Spans[i], Text: changed})
			}
		}
		Splice(w, text, edits)
		return nil
	}
}

// MoveWords moves a node whose text is its two or three coordinates, between blanks.
func MoveWords(_ int, text string, p r3.Vec) (string, error) {
	var moved strings.Builder
	scanner, at := textfile.NewScanner([]byte(text)), 0
	for _, x := range numeric.Components(p) {
		word := scanner.Word()
		for word == `\` { // continues a line of OBJ
			word = scanner.Word()
		}
		if old, _ := textfile.ParseNumber(word); old == x {
			continue
		} else if word == "" {
			return "", fmt.Errorf("z would be %g, but the file is two-dimensional", x)
		}
		moved.WriteString(text[at:scanner.Offset()-len(word)] + numeric.Shortest(x))
		at = scanner.Offset()
	}
	return moved.String() + text[at:], nil
}
