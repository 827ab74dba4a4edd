package responses

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

func checkPoint(name string, p r3.Vec) error {
	if !vec.Finite(p) {
		return fmt.Errorf("%s is %s; coordinates must be finite", name, vec.Format(p))
	}
	return nil
}

func checkRadius(radius float64) error {
	if !(radius > 0) || math.IsInf(radius, 1) {
		return fmt.Errorf("the radius is %g, want a positive length", radius)
	}
	return nil
}

// unitDirection scales v to unit length. Meaning tells the user what to give.
func unitDirection(name string, v r3.Vec, meaning string) (r3.Vec, error) {
	var zero error
	if v == (r3.Vec{}) {
		zero = fmt.Errorf("%s is zero; give the direction %s", name, meaning)
	}
	return r3.Unit(v), cmp.Or(zero, checkPoint(name, v))
}
