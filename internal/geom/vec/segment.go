package vec

import "gonum.org/v1/gonum/spatial/r3"

// Share returns the s in [0, 1] that minimizes |p − s·way|.
func Share(p, way r3.Vec) float64 {
	along, square := r3.Dot(p, way), r3.Norm2(way)
	switch {
	case along <= 0:
		return 0
	case along >= square:
		return 1
	}
	return along / square
}

// SegmentDistance returns the distance from p to the segment between a and b.
func SegmentDistance(p, a, b r3.Vec) float64 {
	offset, way := r3.Sub(p, a), r3.Sub(b, a)
	return Norm(AddScaled(offset, -Share(offset, way), way))
}
