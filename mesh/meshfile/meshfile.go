// Package meshfile reads and writes mesh files. The file name's extension
// chooses the format.
package meshfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/textfile"
	"github.com/shapeopt/shapeopt/mesh"
)

// File is a mesh as it was read.
type File struct {
	// Surface is valid, and faces outward if it is closed.
	Surface *mesh.Surface
	// Notices say what had to be repaired or left out.
	Notices []string
}

// Field holds the same number of values, 1 or 3, for each node in turn.
type Field struct {
	Name   string
	Values []float64
}

type format struct {
	extensions []string
	read       func(data []byte, f *File) error
	write      func(w *bufio.Writer, s *mesh.Surface, fields []Field) error
}

var formats = []format{
	{[]string{".stl"}, readSTL, writeSTL},
	{[]string{".obj"}, readOBJ, writeOBJ},
	{[]string{".vtu"}, nil, writeVTU},
	{[]string{".vtk"}, nil, writeVTK},
}

func formatOf(path, verb string, can func(format) bool) (format, error) {
	var known []string
	for _, f := range formats {
		if !can(f) {
			continue
		}
		if slices.Contains(f.extensions, strings.ToLower(filepath.Ext(path))) {
			return f, nil
		}
		known = append(known, f.extensions...)
	}
	return format{}, fmt.Errorf("%s: cannot %s files of type %q; use one of %s",
		path, verb, filepath.Ext(path), strings.Join(known, " "))
}

// Read returns the surface in a file. Errors name the file, the place and the cause.
func Read(path string) (*File, error) {
	data, err := textfile.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	return parse(path, data)
}

func parse(path string, data []byte) (*File, error) {
	format, err := formatOf(path, "read", func(f format) bool { return f.read != nil })
	if err != nil {
		return nil, err
	}
	if len(data) == 0 {
		return nil, fmt.Errorf("%s: the file is empty; export the mesh again", path)
	}
	f := &File{Surface: &mesh.Surface{}}
	if err = format.read(data, f); err == nil {
		err = f.tidy()
	}
	if at, ok := errors.AsType[*textfile.Error](err); ok {
		return nil, fmt.Errorf("%s:%d: %s", path, at.Line, at.Cause)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

func (f *File) notice(format string, args ...any) {
	f.Notices = append(f.Notices, fmt.Sprintf(format, args...))
}

// Write writes a valid surface in the format of a file called name. Formats
// without point data leave the fields out.
func Write(w io.Writer, name string, s *mesh.Surface, fields ...Field) error {
	format, err := formatOf(name, "write", func(f format) bool { return f.write != nil })
	if err != nil {
		return err
	}
	for _, field := range fields {
		if n := len(field.Values); n != len(s.Nodes) && n != 3*len(s.Nodes) {
			return fmt.Errorf("%s: field %q has %d values for %d nodes", name, field.Name, n, len(s.Nodes))
		}
	}
	// A bufio.Writer keeps its first error, so the formats need not check each write.
	buffered := bufio.NewWriterSize(w, 1<<18)
	if err := format.write(buffered, s, fields); err != nil {
		return err
	}
	return buffered.Flush()
}
