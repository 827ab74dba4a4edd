package meshfile

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

// chunkSize is the size of the pieces in which a large ASCII STL file is read.
// Such a file is several times the size of its mesh, and Rewrite does not need it.
const chunkSize = 1 << 18

// open loads a file, or only the start of a large ASCII STL file. Close the result.
func open(path string) (input, error) {
	if info, err := os.Stat(path); err == nil && is(filepath.Ext(path), ".stl") && info.Size() > chunkSize && info.Size() <= textfile.MaxBytes {
		if file, err := os.Open(path); err == nil {
			in := input{path: path, data: make([]byte, chunkSize), rest: file, size: int(info.Size())}
			// Text with zeros may be UTF-16, which is decoded as a whole.
			if _, err := io.ReadFull(file, in.data); err == nil && isTextSTL(in) && bytes.IndexByte(in.data, 0) < 0 {
				return in, nil
			}
			in.close()
		}
	}
	data, err := textfile.ReadBytes(path)
	return input{path: path, data: data, size: len(data), load: textfile.ReadBytes}, err
}

func (in input) close() {
	if in.rest != nil {
		_ = in.rest.Close() // it was only read
	}
}

// eachChunk passes all text to read, in pieces that end between facets. A piece
// is valid only during the call.
func (in input) eachChunk(read func(text []byte) error) error {
	buffer := in.data
	for more := in.rest != nil; more; {
		if end := lastFacetEnd(buffer); end == 0 {
			buffer = slices.Grow(buffer, len(buffer))
		} else if err := read(textfile.Decode(buffer[:end])); err != nil {
			return err
		} else {
			buffer = buffer[:copy(buffer, buffer[end:])]
		}
		n, err := io.ReadFull(in.rest, buffer[len(buffer):cap(buffer)])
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
		if (text[end] == '\n' || text[end] == '\r') && is(text[end-len(word):end], word) {
			return end
		}
	}
	return 0
}
