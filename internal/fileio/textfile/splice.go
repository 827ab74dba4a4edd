package textfile

import (
	"bufio"
	"cmp"
	"slices"
)

// Span is a range of bytes in a file.
type Span struct{ Start, End int }

// Edit puts text in the place of a span.
type Edit struct {
	Span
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
