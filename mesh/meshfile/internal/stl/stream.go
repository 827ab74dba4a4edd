package stl

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh/meshfile/internal/grid"
)

// chunkSize is the size of the pieces in which a large ASCII STL file is read.
// Such a file is several times the size of its mesh, and Rewrite does not need it.
const chunkSize = 1 << 18

// OpenLarge reads the start of a large ASCII STL file, and reports false for any
// other file. Close the rest of the input.
func OpenLarge(path string) (in grid.Input, ok bool) {
	info, err := os.Stat(path)
	if err != nil || !textfile.Is(filepath.Ext(path), ".stl") || info.Size() <= chunkSize || info.Size() > textfile.MaxBytes {
		return in, false
	}
	file, err := os.Open(path)
	if err != nil {
		return in, false
	}
	in = grid.Input{Path: path, Data: make([]byte, chunkSize), Rest: file, Size: int(info.Size())}
	// Text with zeros may be UTF-16, which is decoded as a whole.
	if _, err := io.ReadFull(file, in.Data); err != nil || !isText(in) || bytes.IndexByte(in.Data, 0) >= 0 {
		_ = file.Close() // it was only read
		return in, false
	}
	return in, true
}

// eachChunk passes all text to read, in pieces that end between facets. A piece
// is valid only during the call.
func eachChunk(in grid.Input, read func(text []byte) error) error {
	buffer := in.Data
	for more := in.Rest != nil; more; {
		if end := lastFacetEnd(buffer); end == 0 {
			buffer = slices.Grow(buffer, len(buffer))
		} else if err := read(textfile.Decode(buffer[:end])); err != nil {
			return err
		} else {
			buffer = buffer[:copy(buffer, buffer[end:])]
		}
		n, err := io.ReadFull(in.Rest, buffer[len(buffer):cap(buffer)])
		if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
			return err
		}
		buffer, more = buffer[:len(buffer)+n], err == nil
	}
	return read(textfile.Decode(buffer))
}

// lastFacetEnd returns the offset after the last endfacet that ends a line, or 0.
func lastFacetEnd(data []byte) int {
	const word = "endfacet"
	text := textfile.View(data)
	for end := len(text) - 1; end >= len(word); end-- {
		if (text[end] == '\n' || text[end] == '\r') && textfile.Is(text[end-len(word):end], word) {
			return end
		}
	}
	return 0
}
