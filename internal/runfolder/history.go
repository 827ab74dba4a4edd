package runfolder

import (
	"bytes"
	"encoding/csv"
	"io"
	"os"
	"strconv"

	"github.com/shapeopt/shapeopt/internal/atomicfile"
	"github.com/shapeopt/shapeopt/study"
)

// history is history.csv. It holds no times, so equal runs give equal files.
type history struct {
	file *os.File
	rows *csv.Writer
}

// open keeps the rows before the given iteration.
func (h *history) open(path string, setup study.Setup, iteration int) error {
	header := []string{"iteration", "objective", "worst_constraint", "centrality", "step", "evaluations", "min_angle", "nodes", "held_nodes"}
	for _, c := range setup.Constraints {
		header = append(header, "worst:"+c.Name) // the prefix keeps a spreadsheet from taking a name for a formula
	}
	rows := [][]string{header}
	old, _ := os.ReadFile(path) // there is none at the start
	reader := csv.NewReader(bytes.NewReader(old))
	for row, err := reader.Read(); err == nil; row, err = reader.Read() {
		if index, err := strconv.Atoi(row[0]); err == nil && index < iteration {
			rows = append(rows, row)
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

func (h *history) close() error {
	if h.file == nil {
		return nil
	}
	return h.file.Close()
}
