package main

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/benchrun"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/responses"
	"github.com/shapeopt/shapeopt/responses/structural"
)

const sensitivityStep = `*STEP
*SENSITIVITY, WRITE
*DESIGN RESPONSE, NAME=E
STRAIN ENERGY, EALL
*DESIGN RESPONSE, NAME=M
MASS, EALL
*DESIGN RESPONSE, NAME=U
ALL-DISP, TIP
*END STEP
`

// solve gives both programs one deck: a block of 61,335 nodes. Each reads it, solves
// it, and differentiates energy, mass and a displacement response, in a process of its own.
func solve(lab benchrun.Lab) error {
	block := lattice.Block(mesh.Tet4, [3]int{140, 28, 14}, 1)
	if *order == 2 {
		block = lattice.Block(mesh.Tet10, [3]int{70, 14, 7}, 2)
	}
	if err := writeSensitivityDeck(lab.Path("block.inp"), block); err != nil {
		return err
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	ours, out, err := benchrun.Measure(self, "solve-here", lab.Path("block.inp"))
	if err != nil {
		return err
	}
	thrice, _, err := benchrun.Measure(self, "-shapes", "3", "solve-here", lab.Path("block.inp"))
	if err != nil {
		return err
	}
	further := benchrun.Cost{Seconds: (thrice.Seconds - ours.Seconds) / 2, CPUSeconds: (thrice.CPUSeconds - ours.CPUSeconds) / 2, Megabytes: thrice.Megabytes}
	results, theirs, err := calculix(lab, "block")
	if err != nil {
		return err
	}
	var largest float64
	if _, err := fmt.Sscan(string(out), &largest); err != nil {
		return err
	}
	gap, ratio := math.Abs(largest/vec.Longest(results.Displacements[0])-1), theirs.Seconds/ours.Seconds
	fmt.Printf("%d nodes of %s; the largest displacements differ by %.1e\n", len(block.Solid.Nodes), block.Solid.Elements[0].Kind, gap)
	fmt.Printf("ccx, any shape          %v\n", theirs)
	for k, c := range []benchrun.Cost{ours, further} {
		fmt.Printf("shapeopt, %-13s %v: %.1f times as fast, %.1f times by CPU\n", []string{"first shape", "further shape"}[k], c,
			theirs.Seconds/c.Seconds, theirs.CPUSeconds/c.CPUSeconds)
	}
	return errors.Join(require(gap < 1e-5, "agreement to 1e-5"), require(ratio >= 8, "8 times as fast"), require(ours.Megabytes <= theirs.Megabytes, "no more memory"))
}

func writeSensitivityDeck(path string, block *fem.Model) error {
	s, anchors := block.Solid, block.Anchors()
	var design []int32
	for _, face := range s.Skin() {
		nodes, _ := s.Elements[face.Element].Side(int(face.Side))
		design = append(design, slices.DeleteFunc(nodes, func(i int32) bool { return slices.Contains(anchors, i) })...)
	}
	slices.Sort(design)
	s.NodeSets["DESIGN"] = slices.Compact(design)
	var deck bytes.Buffer
	if err := block.WriteDeck(&deck, s.Nodes, "*NODE PRINT, NSET=TIP\nU\n"); err != nil {
		return err
	}
	text := bytes.Replace(deck.Bytes(), []byte("*STEP\n"), []byte("*DESIGN VARIABLES, TYPE=COORDINATE\nDESIGN\n*STEP\n"), 1)
	return os.WriteFile(path, append(text, sensitivityStep...), 0o666)
}

// solveHere is our side of solve, the motion of the inner nodes included. It prints the largest displacement.
func solveHere(path string) error {
	file, err := meshfile.Read(path)
	if err != nil {
		return err
	}
	model, err := fem.ReadDeck(path, file.Solid)
	if err != nil {
		return err
	}
	motion, err := fem.NewMotion(file.Solid, model.Anchors())
	if err != nil {
		return err
	}
	analysis, err := structural.New(model, motion)
	if err != nil {
		return err
	}
	g, all := mesh.NewGeometry(file.Surface), []responses.Response{analysis.Compliance(), analysis.Mass(), analysis.Displacement()}
	for _, r := range all {
		if _, err := r.Bind(g); err != nil {
			return err
		}
	}
	return solveShapes(g, motion, all)
}

// solveShapes makes the block a little thinner from one shape to the next.
func solveShapes(g *mesh.Geometry, motion *fem.Motion, all []responses.Response) error {
	values, weights, gradient := make([]float64, len(g.Nodes)), slices.Repeat([]float64{1}, len(g.Nodes)), make([]r3.Vec, len(g.Nodes))
	for range *shapes {
		err := motion.Rebase(motion.Follow(g.Nodes))
		for _, r := range all {
			err = errors.Join(err, r.Evaluate(g, values), r.AddGradient(g, weights, gradient))
		}
		if err != nil {
			return err
		}
		fmt.Println(slices.Max(values))
		for i := range g.Nodes {
			g.Nodes[i].Y *= 0.999
		}
		g.MoveTo(g.Nodes)
	}
	return nil
}
