// Command scaling shows how time and memory grow with the mesh, on the sphere
// example with the exact enclosure. Run it from the repository's root.
package main

import (
	"flag"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/benchrun"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
)

func main() {
	iterations := flag.Int("iterations", 20, "iterations of each run")
	flag.Parse()
	log.SetFlags(0)
	if err := benchrun.With(func(lab benchrun.Lab) error { return measure(lab, *iterations) }); err != nil {
		log.Fatal(err)
	}
}

func measure(lab benchrun.Lab, iterations int) error {
	// The radius falls with the edge length, so a node keeps about 550 neighbours.
	// The last row keeps the radius, and its neighbours no longer fit in memory.
	radius := func(nodes float64) float64 { return 0.1 * math.Sqrt(20000/nodes) }
	fmt.Printf("%9s %8s %8s %13s %7s %7s %7s\n", "nodes", "radius", "setup s", "iteration ms", "MB", "time", "memory")
	var firstTime, firstMemory float64
	for k, size := range [][2]float64{{2e4, radius(2e4)}, {2e5, radius(2e5)}, {1e6, radius(1e6)}, {2e5, 0.1}} {
		if err := lab.WriteMesh("design.ply", primitive.Placed(primitive.Sphere(int(size[0])), 0.3, r3.Vec{X: 0.65})); err != nil {
			return err
		}
		cost, s, err := lab.Run(benchrun.SphereCase, benchrun.ExactSphere, "output.every=0", "mesh='"+lab.Path("design.ply")+"'",
			fmt.Sprint("filter.radius=", size[1]), fmt.Sprint("optimizer.max_iterations=", iterations))
		if err != nil {
			return err
		}
		each := 1e3 * (s.Seconds["filter"] + s.Seconds["mesh"] + s.Seconds["responses"]) / float64(s.Iterations)
		if k == 0 {
			firstTime, firstMemory = each, cost.Megabytes
		}
		fmt.Printf("%9.0f %8.4f %8.2f %13.1f %7.0f %6.1fx %6.1fx\n",
			size[0], size[1], s.Seconds["setup"], each, cost.Megabytes, each/firstTime, cost.Megabytes/firstMemory)
	}
	return nil
}
