package simd

import "math"

// TileCenters are the points of a tile's rows, and how their weights fall off.
type TileCenters = struct {
	X, Y, Z [TileRows]float64
	Radius  float64
	// Unit is the length of one step in Paths.
	Unit float64
	// Slack is the share by which a path may exceed the straight way for free.
	Slack float64
}

// TileWeights works out the weights max(0, 1 − d/Radius) between the rows and
// some of the points, which are x, y and z in turn. With e the straight distance,
//
//	d = max(e, Unit·paths[column][row] − Slack·e),
//
// or d = e if there are no paths. It moves the columns that have a weight to
// the front, stores their weights, and returns their number.
func TileWeights(weights [][TileRows]float32, columns []int32, rows *TileCenters, points []float64, paths []Paths) int {
	return tileChoices[0].weights(weights[:len(columns)], columns, rows, points, paths)
}

func weightsPortable(weights [][TileRows]float32, columns []int32, rows *TileCenters, points []float64, paths []Paths) (kept int) {
	inverse := 1 / rows.Radius
	for _, column := range columns {
		p, sum := points[3*int(column):][:3], float32(0)
		for row := range TileRows {
			// The conversions keep the compiler from fusing operations.
			x, y, z := rows.X[row]-p[0], rows.Y[row]-p[1], rows.Z[row]-p[2]
			d := math.Sqrt(float64(x*x) + float64(y*y) + float64(z*z))
			if len(paths) > 0 {
				d = max(d, float64(rows.Unit*float64(paths[column][row]))-float64(rows.Slack*d))
			}
			weights[kept][row] = float32(max(rows.Radius-d, 0) * inverse)
			sum += weights[kept][row]
		}
		columns[kept] = column
		if sum > 0 {
			kept++
		}
	}
	return kept
}
