// Command plate runs the beaded plate of examples/plate in each kind of shell element, and lets CalculiX
// solve each result. Run it from the repository's root.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"

	"github.com/shapeopt/shapeopt/internal/testkit/benchrun"
	"github.com/shapeopt/shapeopt/internal/testkit/judge"
	"github.com/shapeopt/shapeopt/internal/testkit/plate"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

const squares = 52

func main() {
	ccx := flag.String("ccx", "ccx", "the CalculiX program")
	flag.Parse()
	log.SetFlags(0)
	fmt.Println("| Elements | Solves | Compliance | Creases | Refined | CalculiX on final.inp |")
	err := benchrun.With(func(lab benchrun.Lab) (err error) {
		for _, kind := range []mesh.Kind{mesh.Tri6, mesh.Tri3, mesh.Quad4, mesh.Quad8} {
			if err == nil {
				err = measure(lab, *ccx, kind)
			}
		}
		return err
	})
	if err != nil {
		log.Fatal(err)
	}
}

func measure(lab benchrun.Lab, ccx string, kind mesh.Kind) error {
	if err := os.WriteFile(lab.Path("plate.inp"), []byte(plate.Deck(kind, squares)), 0o600); err != nil {
		return err
	}
	settings := []string{"mesh=" + lab.Path("plate.inp"), "output.every=0"}
	if kind == mesh.Tri3 { // CalculiX's S3 locks, and with this key final.inp is written anew, in S6
		settings = append(settings, "analyses.sheet.thickness=0.01")
	}
	_, summary, err := lab.Run("examples/plate/plate.yaml", settings...)
	if err != nil {
		return err
	}
	final, err := meshfile.Read(lab.Path("out/final.stl"))
	if err != nil {
		return err
	}
	deck, err := os.ReadFile(lab.Path("out/final.inp"))
	if err != nil {
		return err
	}
	value, refined := *summary.Objective.Final, summary.Unverified
	creases, _ := judge.Creases(final.Surface)
	for _, v := range summary.Verification {
		refined = fmt.Sprintf("%.2e", v.Refined)
	}
	confirmed, err := plate.ByCalculiX(ccx, lab.Path(""), string(deck), plate.Centre(kind, squares))
	if err == nil {
		fmt.Printf("| %v | %d | %.2e | %d | %s | %.2e (%+.1f%%) |\n", kind, summary.Evaluations, value, creases, refined, confirmed, 100*(confirmed/value-1))
	}
	return err
}
