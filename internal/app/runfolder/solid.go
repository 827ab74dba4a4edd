package runfolder

import (
	"io"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/domain"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/solidfile"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

func isVTU(name string) bool { return filepath.Ext(name) == ".vtu" }

// writeShape writes the whole solid, if there is one, to a VTU file, and the surface to any other.
func writeShape(w io.Writer, name string, d *Design, fields, solved []meshfile.Field) error {
	if !isVTU(name) {
		solved = nil
	}
	fields = slices.Clone(fields)
	for k, field := range fields {
		if slices.ContainsFunc(solved, func(other meshfile.Field) bool { return other.Name == field.Name }) {
			fields[k].Name += "_constraint"
		}
	}
	if d.Solid == nil || !isVTU(name) {
		return solidfile.WriteSkin(w, name, d.Surface, append(fields, solved...)...)
	}
	change := slices.Clone(d.Solid.Nodes)
	for i, start := range (*domain.In(d)).Origin() {
		change[i] = r3.Sub(change[i], start)
	}
	all := append([]meshfile.Field{{Name: "shape_change", Values: vec.Flat(change)}}, solved...)
	for _, field := range fields[1:] {
		all = append(all, onSolid(field, d.Solid))
	}
	return solidfile.Write(w, name, d.Solid, all...)
}

// onSolid gives a field of the surface the value 0 inside.
func onSolid(field meshfile.Field, s *mesh.Solid) meshfile.Field {
	width := len(field.Values) / len(s.SurfaceNodes)
	values := make([]float64, width*len(s.Nodes))
	for k, i := range s.SurfaceNodes {
		copy(values[int(i)*width:], field.Values[k*width:][:width])
	}
	return meshfile.Field{Name: field.Name, Values: values}
}
