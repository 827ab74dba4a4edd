package meshfile

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile/internal/grid"
)

const samples = "../../testdata/meshes"

// parseText reads a file's contents. Includes come from pairs of a name and a text.
func parseText(name, text string, included ...string) (*File, error) {
	g, err := parse(grid.Input{Path: name, Data: []byte(text), Size: len(text), Load: func(path string) ([]byte, error) {
		if k := slices.Index(included, filepath.ToSlash(path)); k >= 0 && k%2 == 0 {
			return []byte(included[k+1]), nil
		}
		return nil, fmt.Errorf("%s: no such file", path)
	}})
	if err != nil {
		return nil, err
	}
	return newFile(name, g)
}

func mustParse(t testing.TB, name, text string, included ...string) *File {
	t.Helper()
	f, err := parseText(name, text, included...)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func mustRead(t testing.TB, path ...string) *File {
	t.Helper()
	f, err := Read(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func contents(t testing.TB, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func save(t testing.TB, text string, path ...string) string {
	t.Helper()
	if err := os.WriteFile(filepath.Join(path...), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return filepath.Join(path...)
}

// sampleFiles returns the paths of the samples that match a pattern and are meshes.
func sampleFiles(t testing.TB, pattern string) []string {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(samples, pattern))
	paths = slices.DeleteFunc(paths, func(path string) bool { return CanWrite(path) != nil })
	if len(paths) == 0 {
		t.Fatalf("no samples match %s", pattern)
	}
	return paths
}

func written(t testing.TB, name string, s *mesh.Surface, fields ...Field) string {
	t.Helper()
	var out bytes.Buffer
	if err := Write(&out, name, s, fields...); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func rewritten(t testing.TB, f *File, ids []int64, nodes []r3.Vec) string {
	t.Helper()
	var out bytes.Buffer
	if err := f.Rewrite(&out, ids, nodes); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*max(1, math.Abs(want))) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

func noticed(f *File, words string) bool {
	return strings.Contains(strings.Join(f.Notices, "\n"), words)
}

func isClosed(s *mesh.Surface) bool { return len(mesh.NewTopology(s).OpenEdges()) == 0 }

// setIDs returns the ids of the members of a set.
func setIDs(s *mesh.Surface, name string) []int64 {
	ids := []int64{}
	for _, i := range s.Sets[name] {
		ids = append(ids, s.ID(i))
	}
	return ids
}
