// Package deck splits finite-element input decks into cards and lines. It joins
// included files into one text, and knows the file and line of every byte.
package deck

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/internal/memory"
)

// Limits on included files.
const (
	maxDepth    = 32
	maxIncludes = 10000
	// The joined text may have freeBytes, and mostRepeats times the bytes of its files.
	freeBytes, mostRepeats = 64 << 20, 100
)

// Loader returns the contents of a file, as textfile.ReadBytes does.
type Loader func(path string) ([]byte, error)

// Source is the text of a deck, with included files in place of the statements
// that name them.
type Source struct {
	Text string
	// Catalog is filled by the reader of an Abaqus or CalculiX mesh.
	Catalog Catalog
	// Dialect is that in which it is read, for a Reason. Chosen is the user's choice.
	Dialect, Chosen Dialect
	Reason          string
	origins         []origin
}

// origin says where the text from an offset on comes from.
type origin struct {
	offset int
	file   string
	line   int
}

// Errorf returns an error that names the file and line of an offset in Text.
func (s *Source) Errorf(offset int, format string, args ...any) error {
	next, _ := slices.BinarySearchFunc(s.origins, offset+1, func(o origin, at int) int { return cmp.Compare(o.offset, at) })
	o := s.origins[next-1]
	return &textfile.Error{File: o.file, Line: o.line + strings.Count(s.Text[o.offset:offset], "\n"), Cause: fmt.Sprintf(format, args...)}
}

// Include is a statement that names a file.
type Include struct {
	// Length is that of the statement with its line end, or 0 if there is none.
	Length int
	Path   string
	// Keep is text that stands before the file's contents.
	Keep string
	// FromMain makes the folder of the first file the first place to look.
	FromMain bool
}

// Join decodes data, the contents of the file at path, and puts included files in
// place. For text that starts at a line, find returns the statement there, if any.
// A path is relative to the file that names it or, failing that, to the first file.
func Join(path string, data []byte, load Loader, find func(text string) Include) (*Source, error) {
	j := joiner{seen: map[string]bool{}, load: load, find: find}
	if err := j.add([]string{path}, data); err != nil {
		return nil, err
	}
	return &Source{Text: strings.Join(j.pieces, ""), origins: j.origins}, nil
}

type joiner struct {
	load           Loader
	find           func(text string) Include
	pieces         []string
	origins        []origin
	size, includes int
	// distinct counts the bytes of the files that are seen, each once.
	seen     map[string]bool
	distinct int64
}

func (j *joiner) emit(text, file string, line int) {
	j.pieces, j.origins = append(j.pieces, text), append(j.origins, origin{j.size, file, line})
	j.size += len(text)
}

// add appends the last file of a chain in which each includes the next.
func (j *joiner) add(chain []string, data []byte) error {
	file, text := chain[len(chain)-1], textfile.View(textfile.Decode(data))
	if !j.seen[file] {
		j.seen[file], j.distinct = true, j.distinct+int64(len(text))
	}
	start, startLine := 0, 1
	for at, line := 0, 1; at < len(text); {
		include := j.find(text[at:])
		if include.Length == 0 {
			at, line = at+len(firstLine(text[at:])), line+1
			continue
		}
		j.emit(text[start:at], file, startLine)
		j.emit(include.Keep, file, line)
		path, data, err := j.open(chain, include)
		if err != nil {
			return &textfile.Error{File: file, Line: line, Cause: fmt.Sprintf("cannot include %s: %v", textfile.Quote(include.Path), err)}
		}
		if err := j.add(append(slices.Clip(chain), path), data); err != nil {
			return err
		}
		line += strings.Count(text[at:at+include.Length], "\n")
		at += include.Length
		start, startLine = at, line
	}
	j.emit(text[start:], file, startLine)
	if len(chain) > 1 && start < len(text) && !strings.HasSuffix(text, "\n") {
		j.emit("\n", file, startLine)
	}
	return nil
}

func (j *joiner) open(chain []string, include Include) (path string, data []byte, err error) {
	j.includes++
	if j.includes > maxIncludes || len(chain) > maxDepth || int64(j.size) > textfile.MaxBytes {
		return "", nil, fmt.Errorf("the limits are %d included files, %d deep, and %d bytes in all", maxIncludes, maxDepth, int64(textfile.MaxBytes))
	}
	if int64(j.size) > freeBytes+mostRepeats*j.distinct {
		return "", nil, fmt.Errorf("files of %d bytes in all are included so often that they make %d MB, and the limit is %d MB and %d times their size; check for includes that multiply",
			j.distinct, j.size>>20, freeBytes>>20, mostRepeats)
	}
	if err := memory.Check(2*int64(j.size), "joining the files so far", "use a smaller deck"); err != nil {
		return "", nil, err
	}
	name := filepath.FromSlash(strings.ReplaceAll(textfile.Name(include.Path), `\`, "/"))
	neighbours := []string{chain[len(chain)-1], chain[0]}
	if include.FromMain {
		slices.Reverse(neighbours)
	}
	for _, beside := range neighbours {
		path = name
		if !filepath.IsAbs(name) {
			path = filepath.Join(filepath.Dir(beside), name)
		}
		if slices.ContainsFunc(chain, func(open string) bool { return filepath.Clean(open) == path }) {
			return "", nil, fmt.Errorf("%s includes itself; remove the statement", path)
		}
		if data, err = j.load(path); err == nil {
			break
		}
	}
	return path, data, err
}

// firstLine returns the first line of text with its line end.
func firstLine(text string) string {
	if k := strings.IndexByte(text, '\n'); k >= 0 {
		return text[:k+1]
	}
	return text
}
