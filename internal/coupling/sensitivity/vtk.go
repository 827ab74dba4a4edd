package sensitivity

import (
	"fmt"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/suggest"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// readVTK reads a field of points or of cells. A file without faces gives its points alone.
func readVTK(path string, o Options) (*samples, error) {
	s := &samples{file: path}
	var fields, cellFields []meshfile.Field
	if file, err := meshfile.Read(path); err == nil {
		s.surface, s.points, fields, cellFields = file.Surface, file.Surface.Nodes, file.Fields, file.CellFields
		if k := slices.IndexFunc(cellFields, named(o.Field)); k >= 0 && !o.PerArea {
			shareAmongTriangles(file, cellFields[k].Values)
		} else if o.Field == "" && len(cellFields) == 1 && !o.PerArea {
			shareAmongTriangles(file, cellFields[0].Values)
		}
	} else if s.points, fields, err = meshfile.ReadPoints(path); err != nil {
		return nil, err
	}
	all := slices.Concat(fields, cellFields)
	var names []string
	for _, field := range all {
		names = append(names, field.Name)
	}
	switch {
	case len(all) == 0 || len(s.points) == 0:
		return nil, fmt.Errorf("%s: the file has no fields; export it with its point or cell data", path)
	case o.Field == "" && len(all) == 1:
		o.Field = names[0]
	case o.Field == "" && slices.Contains(names, su2Scalar):
		o.Field = su2Choice(path, o, names)
	case o.Field == "":
		return nil, fmt.Errorf("%s: the file has the fields %s; choose one with field", path, strings.Join(names, ", "))
	}
	k := slices.Index(names, o.Field)
	if k < 0 {
		return nil, fmt.Errorf("%s: there is no field %q; %s", path, o.Field, suggest.Among(o.Field, names))
	}
	s.perCell = k >= len(fields)
	if s.perCell {
		s.points = nil
		for t := range s.surface.Triangles {
			s.points = append(s.points, s.surface.Center(t))
		}
	}
	if err := s.take(all[k]); err != nil || o.Field != su2Scalar {
		return s, err
	}
	return s, s.signAsSU2(o, names)
}

func named(name string) func(meshfile.Field) bool {
	return func(f meshfile.Field) bool { return f.Name == name }
}

// shareAmongTriangles divides the value of each cell, which all its triangles repeat, by their areas.
func shareAmongTriangles(file *meshfile.File, values []float64) {
	areas, width := map[int64]float64{}, len(values)/len(file.Cells)
	for t, cell := range file.Cells {
		areas[cell] += vec.Norm(file.Surface.AreaVector(t))
	}
	for k := range values {
		if t := k / width; areas[file.Cells[t]] > 0 {
			values[k] *= vec.Norm(file.Surface.AreaVector(t)) / areas[file.Cells[t]]
		}
	}
}

func (s *samples) take(field meshfile.Field) error {
	width := len(field.Values) / len(s.points)
	switch width {
	case 1:
		s.scalars = field.Values
	case 3:
		s.vectors = vec.Triples(field.Values)
	default:
		return fmt.Errorf("%s: the field %q has %d components, want 1 or 3; choose another field", s.file, field.Name, width)
	}
	if k := slices.IndexFunc(field.Values, func(x float64) bool { return x-x != 0 }); k >= 0 {
		return s.errorf(k/width, "the field %q is NaN or infinite; check the program that wrote it", field.Name)
	}
	return nil
}
