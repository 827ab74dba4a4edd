package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/shapeopt/shapeopt/internal/fileio/atomicfile"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/mesh/remesh"
)

func convertCommand() *cobra.Command {
	var edge string
	c := &cobra.Command{
		Use: "convert IN OUT", Short: "Write a mesh in another format, or with new triangles", Args: arguments(2),
		Long:              "Write a mesh in the format that the extension of OUT names. --remesh gives it even\ntriangles, as a CAD export needs before it is optimized.",
		Example:           "  shapeopt convert model.inp skin.stl\n  shapeopt convert cad.stl even.vtu --remesh 1.5\n  shapeopt convert cad.stl even.stl --remesh auto",
		ValidArgsFunction: upTo(2, meshFiles),
		RunE: func(c *cobra.Command, args []string) error {
			return convert(args[0], args[1], edge, c.OutOrStdout(), c.ErrOrStderr())
		},
	}
	c.Flags().StringVar(&edge, "remesh", "", "make even triangles with this `EDGE` length, or \"auto\"")
	completeFlag(c, "remesh", cobra.FixedCompletions([]string{"auto"}, cobra.ShellCompDirectiveNoFileComp))
	return c
}

func convert(in, out, edge string, stdout, stderr io.Writer) error {
	length, isNumber := textfile.ParseNumber(edge)
	if edge != "" && edge != "auto" && (!isNumber || !(length > 0) || math.IsInf(length, 0)) {
		return fmt.Errorf("--remesh is %q, want a positive length or \"auto\"", edge)
	}
	if sameFile(in, out) {
		return fmt.Errorf("%s: the output would replace the input; give it another name", out)
	}
	if err := meshfile.CanWrite(out); err != nil {
		return err
	}
	file, err := readMesh(in, stderr)
	if err != nil {
		return err
	}
	surface := file.Surface
	write := func(w io.Writer) error { return meshfile.Write(w, out, surface) }
	switch {
	case edge != "":
		if file.Solid != nil {
			tell(stderr, "note", []string{in + " is a solid; only its skin is remeshed and written"})
		}
		if surface, err = remesh.Surface(surface, remesh.Options{Edge: length}); err != nil {
			return fmt.Errorf("%s: %w", in, err)
		}
	case file.Solid != nil && strings.EqualFold(filepath.Ext(in), filepath.Ext(out)):
		write = func(w io.Writer) error { return file.Rewrite(w, nil, nil) }
	case file.Solid != nil:
		tell(stderr, "note", []string{in + " is a solid; only its skin is written"})
	}
	if err := atomicfile.Write(out, write); err != nil {
		return &exit{exitFailed, err}
	}
	fmt.Fprintf(stdout, "%s: %d nodes, %d triangles, least angle %.3g degrees\n", out, len(surface.Nodes), len(surface.Triangles), surface.MinAngle())
	return nil
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}
