package casefile

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/mesh/remesh"
)

// Starter returns a commented case that runs as it is on the mesh at path. A
// line that starts with "# " and a key can be put to use by removing those two characters.
func Starter(path string, file *meshfile.File) string {
	s := file.Surface
	box, closed := vec.Bounds(s.Nodes), len(mesh.NewTopology(s).OpenEdges()) == 0
	size := box.Diagonal()
	point := func(p r3.Vec) string { return fmt.Sprintf("[%.7g, %.7g, %.7g]", p.X, p.Y, p.Z) }
	var text strings.Builder
	write := func(format string, args ...any) { fmt.Fprintf(&text, format+"\n", args...) }

	write("## A shapeopt case. Lengths are in the mesh's units; paths are relative to this file.")
	write("## The mesh has %d nodes, and spans %s to %s.", len(s.Nodes), point(box.Min), point(box.Max))
	write("version: %d\nmesh: %s\n", version, strconv.Quote(path))
	if file.Planar {
		write("## Only the rim of a two-dimensional mesh moves. Name the markers that may.")
		write("design: {moving: [%q]}\n", append(slices.Sorted(maps.Keys(s.Sets)), rimRegion)[0])
		write("## As it stands: the shortest curve that stays near the start.\nobjective: {type: area}")
		write("constraints:\n  - {type: shrinkage, max: %.2g}", size/5000)
		return text.String()
	}
	if fault := remesh.Unevenness(s); fault != "" && file.Solid == nil {
		write("## The mesh is uneven: %s.", fault)
		write("remesh: {edge: %.3g, during: true}\n", remesh.DefaultEdge(s))
	} else if file.Solid == nil {
		write("## For large changes of shape, renew the mesh as it degrades.\n# remesh: {during: true}\n")
	}

	if file.Solid != nil {
		write("## This is a solid. With its material, supports and loads in the deck or in the analysis, these keys make it light:")
		write("##   analyses: {part: {type: structural}}\n##   objective: {type: mass}\n##   constraints: [{type: displacement, max: 110%%}]\n")
	}
	write("## Regions are boxes, spheres, cylinders, half spaces, meshes or lists of nodes.")
	if len(s.Sets) > 0 {
		write("## The file's own sets are regions too: %.300q.", strings.Join(slices.Sorted(maps.Keys(s.Sets)), ", "))
	}
	write("# regions:\n#   base: {halfspace: {point: %s, normal: [0, 0, 1]}}\n", point(vec.AddScaled(box.Min, 0.05*(box.Max.Z-box.Min.Z), r3.Vec{Z: 1})))
	if closed {
		write("# design:\n#   fixed: [base]\n")
		write("## As it stands: lose volume, with no face moving in by more than a set depth.\nobjective: {type: volume, goal: minimize}\n")
		write("constraints:\n  - {type: shrinkage, max: %.2g}", 0.2*s.Volume()/s.Area())
		write("#   - {type: thickness, min: 90%%}")
	} else {
		write("design:\n  fixed: [boundary]\n")
		write("## As it stands: lose area, with no node moving in or out by more than a set depth.\nobjective: {type: area, goal: minimize}\n")
		write("constraints:\n  - {type: shrinkage, max: %.2g}\n  - {type: growth, max: %.2[1]g}", size/100)
	}
	margin := r3.Vec{X: size / 20, Y: size / 20, Z: size / 20}
	write("#   - {type: inside, shape: {box: {min: %s, max: %s}}}", point(r3.Sub(box.Min, margin)), point(r3.Add(box.Max, margin)))
	write("#   - {type: area, max: 110%%}\n")
	write("## The radius is about the size of the smallest feature that can form.\n# filter: {radius: %.2g}\n", size/10)
	write("optimizer: {method: sqp, max_iterations: 500}\n")
	write("output: {dir: out, every: 5, formats: [vtu]}")
	return text.String()
}
