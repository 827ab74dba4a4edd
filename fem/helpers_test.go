package fem_test

import (
	"bytes"
	"context"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

func ok(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got the error %v, want one with %q", err, part)
	}
}

func save(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	ok(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

func load(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	ok(t, err)
	return string(data)
}

// runBeside runs a peer in the folder of a file.
func runBeside(t *testing.T, path, program string, args ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, testenv.Program(t, program), args...)
	command.Dir = filepath.Dir(path)
	out, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
	return string(out)
}

func readDeck(t *testing.T, text string) (*fem.Model, error) {
	t.Helper()
	path := save(t, "job.inp", text)
	file, err := meshfile.Read(path)
	ok(t, err)
	return fem.ReadDeck(path, file.Solid)
}

func deckOf(t *testing.T, m *fem.Model, requests string) string {
	t.Helper()
	var text bytes.Buffer
	ok(t, m.WriteDeck(&text, m.Solid.Nodes, requests))
	return text.String()
}

// bar is the deck of a steel bar of 4 × 2 × 2 without steps, with the sets ROOT and TIP at its ends.
func bar(t *testing.T, kind mesh.Kind) string {
	t.Helper()
	m := lattice.Block(kind, [3]int{4, 2, 2}, 1)
	m.Cases = nil
	return deckOf(t, m, "")
}

// difference is the largest one, relative to the largest value that is wanted.
func difference(got, want []float64) float64 {
	if len(got) != len(want) {
		return math.Inf(1)
	}
	return floats.Distance(got, want, math.Inf(1)) / floats.Norm(want, math.Inf(1))
}
