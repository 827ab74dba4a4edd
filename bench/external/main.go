// Command external measures what shapeopt adds to each run of an outside solver:
// writing the nodes and the shape, starting two commands, and reading a value,
// 50,000 pointwise values and two gradients. The commands only link files that
// were made beforehand. NumPy does the same for the tables alone.
//
//	go run ./bench/external [-python python3]
package main

import (
	"context"
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/responses"
	"github.com/shapeopt/shapeopt/responses/external"
)

const nodes, evaluations = 50_000, 9

//go:embed peer.py
var peer string

func main() {
	python := flag.String("python", "python3", "a Python with NumPy")
	flag.Parse()
	dir, err := os.MkdirTemp("", "bench")
	if err == nil {
		err = errors.Join(measure(dir, *python), os.RemoveAll(dir))
	}
	if err != nil {
		log.Fatal(err)
	}
}

func measure(dir, python string) error {
	g := mesh.NewGeometry(primitive.Sphere(nodes))
	all, err := prepare(dir, g)
	var seconds []float64
	for k := 0; k < evaluations && err == nil; k++ {
		g.MoveTo(primitive.Placed(&g.Surface, 1.01, r3.Vec{}).Nodes)
		start := time.Now()
		err = evaluate(all, g)
		seconds = append(seconds, time.Since(start).Seconds())
	}
	if err != nil {
		return err
	}
	out, err := exec.Command(python, "-c", peer, dir).Output()
	var theirs float64
	if err == nil {
		_, err = fmt.Sscan(string(out), &theirs)
	}
	if err != nil {
		return fmt.Errorf("%s with NumPy: %w", python, err)
	}
	slices.Sort(seconds)
	ours := seconds[evaluations/2]
	fmt.Printf("%d nodes, median of %d evaluations: shapeopt %.3f s, NumPy %.3f s, ratio %.1f\n", nodes, evaluations, ours, theirs, theirs/ours)
	return nil
}

func prepare(dir string, g *mesh.Geometry) ([2]responses.Response, error) {
	values, gradient := []byte("id,value\n"), []byte("id,gx,gy,gz\n")
	for i, v := range g.NodeAreaVectors {
		values, gradient = fmt.Appendf(values, "%d,%.17g\n", i, g.NodeAreas[i]), fmt.Appendf(gradient, "%d,%.17g,%.17g,%.17g\n", i, v.X, v.Y, v.Z)
	}
	var errs []error
	for name, data := range map[string][]byte{"value.txt": []byte("1\n"), "values.csv": values, "gradient.csv": gradient, "adjoint.csv": gradient} {
		errs = append(errs, os.WriteFile(filepath.Join(dir, name), data, 0o666))
	}
	w, a := &external.Workspace{Unwatched: true}, &external.Analysis{
		Name:    "solver",
		Command: []string{"ln", "../../value.txt", "../../values.csv", "."},
		Adjoint: []string{"ln", "../../gradient.csv", "../../adjoint.csv", "."},
		Inputs:  []external.Input{{Name: "shape.stl", Write: func(w io.Writer, s *mesh.Surface) error { return meshfile.Write(w, "shape.stl", s) }}},
	}
	errs = append(errs, w.Add(a), w.Open(context.Background(), dir))
	var all [2]responses.Response
	for k, out := range []external.Output{
		{Value: &external.Value{File: "value.txt"}, Gradient: external.Gradient{File: "gradient.csv"}},
		{Values: &external.Values{File: "values.csv"}, Gradient: external.Gradient{File: "adjoint.csv"}},
	} {
		var err error
		if all[k], err = external.New(a, out); err == nil {
			_, err = all[k].Bind(g)
		}
		errs = append(errs, err)
	}
	return all, errors.Join(errs...)
}

func evaluate(all [2]responses.Response, g *mesh.Geometry) error {
	values, gradient := make([]float64, nodes), make([]r3.Vec, nodes)
	err := errors.Join(all[0].Evaluate(g, values[:1]), all[1].Evaluate(g, values))
	all[1].(responses.Planner).Expect(values)
	return errors.Join(err, all[0].AddGradient(g, []float64{1}, gradient), all[1].AddGradient(g, values, gradient))
}
