package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/shapeopt/shapeopt/internal/app/part"
	"github.com/shapeopt/shapeopt/internal/fileio/atomicfile"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/repair"
	"github.com/shapeopt/shapeopt/internal/solidfile"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/mesh/remesh"
)

func convertCommand() *cobra.Command {
	var edge string
	var fill, mend bool
	c := &cobra.Command{
		Use: "convert IN OUT", Short: "Write a mesh in another format, with new triangles, or filled with tetrahedra", Args: arguments(2),
		Long: "Write a mesh in the format that the extension of OUT names. --remesh gives it even\ntriangles, as a CAD export needs before it is optimized. " +
			"--fill makes a solid of a closed\nsurface, with the size that --remesh gives, or else one that suits a solver.\n--repair comes before both, and says what it changes.",
		Example: "  shapeopt convert model.inp skin.stl\n  shapeopt convert cad.stl even.vtu --remesh 1.5\n  shapeopt convert cad.stl even.stl --remesh auto\n" +
			"  shapeopt convert cad.step solid.inp --fill\n  shapeopt convert broken.stl sound.stl --repair",
		ValidArgsFunction: upTo(2, meshFiles),
		RunE: func(c *cobra.Command, args []string) error {
			return convert(c.Context(), args[0], args[1], edge, fill, mend, c.OutOrStdout(), c.ErrOrStderr())
		},
	}
	c.Flags().StringVar(&edge, "remesh", "", "make even elements with this `EDGE` length, or \"auto\"")
	completeFlag(c, "remesh", cobra.FixedCompletions([]string{"auto"}, cobra.ShellCompDirectiveNoFileComp))
	c.Flags().BoolVar(&fill, "fill", false, "fill a closed surface with 10-node tetrahedra")
	c.Flags().BoolVar(&mend, "repair", false, "first weld gaps, close small holes, drop doubled triangles and unite bodies that overlap")
	return c
}

func convert(ctx context.Context, in, out, edge string, fill, mend bool, stdout, stderr io.Writer) error {
	length, isNumber := textfile.ParsePlain(edge)
	if edge != "" && edge != "auto" && (!isNumber || !(length > 0) || math.IsInf(length, 0)) {
		return fmt.Errorf("--remesh is %q, want a positive length or \"auto\"", edge)
	}
	if sameFile(in, out) {
		return fmt.Errorf("%s: the output would replace the input; give it another name", out)
	}
	if fill {
		return convertToSolid(ctx, in, out, length, mend, stdout, stderr)
	}
	if err := meshfile.CanWrite(out); err != nil {
		return err
	}
	file, err := readRepaired(ctx, in, mend, stderr)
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
		surface, err = remesh.Surface(surface, remesh.Options{Edge: length})
		if errors.Is(err, geom.ErrCrossing) {
			return fmt.Errorf("%s: %w", in, explain(ctx, file, err))
		} else if err != nil {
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

func convertToSolid(ctx context.Context, in, out string, edge float64, mend bool, stdout, stderr io.Writer) error {
	if err := solidfile.CanWrite(out, mesh.Tet10); err != nil {
		return err
	}
	file, err := readRepaired(ctx, in, mend, stderr)
	if err != nil {
		return err
	}
	if file.Solid != nil {
		tell(stderr, "note", []string{in + " is a solid; its skin is filled anew, and of its sets only the nodes on the skin are kept"})
	}
	filled, err := part.Fill(ctx, file, part.FillOptions{Edge: edge})
	if err != nil {
		return fmt.Errorf("%s cannot be filled: %w", in, explain(ctx, file, err))
	}
	if err := atomicfile.Write(out, func(w io.Writer) error { return solidfile.Write(w, out, filled.Solid) }); err != nil {
		return &exit{exitFailed, err}
	}
	fmt.Fprintf(stdout, "%s: %v\n", out, filled)
	return nil
}

// readRepaired reads a mesh, and mends its surface if that is asked for.
func readRepaired(ctx context.Context, path string, mend bool, stderr io.Writer) (*meshfile.File, error) {
	file, err := readMesh(path, stderr)
	if err != nil || !mend {
		return file, err
	}
	repaired, result, err := part.Repair(ctx, file)
	if err != nil {
		return nil, fmt.Errorf("%s cannot be repaired: %w", path, err)
	}
	if file.Solid != nil && repaired != file {
		tell(stderr, "note", []string{path + " is a solid; only its skin is repaired and kept"})
	}
	tell(stderr, "note: "+path, result.Notices())
	return repaired, nil
}

// explain offers the repair of defects that may have caused an error.
func explain(ctx context.Context, file *meshfile.File, err error) error {
	defects, _ := repair.Inspect(ctx, file.Surface)
	switch {
	case !part.IsSurface(file) || !repair.AreGrave(defects):
		return err
	case repair.Mislead(defects):
		return fmt.Errorf("%s; add --repair", repair.Join(defects))
	}
	return fmt.Errorf("%w; or add --repair", err)
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}
