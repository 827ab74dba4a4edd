package structural

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// Fields returns what the responses needed, at all nodes of the solid with this skin.
//
// Static results are "displacement", "stress" (von Mises) and "stress_tensor" (xx,
// yy, zz, xy, yz, zx). With several load cases these show the worst case at each
// node, and the first two come again for each case, with its name after an
// underscore. The lowest mode is "mode_shape", whose longest vector has length 1.
func (a *Analysis) Fields(skin *mesh.Surface) (fields []meshfile.Field, err error) {
	if a.needs == 0 {
		return nil, nil
	}
	s, err := a.accepted(&mesh.Geometry{Surface: *skin}) // the solvers read no more of it
	if err != nil {
		return nil, err
	}
	var all []int
	for c := range s.u {
		all = append(all, c)
	}
	if all != nil {
		fields = a.staticFields(s, all, "")
	}
	for c := 0; len(all) > 1 && c < len(all); c++ {
		fields = append(fields, a.staticFields(s, all[c:c+1], "_"+a.model.Cases[c].Name)[:2]...)
	}
	if a.needs&mode != 0 {
		shape, scale := make([]r3.Vec, len(s.x)), 1/vec.Longest(s.mode.Shape)
		for i, v := range s.mode.Shape {
			shape[i] = r3.Scale(scale, v)
		}
		fields = append(fields, meshfile.Field{Name: "mode_shape", Values: vec.Flat(shape)})
	}
	return fields, nil
}

func (a *Analysis) staticFields(s *solution, cases []int, suffix string) []meshfile.Field {
	u, mises, tensors := make([]r3.Vec, len(s.x)), make([]float64, len(s.x)), make([]float64, 6*len(s.x))
	for i := range int32(len(s.x)) {
		c, _ := envelope{at: displacementAt}.worst(a.model, s, cases, i)
		u[i] = s.u[c][i]
		c, mises[i] = envelope{at: stressAt}.worst(a.model, s, cases, i)
		copy(tensors[6*i:], s.stress(a.model, c)[i][:])
	}
	return []meshfile.Field{
		{Name: "displacement" + suffix, Values: vec.Flat(u)},
		{Name: "stress" + suffix, Values: mises},
		{Name: "stress_tensor" + suffix, Values: tensors},
	}
}
