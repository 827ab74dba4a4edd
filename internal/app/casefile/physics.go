package casefile

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/physics"
	"github.com/shapeopt/shapeopt/mesh"
)

// Physics holds the keys of a structural analysis. Each replaces what a deck says of it.
type Physics struct {
	Material  []Material          `key:"material" doc:"the material, or a list of them with their regions"`
	Supports  []Support           `key:"supports" doc:"where the part is held"`
	Loads     []Load              `key:"loads" doc:"the loads of a single load case"`
	LoadCases map[string]LoadCase `key:"load_cases" doc:"several load cases, by name"`
	Release   []string            `key:"release" doc:"regions whose supported and loaded nodes may move with the shape"`
}

// Material is isotropic and linearly elastic.
type Material struct {
	Source
	Young   float64  `key:"young" need:"yes" range:"positive" doc:"Young's modulus"`
	Poisson float64  `key:"poisson" need:"yes" doc:"the Poisson ratio"`
	Density float64  `key:"density" range:"positive" doc:"the mass per volume"`
	Region  []string `key:"region" doc:"the regions of this material, by default all"`
}

// Support holds the nodes of regions.
type Support struct {
	Source
	Region       []string `key:"region" need:"yes" doc:"the regions that are held"`
	Axes         []string `key:"axes" choices:"x y z" default:"[x, y, z]" doc:"the directions in which they are held, by default all"`
	Displacement Vector   `key:"displacement" doc:"by how much they are moved along those axes"`
}

// Load is a force, a pressure or gravity.
type Load struct {
	Source
	Region   []string `key:"region" doc:"where it acts; gravity acts everywhere by default"`
	Force    Vector   `key:"force" doc:"the total force on the region"`
	Pressure float64  `key:"pressure" doc:"the pressure on the region's faces"`
	Gravity  Vector   `key:"gravity" doc:"the acceleration"`
}

// LoadCase is one static problem.
type LoadCase struct {
	Source
	Supports []Support `key:"supports" doc:"its own supports, in place of the common ones"`
	Loads    []Load    `key:"loads" doc:"its loads"`
}

// body is a solid with its regions, of which the case has defined some.
type body struct {
	*mesh.Solid
	whole   regions
	defined map[string]Region
}

// apply puts the keys of an analysis into its model.
func (s body) apply(a *structuralAnalysis, m *fem.Model) error {
	var errs []error
	for k := range a.Material {
		errs = append(errs, s.applyMaterial(&a.Material[k], k, m))
	}
	if a.has("supports") {
		var err error
		m.Mounts, err = s.supports(a.Supports)
		for c := range m.Cases {
			m.Cases[c].Supports = m.Mounts
		}
		errs = append(errs, err)
	}
	cases := a.LoadCases
	if a.has("loads") && a.has("load_cases") {
		return a.at("loads").errorf("give loads or load_cases, but not both")
	} else if a.has("loads") {
		cases = map[string]LoadCase{"1": {Loads: a.Loads}}
	}
	if cases != nil {
		m.Cases = nil
	}
	for _, name := range slices.Sorted(maps.Keys(cases)) {
		c, err := s.loadCase(name, cases[name], m)
		m.Cases, errs = append(m.Cases, c), append(errs, err)
	}
	if m.Mounts == nil && len(m.Cases) > 0 {
		m.Mounts = m.Cases[0].Supports
	}
	return errors.Join(errs...)
}

func (s body) applyMaterial(given *Material, number int, m *fem.Model) error {
	material := &fem.Material{Name: fmt.Sprint(number + 1), Young: given.Young, Poisson: given.Poisson, Density: given.Density}
	elements, err := s.elementsIn(given.Source, given.Region)
	for _, e := range elements {
		m.Materials[e] = material
	}
	return errors.Join(err, given.at("poisson").locate(material.Check()))
}

