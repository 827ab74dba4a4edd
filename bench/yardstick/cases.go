package main

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// yardstickCase is a case file with settings, and how its result is judged.
type yardstickCase struct {
	name, file string
	settings   []string
	// eye is the direction from which the part is drawn.
	eye r3.Vec
	// mirror is the normal of a plane of symmetry through center, or zero.
	mirror, center r3.Vec
}

const (
	own   = "bench/yardstick/cases/"
	frame = "examples/frame/frame.yaml"
	// airfoilMesh is in the reference data.
	airfoilMesh = "sensitivities/su2/mesh_NACA0012_inv.su2"
)

var (
	oblique, above = r3.Vec{X: 1, Y: -1.4, Z: 0.9}, r3.Vec{X: 0.3, Y: 0.4, Z: 1}
	y, z           = r3.Vec{Y: 1}, r3.Vec{Z: 1}
)

var cases = []yardstickCase{
	{name: "beam", file: own + "beam/mass.yaml", eye: oblique, mirror: y, center: r3.Vec{Y: 10}},
	{name: "cantilever", file: own + "cantilever/mass.yaml", eye: oblique, mirror: z},
	{name: "lbracket-mass", file: own + "lbracket/mass.yaml", eye: above, mirror: z},
	{name: "lbracket-compliance", file: own + "lbracket/compliance.yaml", eye: above, mirror: z},
	{name: "hole-peak", file: own + "hole/peak.yaml", eye: above},
	{name: "hole-plain", file: own + "hole/plain.yaml", eye: above},
	{name: "shoulder", file: own + "shoulder/peak.yaml", eye: above},
	{name: "cube", file: own + "cube/area.yaml", eye: oblique},
	{name: "airfoil-scripts", file: own + "airfoil/scripts.yaml", settings: []string{"optimizer.max_evaluations=25"}, eye: r3.Vec{Y: 0.5, Z: 1}},
	{name: "airfoil-drag", file: own + "airfoil/drag.yaml", eye: r3.Vec{Y: 0.5, Z: 1}},
	{name: "sphere", file: "examples/sphere/sphere.yaml", eye: oblique},
	{name: "envelope", file: "examples/envelope/envelope.yaml", eye: oblique},
	{name: "bracket", file: "examples/bracket/bracket.yaml", eye: r3.Vec{X: -1, Y: -1.4, Z: 0.9}, mirror: y, center: r3.Vec{Y: 20}},
	{name: "external", file: "examples/external/case.yaml", eye: oblique},
	{name: "arm", file: "examples/arm/arm.yaml", eye: oblique, mirror: y},
	{name: "column", file: "examples/column/column.yaml", eye: oblique, mirror: y},
	{name: "plate", file: "examples/plate/plate.yaml", eye: oblique, mirror: y, center: r3.Vec{Y: 0.5}},
	{name: "frame", file: frame, settings: []string{"remesh.during=false"}, eye: oblique},
}

// Each structural case comes again with remeshing.
func init() {
	for _, c := range slices.Concat(cases[:7], cases[len(cases)-1:]) {
		c.name, c.settings = c.name+"-remesh", []string{"remesh.during=true"}
		cases = append(cases, c)
	}
}
