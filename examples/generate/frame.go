package main

import (
	"io"

	"github.com/shapeopt/shapeopt/internal/coupling/ccx"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
)

// writeFrame writes the small frame as a deck that CalculiX runs as it is.
func writeFrame(w io.Writer) error {
	frame := lattice.Frame(2, 2)
	return frame.WriteDeck(w, frame.Solid.Nodes, ccx.PrintDisplacements+ccx.PrintMass+ccx.PlotResults)
}
