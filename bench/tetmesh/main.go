// Tetmesh fills surfaces beside Gmsh, remeshes worn solids beside Mmg, and shows
// how the time grows with the elements. Times are those of the CPU for a whole
// process, less what Gmsh takes to start, and ratios are ours over the peer's.
//
//	SHAPEOPT_DATA=... go run ./bench/tetmesh [fill] [remesh] [growth]
//
// It needs gmsh and mmg3d_O3 on the PATH.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/testkit/tetcheck"
	"github.com/shapeopt/shapeopt/internal/tetmesh"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

const (
	bracket = "examples/bracket/bracket.stl"
	beam    = "bench/yardstick/cases/beam/part.inp"
	// wear is the share by which solids are thinned before they are remeshed.
	wear = 0.65
)

var runs = flag.Int("runs", 3, "the number of runs, of which the fastest counts")

func main() {
	child := flag.String("job", "", "do the job in this file and nothing else")
	flag.Parse()
	run := compare
	if *child != "" {
		run = func() error { return doJobIn(*child) }
	}
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

// lab is a temporary folder.
type lab string

func (l lab) path(name string) string { return filepath.Join(string(l), name) }

func compare() error {
	dir, err := os.MkdirTemp("", "tetmesh")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // nothing depends on it
	parts := flag.Args()
	if len(parts) == 0 {
		parts = []string{"fill", "remesh", "growth"}
	}
	for _, name := range parts {
		part := map[string]func(lab) error{"fill": fill, "remesh": remesh, "growth": growth}[name]
		if part == nil {
			return fmt.Errorf("there is no part %q; give fill, remesh or growth", name)
		}
		if err := part(lab(dir)); err != nil {
			return err
		}
	}
	return nil
}

// outcome is a mesh and the time that it took.
type outcome struct {
	tetcheck.Figures
	seconds float64
}

func header(title string) {
	fmt.Printf("\n%-34s %8s %8s %8s %13s %8s %8s %7s %6s\n", title, "nodes", "elements", "15°–150°", "angles", "quality", "volume", "CPU s", "ratio")
}

func (o outcome) print(name, program string, volume, ours float64) {
	ratio := ""
	if ours > 0 {
		ratio = fmt.Sprintf("%.2f", ours/o.seconds)
	}
	fmt.Printf("%-24.24s %-9s %8d %8d %7.2f%% %5.1f°–%5.1f° %8.3f %+7.3f%% %7.2f %6s\n",
		name, program, o.Nodes, o.Elements, 100*o.Within, o.Least, o.Most, o.Quality, 100*(o.Volume/volume-1), o.seconds, ratio)
}

func fill(l lab) error {
	paths, _ := filepath.Glob(filepath.Join(os.Getenv("SHAPEOPT_DATA"), "meshes", "*.*"))
	paths = slices.DeleteFunc(paths, func(path string) bool { return meshfile.CanWrite(path) != nil })
	header("Fill")
	for _, path := range append(paths, bracket) {
		f, err := meshfile.Read(path)
		if err != nil {
			return err
		}
		if len(mesh.NewTopology(f.Surface).OpenEdges()) > 0 {
			continue
		}
		ours, err := l.ours(job{Surface: f.Surface})
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		ours.print(filepath.Base(path), "shapeopt", f.Surface.Volume(), 0)
		theirs, err := l.gmsh(f.Surface, ours.Elements)
		if err != nil {
			fmt.Printf("%-24s %-9s failed: %.80s\n", "", "Gmsh", strings.SplitN(err.Error(), "\n", 2)[0])
			continue
		}
		theirs.print("", "Gmsh", f.Surface.Volume(), ours.seconds)
	}
	return nil
}

func remesh(l lab) error {
	paths, _ := filepath.Glob("bench/yardstick/cases/*/part.inp")
	header("Remesh")
	for _, path := range append(paths, "examples/frame/frame.inp") {
		f, err := meshfile.Read(path)
		if err != nil {
			return err
		}
		for _, scale := range []float64{1, 0.5} {
			j := job{Solid: tetcheck.Thinned(f.Solid, wear), Size: scaled(tetmesh.Sizes(f.Solid), scale)}
			ours, err := l.ours(j)
			if err != nil {
				return fmt.Errorf("%s: %w", path, err)
			}
			theirs, err := l.mmg(j.Solid, j.Size)
			if err != nil {
				return err
			}
			volume := tetcheck.Measure(j.Solid).Volume
			ours.print(fmt.Sprintf("%s, sizes × %g", filepath.Base(filepath.Dir(path)), scale), "shapeopt", volume, 0)
			theirs.print("", "Mmg, tet4", volume, ours.seconds)
		}
	}
	return nil
}

func scaled(sizes []float64, factor float64) []float64 {
	for i := range sizes {
		sizes[i] *= factor
	}
	return sizes
}

// growth fills the bracket, and remeshes the worn beam at its own sizes, with two numbers of elements each.
func growth(l lab) error {
	surface, err := meshfile.Read(bracket)
	if err != nil {
		return err
	}
	solid, err := meshfile.Read(beam)
	if err != nil {
		return err
	}
	var fills, remeshes [2]outcome
	// Ten times the elements have edges that are ∛10 times shorter.
	for k, scale := range [2]float64{0.6, 0.6 / 2.2} {
		if fills[k], err = l.ours(job{Surface: surface.Surface, Edge: scale * tetmesh.DefaultEdge(surface.Surface) / 2}); err != nil {
			return err
		}
		fine, err := job{Solid: solid.Solid, Size: scaled(tetmesh.Sizes(solid.Solid), scale)}.do()
		if err != nil {
			return err
		}
		if remeshes[k], err = l.ours(job{Solid: tetcheck.Thinned(fine, wear), Size: tetmesh.Sizes(fine)}); err != nil {
			return err
		}
	}
	fmt.Println()
	for k, pair := range [2][2]outcome{fills, remeshes} {
		elements, times := float64(pair[1].Elements)/float64(pair[0].Elements), pair[1].seconds/pair[0].seconds
		fmt.Printf("%-6s %d elements in %.2f s, and %d in %.2f s: %.1f times the time for ten times the elements\n",
			[2]string{"Fill", "Remesh"}[k], pair[0].Elements, pair[0].seconds, pair[1].Elements, pair[1].seconds, 10*times/elements)
	}
	return nil
}
