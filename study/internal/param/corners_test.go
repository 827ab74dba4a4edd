package param

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/domain"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

func TestOnlyTheCornersOfQuadraticFacesAreControls(t *testing.T) {
	for _, kind := range []mesh.Kind{mesh.Hex20, mesh.Wedge15} {
		solid, _ := lattice.Mapped(kind, [3]int{4, 4, 4}, true, func(p r3.Vec) r3.Vec { return p })
		var deck bytes.Buffer
		m, path := fem.Model{Solid: solid, Materials: slices.Repeat([]*fem.Material{&lattice.Steel}, len(solid.Elements))}, filepath.Join(t.TempDir(), "cube.inp")
		if m.WriteDeck(&deck, solid.Nodes, "") != nil || os.WriteFile(path, deck.Bytes(), 0o666) != nil {
			t.Fatal("the deck cannot be written")
		}
		file, err := meshfile.Read(path)
		if err != nil {
			t.Fatal(err)
		}
		motion, err := fem.NewMotion(file.Solid, nil)
		if err != nil {
			t.Fatal(err)
		}
		morph := specimen{Geometry: mesh.NewGeometry(file.Surface), midsides: domain.Solid(file.Surface, motion).MidsideNodes()}.morph(noLocks)
		if len(morph.Nodes) != 5*5*5-3*3*3 || math.Abs(morph.Volume()-1) > 1e-12 {
			t.Errorf("%s: %d controls enclose %g", kind, len(morph.Nodes), morph.Volume())
		}
		if off := miss(morph, func(p r3.Vec) r3.Vec { return r3.Vec{X: p.Y - 2*p.Z, Z: 1 + p.X} }); !(off < 1e-3) {
			t.Errorf("%s: an affine move is missed by %g", kind, off)
		}
	}
}
