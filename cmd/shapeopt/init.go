package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/shapeopt/shapeopt/internal/atomicfile"
	"github.com/shapeopt/shapeopt/internal/casefile"
)

func initCommand() *cobra.Command {
	var out string
	c := &cobra.Command{
		Use: "init MESH", Short: "Write a commented starter case for a mesh", Args: arguments(1),
		Example: "  shapeopt init part.stl\n  shapeopt init meshes/part.stl --out lighter.yaml",
		RunE: func(c *cobra.Command, args []string) error {
			return initCase(args[0], out, c.OutOrStdout(), c.ErrOrStderr())
		},
	}
	c.Flags().StringVar(&out, "out", "case.yaml", "the case `FILE` to write, or - for standard output")
	return c
}

func initCase(meshPath, out string, stdout, stderr io.Writer) error {
	file, err := readMesh(meshPath, stderr)
	if err != nil {
		return err
	}
	text := casefile.Starter(filepath.ToSlash(relativeTo(filepath.Dir(out), meshPath)), file)
	if out == "-" {
		_, err := io.WriteString(stdout, text)
		return err
	}
	if _, err := os.Lstat(out); err == nil {
		return fmt.Errorf("%s: the file exists; remove it, or name another with --out", out)
	}
	if err := atomicfile.Write(out, func(w io.Writer) error { _, err := io.WriteString(w, text); return err }); err != nil {
		return &exit{exitFailed, err}
	}
	fmt.Fprintf(stdout, "wrote %s; edit it, then run: shapeopt run %s\n", out, out)
	return nil
}

// relativeTo returns path as seen from dir. An absolute path outside dir stays absolute.
func relativeTo(dir, path string) string {
	from, _ := filepath.Abs(dir)
	to, _ := filepath.Abs(path)
	relative, err := filepath.Rel(from, to)
	if err != nil || filepath.IsAbs(path) && strings.HasPrefix(relative, "..") {
		return to
	}
	return relative
}
