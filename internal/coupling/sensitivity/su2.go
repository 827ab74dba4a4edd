package sensitivity

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/table"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// SU2's names for the gradient S and for its part along the normal n into the
// fluid. The latter is +S·n in surface_sens, and −S·n in surface_adjoint.
const (
	su2Vector = "Sensitivity"
	su2Scalar = "Surface_Sensitivity"
)

func isSU2(t *table.Table, o Options) bool {
	return strings.HasPrefix(o.Format, "su2") || o.Format == "" && t.Find(su2Scalar) >= 0
}

func readSU2(t *table.Table, o Options, planar bool) (*samples, error) {
	if o.Field == "" && o.Columns == nil {
		o.Field = su2Choice(t.File, o, t.Header)
	}
	l, err := gradientLayout(t, o, planar)
	if err != nil {
		return nil, err
	}
	s, err := l.read(t)
	if err != nil || s.scalars == nil {
		return s, err
	}
	return s, s.signAsSU2(o, t.Header)
}

// su2Kind returns su2_sens or su2_adjoint, or "" if neither the names of a
// file's fields nor its own name tell.
func su2Kind(path string, o Options, names []string) string {
	switch base := strings.ToLower(filepath.Base(path)); {
	case strings.HasPrefix(o.Format, "su2_"):
		return o.Format
	case slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(table.Key(name), "adjoint") }), strings.Contains(base, "surface_adjoint"):
		return "su2_adjoint"
	case strings.Contains(base, "surface_sens"):
		return "su2_sens"
	}
	return ""
}

// su2Choice prefers the vector, except in surface_adjoint, where the continuous
// adjoint leaves it zero or wrongly scaled.
func su2Choice(path string, o Options, names []string) string {
	hasVector := slices.ContainsFunc(names, func(name string) bool { return name == su2Vector || table.Key(name) == "sensitivityx" })
	if hasVector && su2Kind(path, o, names) != "su2_adjoint" {
		return su2Vector
	}
	return su2Scalar
}

// withSU2Vector replaces the gradient from the scalar by the file's vector, if
// their normal parts agree at most nodes, as for the discrete adjoint. The scalar
// alone misses how a corner moves sideways, which rules at a trailing edge.
func withSU2Vector(path string, o Options, t *Target, fromScalar []r3.Vec) []r3.Vec {
	o.Field = su2Vector
	vectors, err := Gradient(path, o, t)
	votes := 0
	for i, v := range vectors {
		if miss, size := math.Abs(r3.Dot(r3.Sub(v, fromScalar[i]), t.Normals[i])), vec.Norm(fromScalar[i]); miss < 0.2*size {
			votes++
		} else if size > 0 {
			votes--
		}
	}
	if err != nil || votes <= 0 {
		return fromScalar
	}
	return vectors
}

func (s *samples) signAsSU2(o Options, names []string) error {
	switch su2Kind(s.file, o, names) {
	case "":
		return fmt.Errorf("%s: SU2's %s has one sign in surface_sens and the other in surface_adjoint; say which this is with format: su2_sens or su2_adjoint", s.file, su2Scalar)
	case "su2_adjoint":
		floats.Scale(-1, s.scalars)
	}
	s.intoFluid = true
	return nil
}
