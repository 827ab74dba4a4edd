package casefile

import (
	"errors"
	"slices"

	"github.com/shapeopt/shapeopt/internal/physics"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/study"
	"github.com/shapeopt/shapeopt/vertexmorph"
)

func (b *builder) design() (study.DesignSpace, error) {
	space := study.DesignSpace{Blend: b.Design.Blend, MinFeature: b.Design.MinFeature}
	var err error
	if b.flow != nil {
		space.Fixed = b.flow.Restrictions().Fixed
	} else {
		space.Fixed, err = b.fixedNodes()
	}
	space.Fixed = slices.Compact(slices.Sorted(slices.Values(append(space.Fixed, b.anchors...))))
	errs := []error{err}
	space.Faces, err = b.freeFaces()
	errs = append(errs, err)
	for _, lock := range b.Design.Locks {
		built, err := b.lock(&lock)
		space.Locks, errs = append(space.Locks, built), append(errs, err)
	}
	for _, symmetry := range b.Design.Symmetry {
		built, err := symmetry.build()
		space.Symmetries, errs = append(space.Symmetries, built), append(errs, err)
	}
	return space, errors.Join(errs...)
}

func (s *Symmetry) build() (built vertexmorph.Symmetry, err error) {
	if _, err := s.oneOf(keysOf[Symmetry]()...); err != nil {
		return built, err
	}
	if s.Plane != nil {
		built = vertexmorph.Mirror(r3.Vec(s.Plane.Point), r3.Vec(s.Plane.Normal))
	} else {
		built = vertexmorph.Rotation(r3.Vec(s.Rotation.Point), r3.Vec(s.Rotation.Axis), s.Rotation.Order)
	}
	return built, s.node.locate(built.Validate())
}

// fixedNodes are those of the fixed regions, and all outside the moving ones.
func (b *builder) fixedNodes() ([]int32, error) {
	d := &b.Design
	fixed, err := b.surface.nodesIn(d.Source, "fixed", d.Fixed)
	if err != nil || !d.has("moving") {
		return fixed, err
	}
	moving, err := b.surface.nodesIn(d.Source, "moving", d.Moving)
	return b.withAllBut(fixed, moving), err
}

// withAllBut adds to some nodes all that are not among the moving ones. Both are in ascending order.
func (b *builder) withAllBut(fixed, moving []int32) []int32 {
	for i := range int32(len(b.surface.Nodes)) {
		if _, moves := slices.BinarySearch(moving, i); !moves {
			fixed = append(fixed, i)
		}
	}
	slices.Sort(fixed)
	return slices.Compact(fixed)
}

// A lock has one of these.
var lockKeys = []string{"axes", "normal", "along"}

func (b *builder) lock(l *Lock) (lock study.Lock, err error) {
	key, err := l.oneOf(lockKeys...)
	if err != nil {
		return lock, err
	}
	switch key {
	case "axes":
		for _, axis := range l.Axes {
			lock.Directions = append(lock.Directions, map[string]r3.Vec{"x": {X: 1}, "y": {Y: 1}, "z": {Z: 1}}[axis])
		}
	case "normal":
		lock.Directions = []r3.Vec{r3.Vec(*l.Normal)}
	case "along":
		if *l.Along == (Vector{}) {
			return lock, l.at(key).errorf("the direction is zero; give a vector such as [0, 0, 1]")
		}
		u, v := vec.Frame(vec.Unit(r3.Vec(*l.Along)))
		lock.Directions = []r3.Vec{u, v}
	}
	lock.Nodes, err = b.surface.nodesIn(l.Source, "region", l.Region)
	return lock, err
}

// freeFaces returns the nodes of design.faces.
func (b *builder) freeFaces() ([]int32, error) {
	nodes, err := b.surface.nodesIn(b.Design.Source, "faces", b.Design.Faces)
	if nodes != nil && !slices.ContainsFunc(b.surface.Triangles, func(t [3]int32) bool { return physics.HasAll(nodes, t[:]) }) {
		return nil, b.Design.at("faces").errorf("the regions hold no whole triangle of the surface, so no face could change; widen them")
	}
	return nodes, err
}
