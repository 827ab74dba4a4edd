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

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh"
)

// File is a mesh as it was read.
type File struct {
	// Surface is valid, and faces outward if it is closed.
	Surface *mesh.Surface
	// Notices say what had to be repaired or left out.
	Notices []string
	// Solid is nil unless the file has volume elements. Surface is then its skin.
	Solid *mesh.Solid
	// Planar is set if the file declares itself two-dimensional.
	Planar bool
	// Cells holds, for each triangle, the id of the cell or element that it is
	// part of. A format without ids counts from 0.
	Cells []int64
	// Fields holds the point data of a VTK file, for each node of Surface.
	Fields []Field
	// CellFields holds the cell data of a VTK file, for each triangle of
	// Surface. All triangles of a cell repeat its values.
	CellFields []Field

	original original
}

// Field holds the same number of values for each node in turn: 1 for a scalar,
// 3 for a vector.
type Field struct {
	Name   string
	Values []float64
}

// input is a file to be read, and the way to the files that it includes.
type input struct {
	path string
	size int
	// data holds all of the file, unless rest is there to read on from.
	data []byte
	rest io.ReadCloser
	load deck.Loader
}

type format struct {
	extensions []string
	read       func(in input, g *grid) error
	write      func(w *bufio.Writer, s *mesh.Surface, fields []Field) error
}

var formats = []format{
	{[]string{".stl"}, readSTL, writeSTL},
	{[]string{".obj"}, readOBJ, writeOBJ},
	{[]string{".ply"}, readPLY, writePLY},
	{[]string{".vtk"}, readVTK, writeVTK},
	{[]string{".vtu"}, readVTKXML, writeVTU},
	{[]string{".vtp"}, readVTKXML, writeVTP},
	{[]string{".msh", ".msh4"}, readGmsh, writeGmsh4},
	{[]string{".msh2"}, readGmsh, writeGmsh2},
	{[]string{".inp"}, readInp, writeInp},
	{[]string{".bdf", ".nas", ".dat", ".fem", ".blk"}, readNastran, writeNastran},
	{[]string{".su2"}, readSU2, writeSU2},
}

func formatOf(path, verb string) (format, error) {
	var known []string
	for _, f := range formats {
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
	in, err := open(path)
	if err != nil {
		return nil, err
	}
	defer in.close()
	return in.parse()
}

// ReadPoints returns all points of a file with their point data, whatever cells
// it has. It serves for results on curves or in a volume, which Read leaves out.
func ReadPoints(path string) ([]r3.Vec, []Field, error) {
	in, err := open(path)
	if err != nil {
		return nil, nil, err
	}
	defer in.close()
	g, err := in.grid()
	if err != nil {
		return nil, nil, err
	}
	return g.nodes, g.fields, nil
}

func (in input) parse() (*File, error) {
	g, err := in.grid()
	if err != nil {
		return nil, err
	}
	f, err := g.file()
	return f, in.locate(err)
}

func (in input) grid() (*grid, error) {
	format, err := formatOf(in.path, "read")
	if err != nil {
		return nil, err
	}
	switch head := textfile.Head(in.data); {
	case len(in.data) == 0:
		return nil, fmt.Errorf("%s: the file is empty; export the mesh again", in.path)
	case strings.HasPrefix(head, "version https://git-lfs"):
		return nil, fmt.Errorf("%s: this is a Git LFS pointer, not the mesh; run git lfs pull", in.path)
	case strings.HasPrefix(head, "\x1f\x8b\x08"), strings.HasPrefix(head, "PK\x03\x04"):
		return nil, fmt.Errorf("%s: this is a gzip or zip archive; unpack it first", in.path)
	}
	g := newGrid(in.size)
	return g, in.locate(format.read(in, g))
}

// locate puts the file's name before an error, which may be nil.
func (in input) locate(err error) error {
	if at, ok := errors.AsType[*textfile.Error](err); ok {
		if at.File == "" {
			at.File = in.path
		}
		return at
	} else if err != nil {
		return fmt.Errorf("%s: %w", in.path, err)
	}
	return nil
}

// CanWrite returns nil if Write knows the format of a file called name, and
// otherwise an error that lists the formats.
func CanWrite(name string) error {
	_, err := formatOf(name, "write")
	return err
}

// Write writes a valid surface in the format of a file called name. Node ids,
// sets and fields are left out where the format has no place for them.
func Write(w io.Writer, name string, s *mesh.Surface, fields ...Field) error {
	format, err := formatOf(name, "write")
	if err != nil {
		return err
	}
	if err := s.Validate(); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	for _, field := range fields {
		if n := len(field.Values); n == 0 || n%len(s.Nodes) != 0 {
			return fmt.Errorf("%s: field %q has %d values for %d nodes", name, field.Name, n, len(s.Nodes))
		}
	}
	return buffered(w, func(w *bufio.Writer) error { return format.write(w, s, fields) })
}

// buffered spares the formats a check of each write: a bufio.Writer keeps its first error.
func buffered(w io.Writer, write func(w *bufio.Writer) error) error {
	buffer := bufio.NewWriterSize(w, 1<<18)
	if err := write(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}
