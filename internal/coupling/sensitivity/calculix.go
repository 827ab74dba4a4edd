package sensitivity

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/table"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

// NormalsFile returns the .frd file that goes with a .sen1 file.
func NormalsFile(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) + ".frd" }

// readCalculiX reads a .sen1 file: for each design node, its number and one
// derivative per response, along the normal that the .frd file gives.
func readCalculiX(path string, o Options) (*samples, error) {
	t, err := table.Read(path)
	if err != nil {
		return nil, err
	}
	response, err := strconv.Atoi(o.Field)
	if o.Field == "" && t.Width == 2 {
		response = 1
	} else if err != nil || response < 1 || response >= t.Width {
		return nil, fmt.Errorf("%s: the file holds %d responses; give the number of one with field, counting the *DESIGN RESPONSE cards from 1", path, t.Width-1)
	}
	s, err := layout{id: []int{0}, data: []int{response}}.read(t)
	if err != nil {
		return nil, err
	}
	data, err := textfile.ReadBytes(NormalsFile(path))
	if err != nil {
		return nil, fmt.Errorf("the normals of %s are missing: %w", filepath.Base(path), err)
	}
	normals, err := parseNormals(NormalsFile(path), textfile.View(textfile.Decode(data)))
	if err != nil {
		return nil, err
	}
	for row, id := range s.ids {
		normal, known := normals[id]
		if !known {
			return nil, s.errorf(row, "node %d has no normal in %s; the two files must come from one whole job", id, NormalsFile(path))
		}
		s.vectors = append(s.vectors, r3.Scale(s.scalars[row], normal))
	}
	s.scalars = nil
	return s, nil
}

// parseNormals reads the block NORM of a .frd file.
func parseNormals(path, text string) (map[int64]r3.Vec, error) {
	var normals map[int64]r3.Vec
	number := 0
	for line := range strings.Lines(text) {
		number++
		switch {
		case normals == nil:
			if strings.HasPrefix(line, " -4  NORM ") {
				normals = map[int64]r3.Vec{}
			}
		case strings.HasPrefix(line, " -3"):
			return normals, nil
		case !strings.HasPrefix(line, " -5") && strings.TrimSpace(line) != "" && strings.HasSuffix(line, "\n"):
			id, normal, err := parseNormal(strings.TrimRight(line, " \r\n"))
			if err != nil {
				return nil, &textfile.Error{File: path, Line: number, Cause: err.Error()}
			}
			normals[id] = normal
		}
	}
	return nil, fmt.Errorf("%s: there is no whole block NORM; the job needs a *SENSITIVITY step, and must run to its end", path)
}

// parseNormal reads " -1", a node and three numbers. These may touch, and their width depends on the
// digits of the exponent, of which some builds print three. But each has one digit before its point.
func parseNormal(line string) (id int64, normal r3.Vec, err error) {
	rest, isRow := strings.CutPrefix(line, " -1")
	if !isRow || strings.Count(rest, ".") != 3 {
		return 0, normal, fmt.Errorf("the line %s is not a node with the three numbers of its normal; check the job's log, and write the results as text", textfile.Quote(line))
	}
	var x [3]float64
	for k := 2; k >= 0 && err == nil; k-- {
		start := max(0, strings.LastIndexByte(rest, '.')-1)
		if start > 0 && rest[start-1] == '-' {
			start--
		}
		x[k], err = textfile.Finite(strings.TrimSpace(rest[start:]), "the normal")
		rest = rest[:start]
	}
	if err == nil {
		id, err = textfile.Integer(strings.TrimSpace(rest), "the node")
	}
	return id, r3.Vec{X: x[0], Y: x[1], Z: x[2]}, err
}
