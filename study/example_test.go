package study_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/responses"
	"github.com/shapeopt/shapeopt/study"
)

// A small sphere grows until it fills the unit ball.
func Example() {
	file, err := meshfile.Read("../examples/envelope/design.stl")
	if err != nil {
		log.Fatal(err)
	}
	ball, err := responses.Sphere(r3.Vec{}, 1)
	if err != nil {
		log.Fatal(err)
	}
	s, err := study.New(study.Setup{
		Surface:     file.Surface,
		Objective:   study.Objective{Name: "volume", Response: responses.Volume(), Maximize: true},
		Constraints: []study.Constraint{{Name: "inside", Response: responses.Inside(ball, 0)}},
	})
	if err != nil {
		log.Fatal(err)
	}
	result := s.Run(context.Background(), nil)
	fmt.Printf("%s at a volume of %.2f\n", result.Status, result.Design.Objective)
	// Output: converged at a volume of 4.15
}
