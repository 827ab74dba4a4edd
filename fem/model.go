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
	// Sections holds the section of each element. It may be nil, and so may that of a volume element.
	Sections []*Section
	Cases    []LoadCase
	// Mounts are the supports under which the solid vibrates.
	Mounts []Support
	// Equations, Springs and Masses hold in every load case, and in the vibration.
	Equations []Equation
	Springs   []Spring
	Masses    []PointMass
	// Joined lists, in ascending order, the nodes from whose positions the terms of equations
	// and springs were worked out, as for a tie or a rigid body. They must not move with the shape.
	Joined []int32
}

// Material is linearly elastic.
type Material struct {
	Name string
	// Young is above 0, and Poisson between −1 and 0.5.
	Young, Poisson float64
	// Density is 0 if it is not known.
	Density float64
	// Elasticity, if not nil, replaces Young and Poisson: σ = Elasticity·ε along the axes
	// of the section, in the order of Stress and with the shear strains γ = 2ε.
	Elasticity *[6][6]float64
	// Expansion is the strain tensor per degree along those axes, in the order of Stress.
	Expansion [6]float64
}

// Section says how an element stands for its piece of the part.
type Section struct {
	Theory      Theory
	Integration Integration
	// Thickness is that of a shell, or of a model in plane stress or plane strain.
	Thickness float64
	// Offset is how far the nodes of a shell lie above its middle, along the normal and in thicknesses.
	Offset float64
	// Orientation gives the axes of the material. Those of nil are x, y and z.
	Orientation *Orientation
}

// Theory is what an element assumes.
type Theory uint8

// Volume elements are a Continuum, and faces one of the others. The last three lie in a plane z = constant.
// Axisymmetric elements turn about y, with x as their radius; masses and forces are those of the whole ring.
const (
	Continuum Theory = iota
	Shell
	PlaneStress
	PlaneStrain
	Axisymmetric
)

// Integration tells apart the elements of one kind, as the letters R and I do in a deck. Shells have only one.
type Integration uint8

// Reduced counts for hexahedra and quadrilaterals, and Incompatible for those of first order.
const (
	Full Integration = iota
	Reduced
	Incompatible
)

// Orientation holds the axes of a material. A shell projects the first onto itself.
type Orientation struct {
	// Axes are orthonormal and right-handed.
	Axes [3]r3.Vec
	// If Cylindrical, the Axes are given in the radial, tangential and axial directions about the line through Origin along Axis.
	Cylindrical  bool
	Origin, Axis r3.Vec
}

// LoadCase is one static problem. Loads at the same place add up.
type LoadCase struct {
	Name      string
	Supports  []Support
	Forces    []Force
	Pressures []Pressure
	Gravities []Gravity
	// Heating, if not nil, holds by how many degrees each node is warmer than when it is free of stress.
	Heating []float64
}

// Support prescribes a node's displacement along the axis 0, 1 or 2, or its rotation about them as 3, 4 or 5.
// One on a rotation that the node has not is passed over.
type Support struct {
	Node         int32
	Axis         int
	Displacement float64
	// Direction, if not zero, is a unit vector that takes the place of the axis.
	Direction r3.Vec
}

// Force acts on a node. A Moment needs one that turns: that of a shell, or one whose rotation is in an equation or a spring.
type Force struct {
	Node          int32
	Value, Moment r3.Vec
}

// Pressure pushes on a face, and follows it as the shape changes. On a shell it pushes against the
// normal of side 0. On a plane model it pushes on an edge, which is a side from 1 on.
type Pressure struct {
	Face  mesh.Face
	Value float64
}

// Gravity accelerates elements, and the point masses that Masses indexes.
type Gravity struct {
	Elements     []int32
	Acceleration r3.Vec
	// Spin, an angular velocity about a line through Centre, adds the centrifugal acceleration.
	Spin, Centre r3.Vec
	Masses       []int32
}

// Term is a multiple of a displacement or a rotation. Its Axis is that of a Support.
type Term struct {
	Node   int32
	Axis   int
	Factor float64
}

// Equation holds the sum of its terms at 0. One that follows from others and the supports is passed over.
type Equation []Term

// Spring has the energy ½·Stiffness·(Σ Terms)².
type Spring struct {
	Terms     []Term
	Stiffness float64
}

// PointMass sits on a node.
type PointMass struct {
	Node int32
	Mass float64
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
