package tetmesh

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/shapeopt/shapeopt/internal/activity"
	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/memory"
	"github.com/shapeopt/shapeopt/internal/tetmesh/adapt"
	"github.com/shapeopt/shapeopt/internal/tetmesh/brep"
	"github.com/shapeopt/shapeopt/mesh"
)

const (
	// The default edge gives a part without small features between so many nodes.
	fewestDefault, mostDefault = 4000, 14000
	// Small features are meshed more coarsely where they would take the nodes above
	// featureNodes, and above featureShare times those of the part without them.
	featureNodes, featureShare = 30000, 2
	// acrossWall is the longest edge, in thicknesses, that gives a wall good elements.
	acrossWall = 2.5
	// fillAngle is what an edge should span, and fillGap is adapt.Options.Gap. Both
	// are wider than for Remesh, as the surface is itself made of chords.
	fillAngle, fillGap = 37 * degree, 0.02
	// volumeTolerance is the share of the volume that may be gained or lost.
	volumeTolerance = 0.008
	// fillAttempts is how often filling is tried, each time with finer times the sizes.
	fillAttempts, finer = 4, 0.71
)

// FillOptions steer Fill. The zero value is a good choice.
type FillOptions struct {
	// Edge is the length that edges should have from corner to corner; 0 means
	// DefaultEdge. They are shorter at holes, fillets, thin walls and narrow faces.
	Edge float64
	// Faces holds named sets of triangles. Each takes the place of the surface's set
	// of its name, and becomes a set of faces and of their nodes.
	Faces map[string][]int32
}

