package fem

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
)

// Solver solves a model for any positions of its nodes. It orders the unknowns
// once, and keeps a factor of the stiffness for each different set of supports,
// which load cases, adjoints and the vibration share. It is not safe for concurrent use.
type Solver struct {
	// SpareModes lets Modes and Buckling add up to so many that lie close above those that were asked for, with fewer digits.
	SpareModes int

	model   *Model
	matrix  *sparse.Matrix
	systems []*system
	// cases holds the system of each load case, and mounted that of the vibration.
	cases   []*system
	mounted *system
}

// system is the stiffness under one set of supports.
type system struct {
	fixed   []bool
	inverse *inverse
	// at holds the positions that the inverse belongs to.
	at []r3.Vec
}

// NewSolver prepares for a model that passes Check. It refuses one whose factors
// would not fit in memory, before it allocates them.
func NewSolver(m *Model) (*Solver, error) {
	s, solid := &Solver{model: m}, m.Solid
	for _, c := range m.Cases {
		s.cases = append(s.cases, s.systemFor(c.Supports))
	}
	inverses := max(1, len(s.systems))
	s.mounted = s.systemFor(m.Mounts)
	if err := checkMatrixMemory(m); err != nil {
		return nil, err
	}
	s.matrix = sparse.NewMatrix(len(solid.Nodes), 3, len(solid.Elements), func(e int) []int32 { return solid.Elements[e].Nodes })
	shared, err := newLinear(m, s.matrix, inverses)
	if err != nil {
		return nil, err
	}
	for _, sys := range s.systems {
		sys.inverse = shared.newInverse()
	}
	return s, nil
}

func (s *Solver) systemFor(supports []Support) *system {
	fixed := make([]bool, 3*len(s.model.Solid.Nodes))
	for _, support := range supports {
		fixed[3*int(support.Node)+support.Axis] = true
	}
	k := slices.IndexFunc(s.systems, func(other *system) bool { return slices.Equal(other.fixed, fixed) })
	if k < 0 {
		k, s.systems = len(s.systems), append(s.systems, &system{fixed: fixed})
	}
	return s.systems[k]
}

func (s *Solver) factorize(sys *system, x []r3.Vec) error {
	if slices.Equal(sys.at, x) {
		return nil
	}
	s.matrix.Assemble(func(e int, local []float64) { s.model.stiffness(x, e, local) })
	s.matrix.Fix(sys.fixed)
	sys.at = sys.at[:0]
	if err := sys.inverse.update(x, sys.fixed); err != nil {
		return err
	}
	sys.at = append(sys.at, x...)
	return nil
}

// solve replaces each field f by K⁻¹f, which is 0 at the supports, in one pass through the factor.
func (sys *system) solve(fields ...[]r3.Vec) error {
	count := len(fields)
	columns := make([]float64, count*len(sys.fixed))
	for k, field := range fields {
		for row, value := range vec.Flat(field) {
			if !sys.fixed[row] {
				columns[row*count+k] = value
			}
		}
	}
	if err := sys.inverse.solve(columns, count); err != nil {
		return err
	}
	for k, field := range fields {
		flat := vec.Flat(field)
		for row := range flat {
			flat[row] = columns[row*count+k]
		}
	}
	return nil
}

// Respond replaces each field of forces by the displacement that it causes under
// the supports of the load case cases[k], with these at rest. That is the adjoint
// problem. All fields with the same supports take one pass through the factor.
func (s *Solver) Respond(x []r3.Vec, cases []int, fields [][]r3.Vec) error {
	for _, sys := range s.systems {
		var own [][]r3.Vec
		for k, c := range cases {
			if s.cases[c] == sys {
				own = append(own, fields[k])
			}
		}
		if own == nil {
			continue
		}
		if err := s.factorize(sys, x); err != nil {
			return err
		}
		if err := sys.solve(own...); err != nil {
			return err
		}
	}
	return nil
}

// Displacements solves K·u = f for every load case of a model that passes CheckStatics.
func (s *Solver) Displacements(x []r3.Vec) ([][]r3.Vec, error) {
	m := s.model
	cases, fields, imposed := make([]int, len(m.Cases)), make([][]r3.Vec, len(m.Cases)), make([][]r3.Vec, len(m.Cases))
	for c := range m.Cases {
		cases[c], fields[c], imposed[c] = c, m.Forces(x, c), m.imposed(c)
		if imposed[c] != nil { // f − K·u₀
			m.AddElasticForces(x, imposed[c], -1, fields[c])
		}
	}
	if err := s.Respond(x, cases, fields); err != nil {
		return nil, err
	}
	for c, u := range imposed {
		if u != nil {
			floats.Add(vec.Flat(fields[c]), vec.Flat(u))
		}
	}
	return fields, nil
}

// imposed returns the displacement u₀ of the supports, or nil if they are at rest.
func (m *Model) imposed(c int) []r3.Vec {
	supports := m.Cases[c].Supports
	if !slices.ContainsFunc(supports, func(s Support) bool { return s.Displacement != 0 }) {
		return nil
	}
	u := make([]r3.Vec, len(m.Solid.Nodes))
	for _, s := range supports {
		*component(&u[s.Node], s.Axis) = s.Displacement
	}
	return u
}
