// Package fem holds linear elasticity on tetrahedra with its exact shape
// derivatives, and the motion by which the inside of any solid follows its skin.
//
// Functions take the positions x of all nodes of the solid. Those that are named
// Add…Gradient add a derivative with respect to x to their last argument.
package fem

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/mesh"
)

// Model is a solid with its materials, supports and loads, in any consistent units.
type Model struct {
	Solid *mesh.Solid
	// Materials holds the material of each element.
	Materials []*Material
	Cases     []LoadCase
	// Mounts are the supports under which the solid vibrates.
	Mounts []Support
}

// Material is isotropic and linearly elastic.
type Material struct {
	Name string
	// Young is above 0, and Poisson between −1 and 0.5.
	Young, Poisson float64
	// Density is 0 if it is not known.
	Density float64
}

// LoadCase is one static problem. Loads at the same place add up.
type LoadCase struct {
	Name      string
	Supports  []Support
	Forces    []Force
	Pressures []Pressure
	Gravities []Gravity
}

// Support prescribes a node's displacement along the axis 0, 1 or 2.
type Support struct {
	Node         int32
	Axis         int
	Displacement float64
}

// Force acts on a node.
type Force struct {
	Node  int32
	Value r3.Vec
}

// Pressure pushes on a face, and follows it as the shape changes.
type Pressure struct {
	Face  mesh.Face
	Value float64
}

// Gravity accelerates elements.
type Gravity struct {
	Elements     []int32
	Acceleration r3.Vec
}

// Check reports a constant that is out of range.
func (m *Material) Check() error {
	switch {
	case !(m.Young > 0) || math.IsInf(m.Young, 0):
		return fmt.Errorf("the Young's modulus of the material %s is %g; give a number above 0", m.Name, m.Young)
	case !(m.Poisson > -1 && m.Poisson < 0.5):
		return fmt.Errorf("the Poisson ratio of the material %s is %g; give a number above -1 and below 0.5", m.Name, m.Poisson)
	case !(m.Density >= 0) || math.IsInf(m.Density, 0):
		return fmt.Errorf("the density of the material %s is %g; give a number above 0", m.Name, m.Density)
	}
	return nil
}

// lame returns λ and μ.
func (m *Material) lame() (lambda, mu float64) {
	mu = m.Young / (2 * (1 + m.Poisson))
	return 2 * mu * m.Poisson / (1 - 2*m.Poisson), mu
}

// stress returns λ·tr(H)·I + μ·(H + Hᵀ) for a displacement gradient H.
func (m *Material) stress(h element.Tensor) element.Tensor {
	lambda, mu := m.lame()
	return element.Isotropic(lambda*h.Trace()).Plus(mu, h).Plus(mu, h.Transposed())
}

// Check reports the first fault in the elements and their materials. The other
// methods need a model that passes.
func (m *Model) Check() error {
	if len(m.Materials) != len(m.Solid.Elements) {
		return fmt.Errorf("there are %d materials for %d elements", len(m.Materials), len(m.Solid.Elements))
	}
	for e, el := range m.Solid.Elements {
		if el.Kind != mesh.Tet4 && el.Kind != mesh.Tet10 {
			return fmt.Errorf("element %d is a %s, and this analysis takes tetrahedra of 4 or 10 nodes only; "+
				"mesh the part with those, or use an analysis of type command", el.ID, el.Kind)
		}
		if m.Materials[e] == nil {
			return fmt.Errorf("element %d has no material; give it a *SOLID SECTION in the deck, or a material in the case", el.ID)
		}
		if err := m.Materials[e].Check(); err != nil {
			return err
		}
	}
	return checkUpright(m.Solid)
}

// CheckDensity reports a material that lacks the density which mass, gravity and vibration need.
func (m *Model) CheckDensity() error {
	if k := slices.IndexFunc(m.Materials, func(m *Material) bool { return m.Density == 0 }); k >= 0 {
		return fmt.Errorf("the material %s has no density; add *DENSITY to the deck, or a material with a density to the case", m.Materials[k].Name)
	}
	return nil
}

// CheckStatics reports a model without any load, and a load case that leaves it free to move.
func (m *Model) CheckStatics() error {
	for _, c := range m.Cases {
		if err := checkSupports(m.Solid, c.Supports); err != nil {
			return fmt.Errorf("load case %s: %w", c.Name, err)
		}
		for _, g := range c.Gravities {
			if !slices.ContainsFunc(g.Elements, func(e int32) bool { return m.Materials[e].Density > 0 }) {
				return fmt.Errorf("load case %s has gravity: %w", c.Name, m.CheckDensity())
			}
		}
	}
	for c := range m.Cases {
		forces, moved := m.Forces(m.Solid.Nodes, c), false
		for _, s := range m.Cases[c].Supports {
			*component(&forces[s.Node], s.Axis), moved = 0, moved || s.Displacement != 0
		}
		if moved || slices.ContainsFunc(forces, func(f r3.Vec) bool { return f != r3.Vec{} }) {
			return nil
		}
	}
	return errors.New("there is no load, or none beside the supports; " +
		"add a *STATIC step with *CLOAD, *DLOAD or *DSLOAD to the deck, or loads to the case")
}

// CheckVibration reports what keeps the model from having a lowest frequency above 0.
func (m *Model) CheckVibration() error {
	if err := m.CheckDensity(); err != nil {
		return err
	}
	return checkSupports(m.Solid, m.Mounts)
}

// Anchors returns the nodes that have a support or a force, in ascending order.
func (m *Model) Anchors() (nodes []int32) {
	for _, c := range append([]LoadCase{{Supports: m.Mounts}}, m.Cases...) {
		for _, s := range c.Supports {
			nodes = append(nodes, s.Node)
		}
		for _, f := range c.Forces {
			nodes = append(nodes, f.Node)
		}
	}
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

func component(v *r3.Vec, axis int) *float64 { return [3]*float64{&v.X, &v.Y, &v.Z}[axis] }
