package deck

import (
	"iter"
	"slices"

	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

// Cursor walks cards and their data lines, and stops at the first error.
type Cursor struct {
	textfile.Checker
	// At is the line that an error names.
	At Line
}

// NewCursor returns a cursor that is at no line yet.
func NewCursor() *Cursor {
	c := &Cursor{}
	c.Locate = func(err error) error { return c.At.source.Errorf(c.At.Offset, "%v", err) }
	return c
}

// Cards goes to each card that has one of the keywords, or to all if none is given.
func (c *Cursor) Cards(cards []Card, keywords ...string) iter.Seq[*Card] {
	return func(yield func(*Card) bool) {
		for k := 0; k < len(cards) && c.Err == nil; k++ {
			c.At = cards[k].Line
			if (keywords == nil || slices.Contains(keywords, cards[k].Keyword)) && !yield(&cards[k]) {
				return
			}
		}
	}
}

// Rows goes to each data line of a card, less comments and blank lines, and then
// back to the card. Each row is valid until the next.
func (c *Cursor) Rows(card *Card) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		var row Row
		at := card.data
		for text := range strings.Lines(card.source.Text[card.data:card.end]) {
			c.At = Line{strings.TrimRight(text, "\r\n"), at, card.source}
			at += len(text)
			if bare := strings.TrimSpace(text); bare == "" || bare[0] == '*' {
				continue
			}
			row = c.At.Fields(row)
			if c.Err != nil || !yield(row) {
				break
			}
		}
		c.At = card.Line
	}
}

// Row holds the fields of a data line.
type Row []string

// Field returns field k, or "" if the row is shorter.
func (r Row) Field(k int) string {
	if k >= len(r) {
		return ""
	}
	return r[k]
}
