// Stlread times the reading of a million ASCII STL triangles, beside
// github.com/hschendel/stl. Our time includes joining the corners into nodes and
// orienting the surface; the peer leaves its triangles loose.
//
//	go run ./bench/stlread
package main

import (
	"bufio"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/hschendel/stl"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

func main() {
	runs := flag.Int("runs", 3, "the number of runs, of which the fastest counts")
	flag.Parse()
	if err := compare(*runs); err != nil {
		log.Fatal(err)
	}
}

func compare(runs int) error {
	dir, err := os.MkdirTemp("", "stlread")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // nothing depends on it
	path, torus := filepath.Join(dir, "torus.stl"), primitive.Torus(0.4, 1000, 500)
	if err := writeASCII(path, torus); err != nil {
		return err
	}
	ours, err := fastest(runs, func() error {
		f, err := meshfile.Read(path)
		if err == nil && (len(f.Surface.Triangles) != len(torus.Triangles) || len(f.Surface.Nodes) != len(torus.Nodes)) {
			err = fmt.Errorf("read %d triangles on %d nodes", len(f.Surface.Triangles), len(f.Surface.Nodes))
		}
		return err
	})
	if err != nil {
		return err
	}
	theirs, err := fastest(runs, func() error {
		solid, err := stl.ReadFile(path)
		if err == nil && len(solid.Triangles) != len(torus.Triangles) {
			err = fmt.Errorf("the peer read %d triangles", len(solid.Triangles))
		}
		return err
	})
	if err != nil {
		return err
	}
	fmt.Printf("%d ASCII triangles\nshapeopt       %6.2f s\nhschendel/stl  %6.2f s\nratio          %6.1f\n",
		len(torus.Triangles), ours.Seconds(), theirs.Seconds(), theirs.Seconds()/ours.Seconds())
	return nil
}

func fastest(runs int, read func() error) (best time.Duration, err error) {
	for run := range max(1, runs) {
		runtime.GC()
		start := time.Now()
		if err := read(); err != nil {
			return 0, err
		}
		if took := time.Since(start); run == 0 || took < best {
			best = took
		}
	}
	return best, nil
}

// writeASCII writes the surface as CAD programs do: indented, with seven digits.
func writeASCII(path string, s *mesh.Surface) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(file)
	w.WriteString("solid torus\n")
	for t, tri := range s.Triangles {
		n := vec.Unit(s.AreaVector(t))
		fmt.Fprintf(w, "  facet normal %e %e %e\n    outer loop\n", n.X, n.Y, n.Z)
		for _, i := range tri {
			fmt.Fprintf(w, "      vertex %e %e %e\n", s.Nodes[i].X, s.Nodes[i].Y, s.Nodes[i].Z)
		}
		w.WriteString("    endloop\n  endfacet\n")
	}
	w.WriteString("endsolid torus\n")
	if err := w.Flush(); err != nil {
		return err
	}
	return file.Close()
}
