package solidfile

import (
	"bufio"
	"fmt"
	"slices"

	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// writeNastran writes grids in large fields. A comment names each set: a SET1 of grids, or a SET3 of elements.
func writeNastran(w *bufio.Writer, s *mesh.Solid, _ []meshfile.Field) error {
	const highestID, largeField = 99999999, 16
	nodeIDs, elementIDs := positiveIDs(s)
	if id := max(slices.Max(nodeIDs), slices.Max(elementIDs)); id > highestID {
		return fmt.Errorf("the id %d has more than the 8 digits that Nastran allows; choose another format", id)
	}
	fit := func(x float64) string { return numeric.Fit(x, largeField, "E") }
	w.WriteString("BEGIN BULK\n")
	for i, p := range s.Nodes {
		fmt.Fprintf(w, "GRID*   %16d%16s%16s%16s\n*       %16s\n", nodeIDs[i], "", fit(p.X), fit(p.Y), fit(p.Z))
	}
	for e, element := range s.Elements {
		writeCard(w, "CTETRA", []any{elementIDs[e], 1}, nodeIDs, element.Nodes)
	}
	number := 0
	nameNext := func(name string) int {
		number++
		fmt.Fprintf(w, "$SET %d \"%s\"\n", number, textfile.OneLine(name))
		return number
	}
	for _, name := range namesOf(s.NodeSets) {
		writeCard(w, "SET1", []any{nameNext(name)}, nodeIDs, s.NodeSets[name])
	}
	for _, name := range namesOf(s.ElementSets) {
		writeCard(w, "SET3", []any{nameNext(name), "ELEM"}, elementIDs, s.ElementSets[name])
	}
	w.WriteString("ENDDATA\n")
	return nil
}

// writeCard writes some first fields and then the ids of the members, in small fields.
func writeCard(w *bufio.Writer, name string, fields []any, ids []int64, members []int32) {
	const perLine = 8
	for _, i := range members {
		fields = append(fields, ids[i])
	}
	fmt.Fprintf(w, "%-8s", name)
	for k, field := range fields {
		if k > 0 && k%perLine == 0 {
			w.WriteString("+\n+       ")
		}
		fmt.Fprintf(w, "%8v", field)
	}
	w.WriteString("\n")
}
