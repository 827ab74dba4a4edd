package main

import (
	"io"

	"github.com/shapeopt/shapeopt/internal/testkit/plate"
	"github.com/shapeopt/shapeopt/mesh"
)

// writePlate writes 5,408 triangles of six nodes. CalculiX's own triangles of three are too stiff to confirm a result.
func writePlate(w io.Writer) error {
	_, err := io.WriteString(w, plate.Deck(mesh.Tri6, 52))
	return err
}
