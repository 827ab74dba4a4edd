package main

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/coupling/ccx"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// job is a case whose limits are all absolute, and whose regions are in its result too.
// So the same keys state the same problem on that result.
type job struct {
	seed      int
	extension string
	writeMesh func(io.Writer) error
	// keys are all but the mesh and remesh, and about words them.
	keys, about      string
	maximize, remesh bool
}

// families draw the jobs.
var families = map[string]func(dice) (job, error){"surface": drawSurface, "solid": drawSolid}

type dice struct {
	*rand.Rand
	seed int
}

func newDice(seed int) dice { return dice{rand.New(rand.NewPCG(uint64(seed), 12)), seed} }

// between is even in the logarithm.
func (d dice) between(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

func (d dice) direction() r3.Vec {
	return r3.Unit(r3.Vec{X: d.NormFloat64(), Y: d.NormFloat64(), Z: d.NormFloat64()})
}

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func list(p r3.Vec) string { return fmt.Sprintf("[%g, %g, %g]", p.X, p.Y, p.Z) }

// response words one as a case file does.
func response(kind, keys string, values ...any) string {
	return strings.TrimSuffix("{type: "+kind+", "+fmt.Sprintf(keys, values...), ", ") + "}"
}

// pose adds the objective and the constraints to a job.
func (j *job) pose(objective string, constraints ...string) {
	j.keys += fmt.Sprintf("objective: %s\nconstraints:\n  - %s\n", objective, strings.Join(constraints, "\n  - "))
	j.maximize = strings.Contains(objective, "maximize")
	for k, r := range append([]string{objective}, constraints...) {
		j.about += []string{": ", " under ", ", "}[min(k, 2)] + strings.Trim(strings.Fields(r)[1], ",}")
	}
}

// drawSurface draws a closed surface about the origin, and a problem that has a bounded optimum.
func drawSurface(d dice) (job, error) {
	shapes := map[string]*mesh.Surface{
		"ball":  primitive.Sphere(100 + d.IntN(150)),
		"box":   primitive.Placed(primitive.Box(r3.Vec{X: 2, Y: 2, Z: 2}, [3]int{4 + d.IntN(3), 5, 5}), 1, r3.Vec{X: -1, Y: -1, Z: -1}),
		"torus": primitive.Torus(0.45, 22, 10),
	}
	name, scale := pick(d, "ball", "ball", "box", "box", "torus"), d.between(1e-2, 1e2)
	stretch := r3.Scale(scale, r3.Vec{X: d.between(0.7, 1.4), Y: d.between(0.7, 1.4), Z: d.between(0.7, 1.4)})
	s := primitive.Mapped(shapes[name], func(p r3.Vec) r3.Vec { return r3.Vec{X: stretch.X * p.X, Y: stretch.Y * p.Y, Z: stretch.Z * p.Z} })
	j := job{seed: d.seed, extension: ".obj", about: name, writeMesh: func(w io.Writer) error { return meshfile.Write(w, "part.obj", s) }}

	reach, corner := 0.0, vec.Bounds(s.Nodes).Max
	var foot []string
	for i, p := range s.Nodes {
		reach = max(reach, vec.Norm(p))
		if p.X < -0.9*corner.X {
			foot = append(foot, fmt.Sprint(i))
		}
	}
	if d.IntN(4) == 0 {
		j.keys, j.about = fmt.Sprintf("regions: {foot: {nodes: [%s]}}\ndesign: {fixed: [foot]}\n", strings.Join(foot, ", ")), name+" on a foot"
	}
	room := r3.Scale(d.between(1.05, 1.5), corner)
	inside := pick(d,
		response("inside", "shape: {sphere: {center: %s, radius: %g}}", list(r3.Scale(0.1*reach, d.direction())), reach*d.between(1.1, 1.5)),
		response("inside", "shape: {box: {min: %s, max: %s}}", list(r3.Scale(-1, room)), list(room)))
	volume := func(bound string) string { return response("volume", "%s: %g", bound, s.Volume()*d.between(0.85, 1.1)) }
	area := response("area", "max: %g", mesh.NewGeometry(s).Area()*d.between(0.95, 1.3))
	switch most := response("volume", "goal: maximize"); d.IntN(7) {
	case 0:
		j.pose(most, inside)
	case 1:
		j.pose(most, area)
	case 2:
		j.pose(most, inside, area)
	case 3:
		j.pose(response("area", ""), volume(pick(d, "min", "equal")))
	case 4:
		j.pose(response("centroid", "direction: %s", list(d.direction())), inside, volume("min"), area)
	case 5:
		j.pose(response("mismatch", "shape: {sphere: {radius: %g}}", scale*d.between(0.8, 1.3)), volume(pick(d, "min", "max", "equal")))
	case 6:
		j.pose(response("volume", ""), response("thickness", "min: %g", corner.Z*d.between(0.5, 1)),
			response("distance", "shape: {mesh: part.obj}, max: %g", scale*d.between(0.1, 0.25)))
	}
	return j, nil
}

// drawSolid draws a cantilever with a taper, a bow and a waist. Those of odd seeds are remeshed.
func drawSolid(d dice) (job, error) {
	kind, cells := mesh.Tet10, [3]int{4 + d.IntN(3), 1 + d.IntN(2), 2}
	if d.IntN(3) == 0 {
		kind, cells = mesh.Tet4, [3]int{6 + d.IntN(3), 2, 3}
	}
	m := lattice.Block(kind, cells, 1)
	s, size := m.Solid, vec.Bounds(m.Solid.Nodes).Max
	scale, taper, bow, waist := d.between(0.1, 100), d.between(0.7, 1.2), pick(d, 0, d.between(0.1, 1)), pick(d, 0, d.between(0.1, 0.35))
	for i, p := range s.Nodes {
		along := p.X / size.X
		if along > 0.15 && along < 0.85 {
			s.NodeSets["CHECK"] = append(s.NodeSets["CHECK"], int32(i))
		}
		height := (1 + (taper-1)*along) * (1 - waist*math.Pow(math.Sin(math.Pi*along), 4))
		s.Nodes[i] = r3.Scale(scale, r3.Vec{X: p.X, Y: p.Y - size.Y/2, Z: height*(p.Z-size.Z/2) + bow*along*along})
	}
	clamp := m.Cases[0].Supports
	m.Cases = nil
	for c := range pick(d, 1, 1, 2) {
		load, force := fem.LoadCase{Name: fmt.Sprint(c + 1), Supports: clamp}, r3.Scale(scale*scale, d.direction())
		for _, i := range s.NodeSets["TIP"] {
			load.Forces = append(load.Forces, fem.Force{Node: i, Value: force})
		}
		m.Cases = append(m.Cases, load)
	}
	j := job{
		seed: d.seed, extension: ".inp", about: fmt.Sprint(kind), remesh: d.seed%2 == 1, keys: "analyses: {part: {type: structural}}\n",
		writeMesh: func(w io.Writer) error { return m.WriteDeck(w, s.Nodes, ccx.PrintDisplacements) },
	}
	compliance, displacement, stress, err := solve(m)
	limits := []string{
		response("compliance", "max: %g", compliance*d.between(0.9, 1.6)),
		response("displacement", "max: %g", displacement*d.between(0.9, 1.6)),
		response("stress", "region: CHECK, max: %g", stress*d.between(0.9, 1.6)),
	}
	d.Shuffle(len(limits), func(a, b int) { limits[a], limits[b] = limits[b], limits[a] })
	if d.IntN(3) > 0 {
		j.pose(response("mass", ""), limits[:1+d.IntN(2)]...)
	} else {
		j.pose(pick(d, response("compliance", ""), response("stress", "region: CHECK")), response("mass", "max: %g", m.Mass(s.Nodes)*d.between(0.8, 1.1)))
	}
	return j, err
}

// solve returns the starting values that the limits are drawn around.
func solve(m *fem.Model) (compliance, displacement, stress float64, err error) {
	solver, err := fem.NewSolver(m)
	if err != nil {
		return 0, 0, 0, err
	}
	x := m.Solid.Nodes
	fields, err := solver.Displacements(x)
	for c, u := range fields {
		compliance += floats.Dot(vec.Flat(m.Forces(x, c)), vec.Flat(u))
		for _, i := range m.Solid.NodeSets["TIP"] {
			displacement = max(displacement, vec.Norm(u[i]))
		}
		stresses := m.NodalStresses(m.PointStresses(x, u))
		for _, i := range m.Solid.NodeSets["CHECK"] {
			stress = max(stress, stresses[i].VonMises())
		}
	}
	return compliance, displacement, stress, err
}
