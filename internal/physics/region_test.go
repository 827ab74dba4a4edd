package physics

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

func TestSpreadForceActsAtTheCentroid(t *testing.T) {
	check := func(m *fem.Model, what string, holds func(p r3.Vec) bool, centroid r3.Vec) {
		t.Helper()
		force := r3.Vec{X: 1, Y: 2, Z: 3}
		if sum, moment := wrench(m.Solid, spreadOn(m, force, holds)); vec.Distance(sum, force) > 1e-12 || vec.Distance(moment, r3.Cross(centroid, force)) > 1e-12 {
			t.Errorf("%v, %s: the force is %v and the moment %v, want %v", m.Solid.Elements[0].Kind, what, sum, moment, r3.Cross(centroid, force))
		}
	}
	for _, m := range everySlab() {
		check(m, "a face", func(p r3.Vec) bool { return p.Z == 0 }, r3.Vec{X: 5.5, Y: 2})
	}
	for _, kind := range faceKinds {
		shell, ring := slab(fem.Shell, kind), slab(fem.Axisymmetric, kind)
		check(shell, "an inner line", func(p r3.Vec) bool { return p.Y == 1 }, r3.Vec{X: 5.5, Y: 1})
		check(shell, "round a corner", func(p r3.Vec) bool { return p.Y == 0 || p.X == 1 }, r3.Vec{X: (9*5.5 + 4) / 13, Y: 8.0 / 13})
		check(ring, "an annulus", func(p r3.Vec) bool { return p.Y == 0 }, r3.Vec{X: 2.0 / 3 * 999 / 99})
	}
}

func TestSpreadOnEightNodesPullsTheCornersBack(t *testing.T) {
	m := slab(fem.Continuum, mesh.Hex20)
	forces := spreadOn(m, r3.Vec{Z: 12}, func(p r3.Vec) bool { return p.Z == 1 && p.X <= 2 && p.Y <= 1 })
	for k, f := range forces {
		if want := []float64{-1, 4}[k/4]; math.Abs(f.Value.Z-want) > 1e-12 || len(forces) != 8 {
			t.Errorf("node %d of %d bears %g, want %g", k, len(forces), f.Value.Z, want)
		}
	}
}

func TestPlaneModelIsPressedOnItsRim(t *testing.T) {
	m := slab(fem.PlaneStress, mesh.Tri6)
	sides := PressedAmong(m, nodesWhere(m.Solid, func(p r3.Vec) bool { return p.X <= 2 }))
	if len(sides) != 5 || slices.ContainsFunc(sides, func(f mesh.Face) bool { return f.Side == 0 }) {
		t.Errorf("got the sides %v, want five edges", sides)
	}
}

func TestRollers(t *testing.T) {
	turn := r3.NewRotation(0.4, r3.Vec{Z: 1})
	for _, m := range []*fem.Model{slab(fem.Continuum, mesh.Hex20), slab(fem.PlaneStrain, mesh.Tri3), slab(fem.Shell, mesh.Quad4)} {
		end := nodesWhere(m.Solid, func(p r3.Vec) bool { return p.X == 1 })
		for i, p := range m.Solid.Nodes {
			m.Solid.Nodes[i] = turn.Rotate(p)
		}
		for _, i := range end {
			m.Mounts = append(m.Mounts, fem.Support{Node: i, Direction: turn.Rotate(r3.Vec{X: 1})}, fem.Support{Node: i, Axis: 5})
		}
		m.Mounts, m.Masses = append(m.Mounts, fem.Support{Node: end[0], Axis: 1}), []fem.PointMass{{Node: end[1], Mass: 1}}
		want := end[2:]
		if m.Sections[0].Theory == fem.Shell { // nothing would keep its edge in the plane
			want = nil
		}
		if got := OnRollers(m); !slices.Equal(got, want) {
			t.Errorf("%v: nodes %v are on rollers, want %v", m.Solid.Elements[0].Kind, got, want)
		}
	}
}
