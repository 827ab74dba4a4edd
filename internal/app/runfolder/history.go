package runfolder

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/shapeopt/shapeopt/internal/app/report"
	"github.com/shapeopt/shapeopt/internal/fileio/atomicfile"
	"github.com/shapeopt/shapeopt/study"
)

// history is history.csv. It holds no times, so equal runs give equal files.
type history struct {
	file *os.File
	rows *csv.Writer
	// lost lists the iterations whose rows open did not find.
	lost []int
}

// open keeps the rows before the given iteration.
func (h *history) open(path string, setup study.Setup, iteration int) error {
	header := []string{"iteration", "objective", "worst_constraint", "centrality", "step", "evaluations", "min_angle", "nodes", "held_nodes"}
	for _, c := range setup.Constraints {
		header = append(header, "worst:"+c.Name) // the prefix keeps a spreadsheet from taking a name for a formula
	}
	rows := [][]string{header}
	found := make([]bool, iteration)
	for _, row := range readRows(path) {
		if index, err := strconv.Atoi(row[0]); err == nil && index >= 0 && index < iteration {
			rows, found[index] = append(rows, row), true
		}
	}
	for index := range found {
		if !found[index] {
			h.lost = append(h.lost, index)
		}
	}
	err := atomicfile.Write(path, func(w io.Writer) error { return csv.NewWriter(w).WriteAll(rows) })
	if err != nil {
		return err
	}
	h.file, err = os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	h.rows = csv.NewWriter(h.file)
	return atomicfile.Explain(path, err)
}

// readRows returns the header and the rows that are whole. There are none at the start.
func readRows(path string) (rows [][]string) {
	data, _ := os.ReadFile(path)
	reader := csv.NewReader(bytes.NewReader(data[:bytes.LastIndexByte(data, '\n')+1]))
	for row, err := reader.Read(); !errors.Is(err, io.EOF); row, err = reader.Read() {
		if err == nil {
			rows = append(rows, row)
		}
	}
	return rows
}

// readColumns takes NaN for a cell that is no number.
func readColumns(path string) (h report.History) {
	rows := readRows(path)
	if len(rows) == 0 {
		return h
	}
	h.Names, h.Columns = rows[0], make([][]float64, len(rows[0]))
	h.Names[0] = strings.TrimPrefix(h.Names[0], "\ufeff") // as a spreadsheet saves it
	for _, row := range rows[1:] {
		for k, cell := range row {
			value, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				value = math.NaN()
			}
			h.Columns[k] = append(h.Columns[k], value)
		}
	}
	return h
}

func (h *history) add(d *Design) error {
	number := func(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
	row := []string{
		strconv.Itoa(d.Iteration), number(d.Objective), number(d.Worst), number(d.Centrality), number(d.Step), strconv.Itoa(d.Evaluations),
		strconv.FormatFloat(d.Surface.MinAngle(), 'g', 6, 64), strconv.Itoa(len(d.Surface.Nodes)), strconv.Itoa(d.HeldNodes),
	}
	for _, c := range d.Constraints {
		row = append(row, number(c.Worst))
	}
	return atomicfile.Explain(h.file.Name(), h.rows.WriteAll([][]string{row}))
}

// sync keeps a power cut from leaving fewer rows than the checkpoint has iterations.
func (h *history) sync() error { return atomicfile.Explain(h.file.Name(), h.file.Sync()) }

func (h *history) close() error {
	if h.file == nil {
		return nil
	}
	return h.file.Close()
}
