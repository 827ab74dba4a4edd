package qp

import (
	"fmt"
	"math"
	"slices"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

// problem puts the sections together.
func (r *reader) problem() (*Problem, *textfile.Error) {
	n := len(r.columns)
	if n == 0 {
		return nil, &textfile.Error{Line: r.line, Cause: "there are no variables; list them under COLUMNS"}
	}
	p := &Problem{Maximize: r.maximize, Linear: make([]float64, n)}
	for _, c := range r.columns {
		if c.upper < 0 && !c.hasLower {
			c.lower = math.Inf(-1)
			r.notice("a column with a negative upper bound and no lower one is taken to have no lower bound, in place of 0")
		}
		p.Names, p.Lower, p.Upper = append(p.Names, textfile.Name(c.name)), append(p.Lower, c.lower), append(p.Upper, c.upper)
	}
	if fault := r.addRows(p); fault != nil {
		return nil, fault
	}
	return p, r.addQuadratic(p)
}

func (r *reader) addRows(p *Problem) *textfile.Error {
	objective, found := r.rowIndex[r.objectiveName]
	if r.objectiveName != "" && (!found || r.rows[objective].kind != 'N') {
		return &textfile.Error{Line: r.line, Cause: fmt.Sprintf("OBJNAME is %s, want a row of type N", textfile.Quote(r.objectiveName))}
	}
	if found && !math.IsNaN(r.rows[objective].side) {
		p.Constant = 0 - r.rows[objective].side
	}
	index := make([]int32, len(r.rows))
	for i, row := range r.rows {
		index[i] = int32(len(p.RowNames))
		if row.kind != 'N' {
			lower, upper := row.limits()
			p.RowNames, p.RowLower, p.RowUpper = append(p.RowNames, textfile.Name(row.name)), append(p.RowLower, lower), append(p.RowUpper, upper)
		}
	}
	entries := sortEntries(r.linear, len(r.rows), len(r.columns))
	if e := repeated(entries); e != nil {
		return &textfile.Error{Line: e.line, Cause: fmt.Sprintf("column %s has a second entry in row %s; add the two into one",
			textfile.Quote(r.columns[e.column].name), textfile.Quote(r.rows[e.row].name))}
	}
	kept := entries[:0]
	for _, e := range entries {
		if r.rows[e.row].kind != 'N' {
			e.row = index[e.row]
			kept = append(kept, e)
		} else if e.row == objective {
			p.Linear[e.column] = e.value
		}
	}
	p.Rows = matrixOf(kept, len(p.RowNames))
	return nil
}

// limits applies the range r to the right side b: G gives [b, b + |r|], L gives
// [b − |r|, b], and E one or the other by the sign of r.
func (row fileRow) limits() (lower, upper float64) {
	b, width := row.side, math.Abs(row.spread)
	if math.IsNaN(b) {
		b = 0
	}
	unlimited := math.IsNaN(width) || math.IsInf(width, 0) || math.IsInf(b, 0)
	switch rises := row.kind == 'G' || row.kind == 'E' && row.spread > 0; {
	case row.kind == 'E' && (math.IsNaN(width) || width == 0):
		return b, b
	case rises && unlimited:
		return b, math.Inf(1)
	case rises:
		return b, b + width
	case unlimited:
		return math.Inf(-1), b
	}
	return b - width, b
}

// addQuadratic takes one triangle of Q, or both from a QMATRIX.
func (r *reader) addQuadratic(p *Problem) *textfile.Error {
	n, whole := len(r.columns), slices.Contains(r.seen, "QMATRIX")
	fault := func(e entry, cause string) *textfile.Error {
		return &textfile.Error{Line: e.line, Cause: fmt.Sprintf("the entry of %s and %s %s",
			textfile.Quote(r.columns[e.row].name), textfile.Quote(r.columns[e.column].name), cause)}
	}
	var lower, upper []entry
	for _, e := range r.quadratic {
		folded := entry{max(e.row, e.column), min(e.row, e.column), e.value, e.line}
		if !whole || e.row >= e.column {
			lower = append(lower, folded)
		}
		if whole && e.row <= e.column {
			upper = append(upper, folded)
		}
	}
	lower, upper = sortEntries(lower, n, n), sortEntries(upper, n, n)
	if e := repeated(lower); e != nil {
		return fault(*e, "is there twice; list one triangle of Q under QUADOBJ, or both under QMATRIX")
	}
	if whole {
		if e := unmatched(lower, upper); e != nil {
			return fault(*e, "has no equal mirror image; QMATRIX lists both triangles of a symmetric Q, and QUADOBJ one")
		}
	}
	p.Quadratic = matrixOf(lower, n)
	return nil
}

// repeated returns the first of the sorted entries whose place is already taken.
func repeated(entries []entry) *entry {
	for k := 1; k < len(entries); k++ {
		if entries[k].row == entries[k-1].row && entries[k].column == entries[k-1].column {
			return &entries[k]
		}
	}
	return nil
}

// unmatched returns an entry that only one of two sorted lists has.
func unmatched(a, b []entry) *entry {
	for ; len(a) > 0 && len(b) > 0; a, b = a[1:], b[1:] {
		if b[0].row < a[0].row || b[0].row == a[0].row && b[0].column < a[0].column {
			return &b[0]
		}
		if a[0].row != b[0].row || a[0].column != b[0].column || math.Abs(a[0].value-b[0].value) > 1e-9*math.Abs(a[0].value) {
			return &a[0]
		}
	}
	if rest := slices.Concat(a, b); len(rest) > 0 {
		return &rest[0]
	}
	return nil
}
