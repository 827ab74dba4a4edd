package main

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/mesh/remesh"
	"github.com/shapeopt/shapeopt/mesh/spatial"
)

// facts is what info prints.
type facts struct {
	Nodes      int  `json:"nodes"`
	Triangles  int  `json:"triangles"`
	Closed     bool `json:"closed"`
	Components int  `json:"components"`
	// Volume is nil for an open surface.
	Volume   *float64       `json:"volume"`
	Area     float64        `json:"area"`
	MinAngle float64        `json:"min_angle"`
	Edge     float64        `json:"typical_edge"`
	Min      []float64      `json:"min"`
	Max      []float64      `json:"max"`
	Sets     map[string]int `json:"sets"`
}

func infoCommand() *cobra.Command {
	var asJSON bool
	c := &cobra.Command{
		Use: "info MESH", Short: "Describe a mesh file", Args: arguments(1),
		Long:              "Print the counts, size, least angle and named sets of a mesh, and warn of what would\nkeep it from being optimized.",
		Example:           "  shapeopt info part.stl\n  shapeopt info model.inp --json",
		ValidArgsFunction: upTo(1, meshFiles),
		RunE: func(c *cobra.Command, args []string) error {
			file, err := readMesh(args[0], c.ErrOrStderr())
			if err != nil {
				return err
			}
			g := mesh.NewGeometry(file.Surface)
			if !file.Planar { // only its rim is optimized
				tell(c.ErrOrStderr(), "warning", meshWarnings(g))
			}
			if !asJSON {
				factsOf(g).print(c.OutOrStdout())
				return nil
			}
			encoder := json.NewEncoder(c.OutOrStdout())
			encoder.SetIndent("", "  ")
			return encoder.Encode(factsOf(g))
		},
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return c
}

func readMesh(path string, stderr io.Writer) (*meshfile.File, error) {
	file, err := meshfile.Read(path)
	if err == nil {
		tell(stderr, "note: "+path, file.Notices)
	}
	return file, err
}

func meshWarnings(g *mesh.Geometry) (warnings []string) {
	if fault := remesh.Unevenness(&g.Surface); fault != "" {
		warnings = append(warnings, "the mesh is uneven: "+fault+"; to optimize it, remesh it with `remesh: {}` in the case or with `shapeopt convert --remesh`")
	}
	if pairs := spatial.NewCrossingFinder(g).Find(g, 0); len(pairs) > 0 {
		warnings = append(warnings, fmt.Sprintf("the surface crosses itself, first near %s; to optimize it, repair it or unite its bodies in CAD",
			vec.Format(g.Center(int(pairs[0][0])))))
	}
	return warnings
}

func factsOf(g *mesh.Geometry) *facts {
	box := vec.Bounds(g.Nodes)
	f := &facts{
		Nodes: len(g.Nodes), Triangles: len(g.Triangles), Closed: len(g.OpenEdges()) == 0,
		Area: g.Area(), MinAngle: g.MinAngle(), Edge: g.TypicalEdge(), Sets: map[string]int{},
		Min: []float64{box.Min.X, box.Min.Y, box.Min.Z}, Max: []float64{box.Max.X, box.Max.Y, box.Max.Z},
	}
	_, f.Components = g.Components()
	if f.Closed {
		f.Volume = new(g.Volume())
	}
	for name, nodes := range g.Sets {
		f.Sets[name] = len(nodes)
	}
	return f
}

func (f *facts) print(w io.Writer) {
	fmt.Fprintf(w, "nodes         %d\ntriangles     %d\ncomponents    %d\nclosed        %t\n", f.Nodes, f.Triangles, f.Components, f.Closed)
	if f.Closed {
		fmt.Fprintf(w, "volume        %.7g\n", *f.Volume)
	}
	fmt.Fprintf(w, "area          %.7g\nextent        %.6g to %.6g\ntypical edge  %.4g\nleast angle   %.3g degrees\n", f.Area, f.Min, f.Max, f.Edge, f.MinAngle)
	for _, name := range slices.Sorted(maps.Keys(f.Sets)) {
		fmt.Fprintf(w, "set           %q: %d nodes\n", name, f.Sets[name])
	}
}
