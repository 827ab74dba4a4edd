package snl_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/snl"
)

// Three anchors fix the pump. The valve is out of range of one of them, and is
// fixed with the pump's help.
func ExampleLocate() {
	network := &snl.Network{
		Dimension: 2,
		Names:     []string{"A", "B", "C", "pump", "valve"},
		Anchors:   []r3.Vec{{X: 0, Y: 0}, {X: 6, Y: 0}, {X: 0, Y: 8}},
		Distances: []snl.Distance{
			{From: 3, To: 0, Length: 5}, {From: 3, To: 1, Length: 5}, {From: 3, To: 2, Length: 5},
			{From: 4, To: 0, Length: 3.162}, {From: 4, To: 1, Length: 3.162}, {From: 4, To: 3, Length: 3},
		},
	}
	result, err := snl.Locate(context.Background(), network, snl.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for i, name := range network.Sensors() {
		fmt.Printf("%s at (%.2f, %.2f)\n", name, result.Positions[i].X, result.Positions[i].Y)
	}
	// Output:
	// pump at (3.00, 4.00)
	// valve at (3.00, 1.00)
}
