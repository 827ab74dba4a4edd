package vertexmorph_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/vertexmorph"
)

func square() *mesh.Geometry {
	return mesh.NewGeometry(&mesh.Surface{
		Nodes:     []r3.Vec{{}, {X: 1}, {X: 1, Y: 1}, {Y: 1}},
		Triangles: [][3]int32{{0, 1, 2}, {0, 2, 3}},
	})
}

func ExampleFilter() {
	filter, err := vertexmorph.New(square(), vertexmorph.Options{Radius: 1.25, Unweighted: true})
	if err != nil {
		log.Fatal(err)
	}
	heights := []float64{7, 0, 0, 0}
	filter.Forward(heights)
	fmt.Printf("%.2f\n", heights)
	// Output: [5.00 1.00 0.00 1.00]
}

func ExampleSymmetrizer() {
	s, err := vertexmorph.NewSymmetrizer(square(), vertexmorph.Mirror(r3.Vec{X: 0.5}, r3.Vec{X: 1}))
	if err != nil {
		log.Fatal(err)
	}
	moves := []float64{2, 0, 4, 0, 0, 0, 0, 0, 0, 0, 0, 0}
	s.Forward(moves)
	fmt.Println(moves[:3], moves[3:6])
	// Output: [1 0 2] [-1 0 2]
}
