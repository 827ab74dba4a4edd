package tetmesh

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// firstOutside returns the first index that is not under n.
func firstOutside(indices []int32, n int) (index int32, found bool) {
	if k := slices.IndexFunc(indices, func(i int32) bool { return i < 0 || int(i) >= n }); k >= 0 {
		return indices[k], true
	}
	return 0, false
}

func checkSets(sets map[string][]int32, n int, of string) error {
	for _, name := range slices.Sorted(maps.Keys(sets)) {
		if i, found := firstOutside(sets[name], n); found {
			return fmt.Errorf("set %q has the index %d, but there are %d %s", name, i, n, of)
		}
	}
	return nil
}

func checkFaces(s *mesh.Solid, faces []mesh.Face, owner string) error {
	for _, f := range faces {
		if f.Element < 0 || int(f.Element) >= len(s.Elements) || f.Side < 0 || int(f.Side) >= mesh.Tet4.Sides() {
			return fmt.Errorf("%s has side %d of the element at index %d, and there is no such face", owner, f.Side, f.Element)
		}
	}
	return nil
}

// checkSolid reports the first reason why a solid cannot be remeshed.
func checkSolid(s *mesh.Solid) error {
	if len(s.Elements) == 0 {
		return errors.New("the solid has no elements")
	}
	if len(s.IDs) != len(s.Nodes) {
		return fmt.Errorf("the solid has %d ids for %d nodes", len(s.IDs), len(s.Nodes))
	}
	if i := slices.IndexFunc(s.Nodes, func(p r3.Vec) bool { return !vec.Finite(p) }); i >= 0 {
		return fmt.Errorf("node %d is at %s; coordinates must be finite", s.IDs[i], vec.Format(s.Nodes[i]))
	}
	for e := range s.Elements {
		if err := checkElement(s, &s.Elements[e]); err != nil {
			return err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.FaceSets)) {
		if err := checkFaces(s, s.FaceSets[name], fmt.Sprintf("set %q", name)); err != nil {
			return err
		}
	}
	return errors.Join(checkSets(s.NodeSets, len(s.Nodes), "nodes"), checkSets(s.ElementSets, len(s.Elements), "elements"))
}

func checkElement(s *mesh.Solid, e *mesh.Element) error {
	if _, found := firstOutside(e.Nodes, len(s.Nodes)); found || len(e.Nodes) != e.Kind.Nodes() {
		return fmt.Errorf("element %d does not have %d of the solid's nodes", e.ID, e.Kind.Nodes())
	}
	fault := ""
	switch first := s.Elements[0].Kind; {
	case e.Kind != mesh.Tet4 && e.Kind != mesh.Tet10:
		fault = fmt.Sprintf("is a %s, and only tetrahedra can be remeshed; mesh the part with those, or turn remeshing off", e.Kind)
	case e.Kind != first:
		fault = fmt.Sprintf("is a %s, and the first is a %s; mesh the part with one kind, or turn remeshing off", e.Kind, first)
	case hasRepeats(e.Nodes) || !isUpright(s.Nodes, e.Nodes):
		fault = "is inverted or flat; correct the order of its nodes, or mesh the part again"
	default:
		return nil
	}
	return fmt.Errorf("element %d near %s %s", e.ID, vec.Format(s.Nodes[e.Nodes[0]]), fault)
}

func hasRepeats(nodes []int32) bool {
	for k, i := range nodes {
		if slices.Contains(nodes[:k], i) {
			return true
		}
	}
	return false
}

// isUpright reports whether the Jacobian is positive at the Gauss points of a tetrahedron.
func isUpright(x []r3.Vec, nodes []int32) bool {
	far := (5 - math.Sqrt(5)) / 20
	for k := range 4 {
		at := [4]float64{far, far, far, far}
		at[k] = 1 - 3*far
		if _, j := mapping(x, nodes, &at); !(r3.Dot(j[0], r3.Cross(j[1], j[2])) > 0) {
			return false
		}
	}
	return true
}

func checkOptions(s *mesh.Solid, o *Options) error {
	var errs []error
	if o.Size != nil && len(o.Size) != len(s.Nodes) {
		errs = append(errs, fmt.Errorf("there are %d sizes for %d nodes", len(o.Size), len(s.Nodes)))
	} else if i := slices.IndexFunc(o.Size, func(h float64) bool { return !(h > 0) || math.IsInf(h, 0) }); i >= 0 {
		errs = append(errs, fmt.Errorf("the size at node %d is %g; give a positive length", s.IDs[i], o.Size[i]))
	}
	if o.MaxNodes < 0 {
		errs = append(errs, fmt.Errorf("the limit on the nodes is %d; give a positive number, or 0 for none", o.MaxNodes))
	}
	if i, found := firstOutside(o.Keep, len(s.Nodes)); found {
		errs = append(errs, fmt.Errorf("node index %d is to be kept, but there are %d nodes", i, len(s.Nodes)))
	}
	if o.Labels != nil && len(o.Labels) != len(s.Elements) {
		errs = append(errs, fmt.Errorf("there are %d labels for %d elements", len(o.Labels), len(s.Elements)))
	}
	for k, faces := range o.Patches {
		errs = append(errs, checkFaces(s, faces, fmt.Sprintf("patch %d", k)))
	}
	return errors.Join(errs...)
}
