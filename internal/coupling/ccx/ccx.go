// Package ccx reads what CalculiX prints.
package ccx

import (
	"errors"
	"fmt"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

// Requests for the tables that Read knows, in a deck with the sets NALL and EALL.
const (
	PrintDisplacements = "*NODE PRINT, NSET=NALL\nU\n"
	PrintStresses      = "*EL PRINT, ELSET=EALL\nS\n"
	PrintMass          = "*EL PRINT, ELSET=EALL, TOTALS=ONLY\nEMAS\n"
)

// The first two along x, y and z whatever axes a node or an element has, and the lines that turn them off.
const (
	PrintGlobalDisplacements = "*NODE PRINT, NSET=NALL, GLOBAL=YES\nU\n"
	PrintGlobalStresses      = "*EL PRINT, ELSET=EALL, GLOBAL=YES\nS\n"
	PrintNothing             = "*NODE PRINT, NSET=NALL, FREQUENCY=0\nU\n*EL PRINT, ELSET=EALL, FREQUENCY=0\nS\n"
)

// PlotResults requests the displacements and stresses for a viewer, in the .frd file.
const PlotResults = "*NODE FILE\nU\n*EL FILE\nS\n"

// Results holds the tables of a .dat file in their order, with rows by ascending id.
type Results struct {
	Displacements [][]r3.Vec
	// Stresses holds, in each table, the points of each element: xx, yy, zz, xy, yz and zx.
	Stresses    [][][][6]float64
	Frequencies []float64
	// Buckling holds the factors of each such step.
	Buckling [][]float64
	Mass     float64
}

// CheckLog reports a job that did not finish. The exit code does not always tell.
func CheckLog(log string) error {
	if _, cause, failed := strings.Cut(log, "*ERROR"); failed {
		cause, _, _ = strings.Cut(strings.ReplaceAll(cause, "\r", ""), "\n\n")
		return fmt.Errorf("CalculiX reports an error %.300s", strings.Join(strings.Fields(cause), " "))
	}
	if !strings.Contains(log, "Job finished") {
		return errors.New(`CalculiX ended without saying "Job finished"`)
	}
	return nil
}

// Read reads a .dat file, and passes over the tables that it does not know.
func Read(path string) (*Results, error) {
	data, err := textfile.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	results, err := parse(string(data))
	if err != nil {
		return nil, fmt.Errorf("%s:%w", path, err)
	}
	return results, nil
}

// table takes the rows under one heading, which have so many columns.
type table struct {
	columns int
	add     func(row []float64)
}

func parse(text string) (*Results, error) {
	r, number := &Results{}, 0
	var present table
	var row []float64
	for line := range strings.Lines(text) {
		number++
		line = strings.TrimSpace(line)
		switch {
		case line == "":
			continue
		case line[0] < '0' || line[0] > '9':
			present = r.begin(line, present)
			continue
		case present.add == nil:
			continue
		}
		row = row[:0]
		for word := range strings.FieldsSeq(line) {
			x, err := textfile.Finite(word, "a result")
			if err != nil {
				return nil, fmt.Errorf("%d: %w", number, err)
			}
			row = append(row, x)
		}
		if len(row) != present.columns {
			return nil, fmt.Errorf("%d: the row has %d numbers, want %d; the file may be cut off", number, len(row), present.columns)
		}
		present.add(row)
	}
	return r, nil
}

// begin returns the table that a line of text starts or goes on with.
func (r *Results) begin(heading string, present table) table {
	switch {
	case strings.HasPrefix(heading, "displacements ("):
		k := len(r.Displacements)
		r.Displacements = append(r.Displacements, nil)
		return table{4, func(x []float64) { r.Displacements[k] = append(r.Displacements[k], r3.Vec{X: x[1], Y: x[2], Z: x[3]}) }}
	case strings.HasPrefix(heading, "stresses ("):
		k := len(r.Stresses)
		r.Stresses = append(r.Stresses, nil)
		return table{8, func(x []float64) {
			if x[1] == 1 || r.Stresses[k] == nil {
				r.Stresses[k] = append(r.Stresses[k], nil)
			}
			points := &r.Stresses[k][len(r.Stresses[k])-1]
			*points = append(*points, [6]float64{x[2], x[3], x[4], x[5], x[7], x[6]})
		}}
	case strings.HasPrefix(heading, "total mass for"):
		return table{1, func(x []float64) { r.Mass = x[0] }}
	case strings.HasPrefix(heading, "E I G E N V A L U E   O U T P U T"):
		return table{5, func(x []float64) { r.Frequencies = append(r.Frequencies, x[3]) }}
	case strings.HasPrefix(heading, "B U C K L I N G   F A C T O R"):
		k := len(r.Buckling)
		r.Buckling = append(r.Buckling, nil)
		return table{2, func(x []float64) { r.Buckling[k] = append(r.Buckling[k], x[1]) }}
	case heading == "FACTOR", strings.HasPrefix(heading, "MODE NO"), strings.HasPrefix(heading, "REAL PART"), strings.HasPrefix(heading, "(RAD"):
		return present
	}
	return table{}
}
