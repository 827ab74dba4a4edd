package qp

import (
	"slices"

	"github.com/shapeopt/shapeopt/nlp"
)

// entry is one of a sparse matrix, with the line of the file that gave it.
type entry struct {
	row, column int32
	value       float64
	line        int
}

// sortEntries orders by row and then by column, and keeps the order of equals.
func sortEntries(entries []entry, rows, columns int) []entry {
	byKey := func(entries []entry, keys int, key func(entry) int32) []entry {
		next := make([]int, keys+1)
		for _, e := range entries {
			next[key(e)+1]++
		}
		for k := range keys {
			next[k+1] += next[k]
		}
		sorted := make([]entry, len(entries))
		for _, e := range entries {
			sorted[next[key(e)]] = e
			next[key(e)]++
		}
		return sorted
	}
	entries = byKey(entries, columns, func(e entry) int32 { return e.column })
	return byKey(entries, rows, func(e entry) int32 { return e.row })
}

// matrixOf takes sorted entries, and leaves out those that are zero.
func matrixOf(entries []entry, rows int) nlp.Matrix {
	m := nlp.Matrix{Ends: make([]int, rows), Columns: make([]int32, 0, len(entries)), Values: make([]float64, 0, len(entries))}
	for i := range m.Ends {
		for ; len(entries) > 0 && int(entries[0].row) == i; entries = entries[1:] {
			if e := entries[0]; e.value != 0 {
				m.Columns, m.Values = append(m.Columns, e.column), append(m.Values, e.value)
			}
		}
		m.Ends[i] = len(m.Values)
	}
	return m
}

// each visits the entries of a matrix row by row.
func each(m *nlp.Matrix, visit func(i, j int, value *float64)) {
	k := 0
	for i, end := range m.Ends {
		for ; k < end; k++ {
			visit(i, int(m.Columns[k]), &m.Values[k])
		}
	}
}

// mirrored returns the symmetric matrix with this lower triangle.
func mirrored(lower *nlp.Matrix) nlp.Matrix {
	var entries []entry
	each(lower, func(i, j int, value *float64) {
		entries = append(entries, entry{row: int32(i), column: int32(j), value: *value})
		if i != j {
			entries = append(entries, entry{row: int32(j), column: int32(i), value: *value})
		}
	})
	n := len(lower.Ends)
	return matrixOf(sortEntries(entries, n, n), n)
}

// diagonal returns that of a lower triangle.
func diagonal(lower *nlp.Matrix) []float64 {
	d := make([]float64, len(lower.Ends))
	each(lower, func(i, j int, value *float64) {
		if i == j {
			d[i] = *value
		}
	})
	return d
}

func filled(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }
