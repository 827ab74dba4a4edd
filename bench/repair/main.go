// Command repair damages the meshes in $SHAPEOPT_DATA/meshes in every way, makes pairs of them
// overlap, and takes each through convert --repair, init and a short run. It then times the
// repair of 100,000 triangles, beside ADMesh if that is there.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/benchrun"
	"github.com/shapeopt/shapeopt/internal/testkit/damage"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/mesh/spatial"
)

const (
	// lines is how many run side by side, each way, through a part whose volume is sampled.
	lines = 800
	// tolerance is the share by which a volume may be off.
	tolerance = 0.01
)

var (
	only       = flag.String("only", "", "take only the rows that match this `PATTERN`, such as torus/pair or ^large")
	seed       = flag.Uint64("seed", 1, "the seed of the damage")
	iterations = flag.Int("iterations", 2, "the length of each run; 0 for none")
	fill       = flag.Bool("fill", false, "also fill each with tetrahedra")
)

type bench struct {
	benchrun.Lab
	only         *regexp.Regexp
	rows, failed int
	worst        float64
}

func main() {
	flag.Parse()
	pattern, err := regexp.Compile(*only)
	if err == nil {
		err = benchrun.With(func(lab benchrun.Lab) error { return (&bench{Lab: lab, only: pattern}).all() })
	}
	if err != nil {
		log.Fatal(err)
	}
}

func (b *bench) all() error {
	paths, _ := filepath.Glob(filepath.Join(os.Getenv("SHAPEOPT_DATA"), "meshes", "*.[sSo][tTb][lLj]"))
	if len(paths) == 0 {
		return errors.New("there are no meshes in $SHAPEOPT_DATA/meshes")
	}
	var names []string
	var parts []*mesh.Surface
	for _, path := range paths {
		file, err := meshfile.Read(path)
		if err != nil {
			return err
		}
		names, parts = append(names, strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))), append(parts, file.Surface)
	}
	fmt.Printf("%-44s %9s %9s %8s  %s\n", "mesh/damage", "triangles", "volume", "repair", "run")
	for k, part := range parts {
		for _, way := range damage.Ways {
			b.row(names[k]+"/"+way.Name, func() (*mesh.Surface, float64) { return spoil(part, way) })
		}
		for l, other := range parts[:k] {
			b.row(names[k]+"/with "+names[l], func() (*mesh.Surface, float64) {
				pair := damage.Pair(part, other, *seed)
				return pair, damage.Volume(capped(pair), lines)
			})
		}
	}
	fmt.Printf("%d of %d are valid; the worst volume is off by %.3f%%\n\n", b.rows-b.failed, b.rows, 100*b.worst)
	if err := b.large(); err != nil || b.failed == 0 {
		return err
	}
	return fmt.Errorf("%d failed", b.failed)
}

// spoil returns a damaged part and its true volume.
func spoil(part *mesh.Surface, way damage.Way) (*mesh.Surface, float64) {
	if way.Overlaps {
		damaged := way.Apply(capped(part), *seed)
		return damaged, damage.Volume(damaged, lines)
	}
	return way.Apply(part, *seed), capped(part).Volume()
}

// capped closes the one opening that a part may have by a fan around its centre, so that it has a volume.
func capped(part *mesh.Surface) *mesh.Surface {
	rim, closed := mesh.NewTopology(part).OpenEdges(), primitive.Joined(part)
	if len(rim) == 0 {
		return part
	}
	var center r3.Vec
	for _, e := range rim {
		center = vec.AddScaled(center, 1/float64(len(rim)), part.Nodes[e[0]])
		closed.Triangles = append(closed.Triangles, [3]int32{e[1], e[0], int32(len(part.Nodes))})
	}
	closed.Nodes = append(closed.Nodes, center)
	return closed
}

func (b *bench) row(name string, build func() (*mesh.Surface, float64)) {
	if !b.only.MatchString(name) {
		return
	}
	damaged, volume := build()
	cost, off, err := b.repair(damaged, volume)
	verdict := "not run"
	if err == nil && *iterations > 0 {
		verdict, err = b.run()
	}
	if err == nil && *fill {
		_, err = b.shapeopt("convert", b.Path("in.stl"), b.Path("solid.inp"), "--repair", "--fill")
	}
	b.rows, b.worst = b.rows+1, max(b.worst, math.Abs(off))
	if err != nil {
		b.failed, verdict = b.failed+1, "FAILED: "+err.Error()
	}
	fmt.Printf("%-44s %9d %+8.3f%% %7.2fs  %s\n", name, len(damaged.Triangles), 100*off, cost.CPUSeconds, verdict)
}

func (b *bench) shapeopt(args ...string) (benchrun.Cost, error) {
	cost, _, err := benchrun.Measure(b.Path("shapeopt.exe"), args...)
	return cost, err
}

// repair returns by what share the volume is off.
func (b *bench) repair(damaged *mesh.Surface, volume float64) (cost benchrun.Cost, off float64, err error) {
	if err := b.WriteMesh("in.stl", damaged); err != nil {
		return cost, 0, err
	}
	if cost, err = b.shapeopt("convert", b.Path("in.stl"), b.Path("repaired.stl"), "--repair"); err != nil {
		return cost, 0, err
	}
	repaired, err := readValid(b.Path("repaired.stl"))
	if err != nil {
		return cost, 0, err
	}
	off = repaired.Volume()/volume - 1
	if math.Abs(off) > tolerance {
		err = errors.New("the volume is off")
	}
	return cost, off, err
}

func (b *bench) run() (verdict string, err error) {
	if err := os.RemoveAll(b.Path("case.yaml")); err != nil {
		return "", err
	}
	if _, err := b.shapeopt("init", b.Path("in.stl"), "--out", b.Path("case.yaml")); err != nil {
		return "", err
	}
	_, summary, err := b.Run(b.Path("case.yaml"), fmt.Sprint("optimizer.max_iterations=", *iterations), "output.every=0")
	if err != nil {
		return "", err
	}
	if _, err := readValid(b.Path("out/final.stl")); err != nil {
		return "", err
	}
	share := *summary.Objective.Final / *summary.Objective.Initial
	if !summary.Feasible || !(share < 1) {
		return "", fmt.Errorf("the run gains nothing: %s", summary.Reason)
	}
	return fmt.Sprintf("valid, %d nodes, %.1f%% of the %s", summary.Mesh.Nodes, 100*share, summary.Objective.Name), nil
}

// readValid reads a surface that is closed and manifold, and does not cross itself.
func readValid(path string) (*mesh.Surface, error) {
	file, err := meshfile.Read(path)
	if err != nil {
		return nil, err
	}
	g := mesh.NewGeometry(file.Surface)
	if open, crossed := len(g.OpenEdges()), len(spatial.NewCrossingFinder(g).Find(g, 0)); open+crossed > 0 {
		return nil, fmt.Errorf("%s has %d open edges and %d crossings", filepath.Base(path), open, crossed)
	}
	return file.Surface, nil
}

// large times 100,000 triangles. ADMesh welds, fills holes and orients, but cannot unite.
func (b *bench) large() error {
	for _, name := range []string{"soup", "all", "pair", "shifted"} {
		if !b.only.MatchString("large/" + name) {
			continue
		}
		way, around := damage.Ways[slices.IndexFunc(damage.Ways, func(w damage.Way) bool { return w.Name == name })], 500
		if way.Overlaps {
			around /= 2
		}
		damaged, volume := spoil(primitive.Torus(0.3, around, 100), way)
		cost, off, err := b.repair(damaged, volume)
		if err != nil {
			return fmt.Errorf("large/%s: %w", name, err)
		}
		fmt.Printf("%-44s %9d %+8.3f%% %7.2fs", "large/"+name, len(damaged.Triangles), 100*off, cost.CPUSeconds)
		if _, missing := exec.LookPath("admesh"); missing == nil && !way.Overlaps {
			peer, _, err := benchrun.Measure("timeout", "120", "admesh", "--write-binary-stl="+b.Path("peer.stl"), b.Path("in.stl"))
			if err == nil {
				_, err = readValid(b.Path("peer.stl"))
			}
			fmt.Printf("  ADMesh: %.2fs", peer.CPUSeconds)
			if err != nil {
				fmt.Printf(", but %.80s", err)
			}
		}
		fmt.Println()
	}
	return nil
}
