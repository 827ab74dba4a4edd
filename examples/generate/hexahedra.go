package main

import (
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/coupling/ccx"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/mesh"
)

// clampedBar maps a block of steel C3D20R from the unit cube. Its ends at x = 0 and 1 are the sets FOOT, which is clamped, and HEAD.
func clampedBar(cells [3]int, place func(r3.Vec) r3.Vec) *fem.Model {
	solid, from := lattice.Mapped(mesh.Hex20, cells, false, place)
	m := &fem.Model{
		Solid:     solid,
		Materials: slices.Repeat([]*fem.Material{&lattice.Steel}, len(solid.Elements)),
		Sections:  slices.Repeat([]*fem.Section{{Integration: fem.Reduced}}, len(solid.Elements)),
	}
	solid.NodeSets = map[string][]int32{}
	for i, p := range from {
		if name := map[float64]string{0: "FOOT", 1: "HEAD"}[p.X]; name != "" {
			solid.NodeSets[name] = append(solid.NodeSets[name], int32(i))
		}
	}
	for _, i := range solid.NodeSets["FOOT"] {
		m.Mounts = append(m.Mounts, fem.Support{Node: i}, fem.Support{Node: i, Axis: 1}, fem.Support{Node: i, Axis: 2})
	}
	return m
}

// writeArm writes a bar of 30 × 30 that bends through 70°, with 2 kg on its head.
func writeArm(w io.Writer) error {
	m := clampedBar([3]int{20, 4, 4}, func(p r3.Vec) r3.Vec {
		sin, cos := math.Sincos(70 * math.Pi / 180 * p.X)
		radius := 150 + 30*p.Z
		return r3.Vec{X: 165 - radius*cos, Y: 30*p.Y - 15, Z: radius * sin}
	})
	head := m.Solid.NodeSets["HEAD"]
	for _, i := range head {
		m.Masses = append(m.Masses, fem.PointMass{Node: i, Mass: 2e-3 / float64(len(head))})
	}
	return m.WriteDeckWith(w, m.Solid.Nodes, fem.DeckSteps{Modes: 3})
}

// writeColumn writes one of 10 × 10 × 200, with 1 kN on its head.
func writeColumn(w io.Writer) error {
	m := clampedBar([3]int{24, 3, 3}, func(p r3.Vec) r3.Vec { return r3.Vec{X: 10*p.Y - 5, Y: 10*p.Z - 5, Z: 200 * p.X} })
	load, head := fem.LoadCase{Name: "1", Supports: m.Mounts}, m.Solid.NodeSets["HEAD"]
	for _, i := range head {
		load.Forces = append(load.Forces, fem.Force{Node: i, Value: r3.Vec{Z: -1000 / float64(len(head))}})
	}
	m.Cases = []fem.LoadCase{load}
	return m.WriteDeckWith(w, m.Solid.Nodes, fem.DeckSteps{Buckling: m.Cases, Requests: ccx.PrintDisplacements})
}
