package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/shapeopt/shapeopt/internal/app/casefile"
	"github.com/shapeopt/shapeopt/internal/app/part"
	"github.com/shapeopt/shapeopt/internal/fileio/atomicfile"
)

func initCommand() *cobra.Command {
	var out string
	c := &cobra.Command{
		Use: "init MESH", Short: "Write a commented starter case for a mesh", Args: arguments(1),
		Long:              "Write a commented case that runs as it is, with lengths that suit the mesh. It is\nstructural for a deck with loads, and for a STEP or IGES file. For an SU2 config or\nthe folder of an OpenFOAM case, it is that flow. Beside it goes\n" + schemaFile + ", with which an editor completes and checks the case.",
		Example:           "  shapeopt init part.stl\n  shapeopt init meshes/part.stl --out lighter.yaml\n  shapeopt init flow.cfg",
		ValidArgsFunction: upTo(1, meshFiles),
		RunE: func(c *cobra.Command, args []string) error {
			return initCase(c.Context(), args[0], out, c.OutOrStdout(), c.ErrOrStderr())
		},
	}
	c.Flags().StringVar(&out, "out", "case.yaml", "the case `FILE` to write, or - for standard output")
	completeFlag(c, "out", caseFiles)
	return c
}

func initCase(ctx context.Context, meshPath, out string, stdout, stderr io.Writer) error {
	text, err := starterFor(ctx, meshPath, out, stderr)
	if err != nil {
		return err
	}
	if out == "-" {
		_, err := io.WriteString(stdout, text)
		return err
	}
	if _, err := os.Lstat(out); err == nil {
		return fmt.Errorf("%s: the file exists; remove it, or name another with --out", out)
	}
	if err := writeFile(out, []byte(schemaLine+"\n"+text)); err != nil {
		return &exit{exitFailed, err}
	}
	if err := placeSchema(filepath.Join(filepath.Dir(out), schemaFile)); err != nil {
		tell(stderr, "warning", []string{err.Error()})
	}
	fmt.Fprintf(stdout, "wrote %s; edit it, then run: shapeopt run %s\n", out, out)
	return nil
}

func starterFor(ctx context.Context, path, out string, stderr io.Writer) (string, error) {
	relative := func(path string) string { return filepath.ToSlash(relativeTo(filepath.Dir(out), path)) }
	if casefile.IsFlowCase(path) {
		return casefile.FlowStarter(path, out, relative)
	}
	file, err := readMesh(path, stderr)
	if err != nil {
		return "", err
	}
	if !casefile.CanRepair(file) {
		return casefile.Starter(relative(path), file), nil
	}
	repaired, result, err := part.Repair(ctx, file)
	if err != nil {
		tell(stderr, "warning", []string{fmt.Sprintf("%s cannot be repaired: %v", path, err)})
		return casefile.Starter(relative(path), file), ctx.Err()
	}
	for _, d := range result.Defects {
		tell(stderr, "note: "+path, []string{d.String() + "; the case repairs that"})
	}
	return casefile.Starter(relative(path), repaired, result.Defects...), nil
}

// placeSchema writes the schema, unless a file has its name.
func placeSchema(path string) error {
	schema := casefile.Schema()
	if _, err := os.Lstat(path); err != nil {
		return writeFile(path, schema)
	}
	if present, _ := os.ReadFile(path); !bytes.Equal(present, schema) {
		return fmt.Errorf("%s is not this shapeopt's schema, and was left as it is; to renew it, save the output of `shapeopt schema` there", path)
	}
	return nil
}

func writeFile(path string, data []byte) error {
	return atomicfile.Write(path, func(w io.Writer) error { _, err := w.Write(data); return err })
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