// Fill returns 10-node tetrahedra that fill a closed surface, which faces outward
// and may have several bodies and cavities. It leaves the surface as it is.
//
// All nodes of the new skin lie on the surface, whose sharp edges and corners it
// keeps. The solid has the surface's sets, ids from 1, and SurfaceNodes.
func Fill(ctx context.Context, s *mesh.Surface, o FillOptions) (*mesh.Solid, error) {
	defer activity.Begin("filling the surface with tetrahedra")()
	clean, err := checkSurface(s)
	if err != nil {
		return nil, err
	}
	if err := checkSets(o.Faces, len(s.Triangles), "triangles"); err != nil {
		return nil, err
	}
	edge, err := chooseEdge(clean, o.Edge)
	if err != nil {
		return nil, err
	}
	nodes := nodesFor(clean, edge)
	if err := memory.Check(int64(nodeBytes*nodes), fmt.Sprintf("filling with about %.0f nodes", nodes), "use a longer edge"); err != nil {
		return nil, err
	}
	g, regions := mesh.NewGeometry(s), map[string]region{}
	for name, set := range s.Sets {
		regions[name] = regionOfNodes(g, set)
	}
	for name, triangles := range o.Faces {
		regions[name] = regionOfTriangles(g, triangles)
	}
	in := &brep.Input{Nodes: clean.Nodes, Triangles: clean.Triangles, Size: edge}
	var pins []int32
	for _, name := range slices.Sorted(maps.Keys(regions)) {
		r := regions[name]
		r.describe(in)
		pins = append(pins, r.pins...)
	}
	var solid *mesh.Solid
	for attempt, scale := 1, 1.0; ; attempt, scale = attempt+1, finer*scale {
		solid, err = fillOnce(ctx, in, pins, scale)
		if err == nil {
			break
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if attempt == fillAttempts || nodesFor(clean, finer*scale*edge) > mostNodes {
			return nil, fmt.Errorf("with edges of %.3g down to %.3g, %w; remove the smallest features there, or use a shorter edge", edge, scale*edge, err)
		}
	}
	solid.NodeSets, solid.ElementSets, solid.FaceSets = map[string][]int32{}, map[string][]int32{}, map[string][]mesh.Face{}
	for name, r := range regions {
		solid.NodeSets[name] = r.nodesOn(g, solid)
	}
	skin := solid.Skin()
	for name := range o.Faces {
		findFaces(solid, skin, name)
	}
	return solid, nil
}

// fillOnce meshes the surface, fills that mesh, and improves the tetrahedra, all with sizes times a scale.
func fillOnce(ctx context.Context, in *brep.Input, pins []int32, scale float64) (*mesh.Solid, error) {
	model := brep.New(in)
	m := adapt.New(model, in, slices.Repeat([]float64{in.Size}, len(in.Nodes)), adapt.Options{Curved: true, Gap: fillGap * scale})
	for _, i := range pins {
		m.Vertices[i].Pinned = true
	}
	m.Demand(model.Demands(fillAngle, in.Size))
	m.Scale(scale)
	surface := &mesh.Surface{Nodes: in.Nodes, Triangles: in.Triangles}
	if err := meshSurface(ctx, m, in.Size, max(featureNodes, featureShare*nodesFor(surface, in.Size))/(scale*scale)); err != nil {
		return nil, err
	}
	if err := meshVolume(ctx, m); err != nil {
		return nil, err
	}
	if err := checkQuality(m); err != nil {
		return nil, err
	}
	solid := newOutput(m).Solid
	skin := Skin(solid)
	if pairs := crossings(skin); len(pairs) > 0 {
		return nil, fmt.Errorf("the new skin crosses itself near %s", vec.Format(skin.Center(int(pairs[0][0]))))
	}
	if change := volumeOf(solid)/surface.Volume() - 1; math.Abs(change) > volumeTolerance {
		return nil, fmt.Errorf("the volume changes by %.1f%%", 100*change)
	}
	return solid, nil
}

// meshSurface adapts a surface, with coarser features if the solid would have more than some nodes.
func meshSurface(ctx context.Context, m *adapt.Mesh, edge, nodes float64) error {
	// A face brings about nodesPerFace where the features decide, and they get at most step^steps times their size.
	const nodesPerFace, step, steps = 4.2, 1.41, 4
	for k := 0; k < steps && nodesPerFace*m.ForecastFaces() > nodes; k++ {
		m.Loosen(step, edge)
	}
	return refine(ctx, m, mostNodes)
}

// meshVolume fills a surface. Where an element stays nearly flat, as in a thin
// curved wall, it starts again from the surface with the sizes that it has learnt.
func meshVolume(ctx context.Context, m *adapt.Mesh) error {
	const refills, nearlyFlat = 2, 0.07
	for k := 0; ; k++ {
		if err := m.Fill(ctx); err != nil {
			return err
		}
		if err := refine(ctx, m, mostNodes); err != nil {
			return err
		}
		if quality, _ := m.Worst(); quality > nearlyFlat || k == refills || !m.RefineBad() {
			return nil
		}
		m.Empty()
		if err := m.Adapt(ctx, mostNodes); err != nil {
			return err
		}
	}
}

// nodesFor returns about how many nodes a part without small features gets.
func nodesFor(s *mesh.Surface, edge float64) float64 {
	return adapt.NodesFor(s.Volume()/(edge*edge*edge), s.Area()/(edge*edge), true)
}

// edgeFor is the inverse of nodesFor.
func edgeFor(s *mesh.Surface, nodes float64) float64 {
	const steps = 40 // each gains a factor of about ten
	volume, area, edge := s.Volume(), s.Area(), geom.Diameter(s)
	for range steps {
		edge *= scaleFor(adapt.NodesFor(volume/(edge*edge*edge), area/(edge*edge), true), int(nodes))
	}
	return edge
}

// DefaultEdge returns the edge that suits a direct solver, for a closed surface:
// the mean thickness 2·volume/area, as far as that gives a moderate number of
// nodes, but no more than gives the walls good elements.
func DefaultEdge(s *mesh.Surface) float64 {
	thickness := 2 * s.Volume() / s.Area()
	return min(max(thickness, edgeFor(s, mostDefault)), edgeFor(s, fewestDefault), acrossWall*thickness)
}

func chooseEdge(s *mesh.Surface, edge float64) (float64, error) {
	if !(edge >= 0) || math.IsInf(edge, 0) {
		return 0, fmt.Errorf("the edge is %g; give a positive length, or 0 for the default", edge)
	}
	least, thickness := edgeFor(s, mostNodes), 2*s.Volume()/s.Area()
	switch {
	case acrossWall*thickness < least:
		return 0, fmt.Errorf("the part is only %.3g thick on average, so good tetrahedra need about %.2g nodes, and the limit is %d; model it as a shell",
			thickness, nodesFor(s, acrossWall*thickness), mostNodes)
	case edge == 0:
		return DefaultEdge(s), nil
	case edge < least:
		return 0, fmt.Errorf("an edge of %g needs about %.2g nodes, and the limit is %d; use an edge above %.3g", edge, nodesFor(s, edge), mostNodes, 1.01*least)
	}
	// A longer edge would only be cut down again, step by step.
	return min(edge, 2*acrossWall*thickness), nil
}

// checkSurface returns a surface without its flat triangles, or why it cannot be filled.
func checkSurface(s *mesh.Surface) (*mesh.Surface, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	if err := checkSets(s.Sets, len(s.Nodes), "nodes"); err != nil {
		return nil, err
	}
	topology := mesh.NewTopology(s)
	for t, across := range topology.Across {
		if k := slices.IndexFunc(across[:], func(u int32) bool { return u < 0 }); k >= 0 {
			fault := "is open at %s; close the hole, or export the part as a solid"
			if across[k] == mesh.Junction {
				fault = "has more than two triangles on the edge at %s; unite the bodies that touch there, or part them"
			}
			return nil, fmt.Errorf("the surface "+fault, vec.Format(s.Nodes[s.Triangles[t][k]]))
		}
	}
	oriented := &mesh.Surface{Nodes: s.Nodes, Triangles: slices.Clone(s.Triangles)}
	turned, consistent := oriented.Orient()
	if !consistent {
		return nil, fmt.Errorf("the surface near %s is one-sided, and so has no inside; repair it", vec.Format(s.Center(0)))
	}
	clean := cleaned(oriented, topology)
	if pairs := crossings(clean); len(pairs) > 0 {
		return nil, fmt.Errorf("the surface crosses or touches itself near %s; unite the bodies that overlap there, or repair it",
			vec.Format(clean.Center(int(pairs[0][0]))))
	}
	for t := 0; turned > 0; t++ {
		if oriented.Triangles[t] != s.Triangles[t] {
			return nil, fmt.Errorf("%d of %d triangles face into the material, first near %s; turn them over",
				turned, len(s.Triangles), vec.Format(s.Center(t)))
		}
	}
	if !(clean.Volume() > thinnest*geom.Diameter(clean)*clean.Area()) {
		return nil, fmt.Errorf("the surface near %s encloses no volume; export the part as a solid", vec.Format(s.Center(0)))
	}
	return clean, nil
}
