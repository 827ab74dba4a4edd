package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/shapeopt/shapeopt/internal/fileio/atomicfile"
	"github.com/shapeopt/shapeopt/snl"
)

func snlGenerateCommand() *cobra.Command {
	var r snl.Random
	c := &cobra.Command{
		Use: "generate DIR", Short: "Write a random network and its true positions", Args: arguments(1),
		Example: "  shapeopt snl generate net --sensors 500 --radius 0.21 --noise 0.01\n  shapeopt snl generate cube --dimension 3 --sensors 200 --radius 0.45",
		RunE:    func(c *cobra.Command, args []string) error { return generateNetwork(r, args[0], c.OutOrStdout()) },
	}
	c.Flags().IntVar(&r.Sensors, "sensors", 100, "the number of sensors in the unit square or cube")
	c.Flags().IntVar(&r.Dimension, "dimension", 2, "2 or 3")
	c.Flags().Float64Var(&r.Radius, "radius", 0.3, "the range within which distances are measured")
	c.Flags().Float64Var(&r.Noise, "noise", 0, "the relative error of a distance, as a standard deviation")
	c.Flags().Uint64Var(&r.Seed, "seed", 1, "the seed of the random numbers")
	return c
}

func generateNetwork(r snl.Random, dir string, stdout io.Writer) error {
	n, truth, err := r.Generate()
	if err != nil {
		return err
	}
	names := []string{"anchors.csv", "distances.csv", "truth.csv"}
	fills := []func(io.Writer) error{
		func(w io.Writer) error { return snl.WritePositions(w, n.Dimension, n.Names, n.Anchors) },
		n.WriteDistances,
		func(w io.Writer) error { return snl.WritePositions(w, n.Dimension, n.Sensors(), truth) },
	}
	for _, name := range names {
		if _, err := os.Stat(filepath.Join(dir, name)); err == nil {
			return fmt.Errorf("%s exists; remove it, or choose another folder", filepath.Join(dir, name))
		}
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return &exit{exitFailed, atomicfile.Explain(dir, err)}
	}
	for k, name := range names {
		if err := atomicfile.Write(filepath.Join(dir, name), fills[k]); err != nil {
			return &exit{exitFailed, err}
		}
	}
	fmt.Fprintf(stdout, "%s: %d anchors, %d sensors, %d distances\n", dir, len(n.Anchors), r.Sensors, len(n.Distances))
	return nil
}
