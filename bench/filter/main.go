// Command filter times the filter's build, and its product with a field of
// 3-vectors, beside SciPy's. Both get the same nodes and field, take turns, and
// must agree on the result. Each time is the least over all rounds.
package main

import (
	"bytes"
	_ "embed"
	"encoding/binary"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/vertexmorph"
)

//go:embed peer.py
var peer string

const productsPerRound = 20

// result is what one round measured, in seconds, and computed.
type result struct {
	build, product float64
	filtered       []float64
}

func main() {
	nodes := flag.Int("nodes", 19897, "nodes on the sphere of radius 0.3")
	radius := flag.Float64("radius", 0.1, "filter radius")
	rounds := flag.Int("rounds", 3, "builds of each filter")
	python := flag.String("python", "python3", "a Python that has SciPy")
	flag.Parse()
	log.SetFlags(0)
	if *nodes < 12 || *rounds < 1 {
		log.Fatal("want at least 12 nodes and one round")
	}
	g := mesh.NewGeometry(primitive.Placed(primitive.Sphere(*nodes), 0.3, r3.Vec{X: 0.65}))
	if err := compare(g, *radius, *rounds, *python); err != nil {
		log.Fatal(err)
	}
}

func compare(g *mesh.Geometry, radius float64, rounds int, python string) error {
	field, random := make([]float64, 3*len(g.Nodes)), rand.New(rand.NewPCG(1, 2))
	for i := range field {
		field[i] = random.Float64()
	}
	ours := result{build: math.Inf(1), product: math.Inf(1)}
	theirs := ours
	for range rounds {
		if err := ours.addOurs(g, radius, field); err != nil {
			return err
		}
		if err := theirs.addSciPy(g, radius, field, python); err != nil {
			return err
		}
	}
	difference := floats.Distance(ours.filtered, theirs.filtered, math.Inf(1))
	if !(difference < 1e-6) {
		return fmt.Errorf("the filtered fields differ by %g", difference)
	}
	fmt.Printf("%d nodes, radius %g, %d threads; the fields agree to %.1e\n", len(g.Nodes), radius, runtime.GOMAXPROCS(0), difference)
	fmt.Printf("%-8s %12s %12s %8s\n", "", "shapeopt", "SciPy", "ratio")
	row := func(name string, ours, theirs float64) {
		fmt.Printf("%-8s %9.2f ms %9.2f ms %7.1fx\n", name, 1e3*ours, 1e3*theirs, theirs/ours)
	}
	row("build", ours.build, theirs.build)
	row("product", ours.product, theirs.product)
	return nil
}

func (r *result) addOurs(g *mesh.Geometry, radius float64, field []float64) error {
	debug.FreeOSMemory() // pay for fresh pages, as the peer does
	start := time.Now()
	filter, err := vertexmorph.New(g, vertexmorph.Options{Radius: radius, Unweighted: true})
	if err != nil {
		return err
	}
	r.build = min(r.build, time.Since(start).Seconds())
	for range productsPerRound {
		r.filtered = slices.Clone(field)
		start = time.Now()
		filter.Forward(r.filtered)
		r.product = min(r.product, time.Since(start).Seconds())
	}
	return nil
}

func (r *result) addSciPy(g *mesh.Geometry, radius float64, field []float64, python string) error {
	input, err := binary.Append(nil, binary.NativeEndian, slices.Concat(vec.Flat(g.Nodes), field))
	if err != nil {
		return err
	}
	command := exec.Command(python, "-c", peer, fmt.Sprint(radius), fmt.Sprint(productsPerRound))
	command.Stdin, command.Stderr = bytes.NewReader(input), os.Stderr
	output, err := command.Output()
	if err != nil {
		return fmt.Errorf("%s: %w; name a Python that has SciPy with -python", python, err)
	}
	values := make([]float64, 2+len(field))
	if _, err := binary.Decode(output, binary.NativeEndian, values); err != nil {
		return fmt.Errorf("reading SciPy's answer: %w", err)
	}
	r.build, r.product, r.filtered = min(r.build, values[0]), min(r.product, values[1]), values[2:]
	return nil
}
