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

// parseNormals reads the block NORM of a .frd file. Its rows are " -1", a node
// in 10 characters and numbers in 12 each, which may touch.
func parseNormals(path, text string) (map[int64]r3.Vec, error) {
	const idEnd, width = 13, 12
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
		case strings.HasPrefix(line, " -1") && len(line) >= idEnd+3*width:
			id, err := textfile.Integer(strings.TrimSpace(line[3:idEnd]), "the node")
			var x [3]float64
			for k := 0; k < 3 && err == nil; k++ {
				x[k], err = textfile.Finite(strings.TrimSpace(line[idEnd+k*width:][:width]), "the normal")
			}
			normals[id] = (r3.Vec{X: x[0], Y: x[1], Z: x[2]})
			if err != nil {
				return nil, &textfile.Error{File: path, Line: number, Cause: err.Error()}
			}
		}
	}
	return nil, fmt.Errorf("%s: there is no whole block NORM; the job needs a *SENSITIVITY step, and must run to its end", path)
}