func (s body) supports(given []Support) (supports []fem.Support, err error) {
	for _, support := range given {
		nodes, err := s.whole.nodesIn(support.Source, "region", support.Region)
		if err != nil {
			return nil, err
		}
		for axis, displacement := range vec.Flat([]r3.Vec{r3.Vec(support.Displacement)}) {
			if name := "xyz"[axis : axis+1]; support.Axes != nil && !slices.Contains(support.Axes, name) {
				if displacement != 0 {
					return nil, support.at("displacement").errorf("the support is free along %s, so it cannot be moved that way; add the axis", name)
				}
				continue
			}
			for _, i := range nodes {
				supports = append(supports, fem.Support{Node: i, Axis: axis, Displacement: displacement})
			}
		}
	}
	return supports, nil
}

func (s body) loadCase(name string, given LoadCase, m *fem.Model) (c fem.LoadCase, err error) {
	c = (fem.LoadCase{Name: name, Supports: m.Mounts})
	if given.has("supports") {
		c.Supports, err = s.supports(given.Supports)
	}
	for k := range given.Loads {
		err = errors.Join(err, s.addLoad(m, &c, &given.Loads[k]))
	}
	return c, err
}

// A load has one of these.
var loadKeys = []string{"force", "pressure", "gravity"}

func (s body) addLoad(m *fem.Model, c *fem.LoadCase, load *Load) error {
	key, err := load.oneOf(loadKeys...)
	switch {
	case err != nil:
		return err
	case key == "gravity":
		elements, err := s.elementsIn(load.Source, load.Region)
		c.Gravities = append(c.Gravities, fem.Gravity{Elements: elements, Acceleration: r3.Vec(load.Gravity)})
		return err
	case len(load.Region) == 0:
		return load.node.errorf("the %s has no region; add one", key)
	}
	nodes, err := s.whole.nodesIn(load.Source, "region", load.Region)
	if err != nil {
		return err
	}
	faces := s.facesIn(load.Region, nodes)
	if key == "force" {
		c.Forces = append(c.Forces, physics.Spread(m, r3.Vec(load.Force), nodes, faces)...)
		return nil
	} else if len(faces) == 0 {
		return load.at("region").errorf("the region holds no whole face of the surface, so a pressure has nothing to act on; widen it")
	}
	for _, face := range faces {
		c.Pressures = append(c.Pressures, fem.Pressure{Face: face, Value: load.Pressure})
	}
	return nil
}

// fileSets joins the mesh file's own sets of these names, if it has them all.
func fileSets[T any](s body, sets map[string][]T, names []string) (members []T) {
	known := slices.Sorted(maps.Keys(sets))
	for _, name := range names {
		k := slices.IndexFunc(known, func(other string) bool { return strings.EqualFold(name, other) })
		if _, redefined := s.defined[name]; k < 0 || redefined {
			return nil
		}
		members = append(members, sets[known[k]]...)
	}
	return members
}

// facesIn returns a set of faces by its name, or else the faces of the skin among the region's nodes.
func (s body) facesIn(names []string, nodes []int32) []mesh.Face {
	if region := s.defined[names[0]]; region.isFace() && len(names) == 1 {
		return s.FaceSets[names[0]]
	}
	if faces := fileSets(s, s.FaceSets, names); faces != nil && len(names) == 1 {
		return faces
	}
	return physics.FacesAmong(s.Solid, nodes)
}

// elementsIn returns sets of elements by their names, or else the elements among the
// regions' nodes; for no regions, all.
func (s body) elementsIn(owner Source, names []string) ([]int32, error) {
	elements := fileSets(s, s.ElementSets, names)
	if elements != nil {
		slices.Sort(elements)
		return slices.Compact(elements), nil
	}
	nodes, err := s.whole.nodesIn(owner, "region", names)
	for e := range s.Elements {
		if len(names) == 0 || physics.HasAll(nodes, s.Elements[e].Nodes) {
			elements = append(elements, int32(e))
		}
	}
	if err == nil && elements == nil {
		err = owner.at("region").errorf("the region holds no whole element; widen it")
	}
	return elements, err
}
