package vec

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Box is an axis-aligned box. Unlike r3.Box, a flat one is not empty.
type Box struct{ Min, Max r3.Vec }

// EmptyBox returns the box that holds no point.
func EmptyBox() Box {
	inf := math.Inf(1)
	return Box{r3.Vec{X: inf, Y: inf, Z: inf}, r3.Vec{X: -inf, Y: -inf, Z: -inf}}
}

// Bounds returns the smallest box that holds the points.
func Bounds(points []r3.Vec) Box {
	b := EmptyBox()
	for _, p := range points {
		b.Include(p)
	}
	return b
}

// Include grows the box to hold p.
func (b *Box) Include(p r3.Vec) {
	b.Min = r3.Vec{X: min(b.Min.X, p.X), Y: min(b.Min.Y, p.Y), Z: min(b.Min.Z, p.Z)}
	b.Max = r3.Vec{X: max(b.Max.X, p.X), Y: max(b.Max.Y, p.Y), Z: max(b.Max.Z, p.Z)}
}

// Center returns the middle of the box.
func (b *Box) Center() r3.Vec { return r3.Scale(0.5, r3.Add(b.Min, b.Max)) }

// Diagonal returns the distance between opposite corners.
func (b *Box) Diagonal() float64 { return Distance(b.Min, b.Max) }

// Near reports whether the boxes come within gap of each other on every axis.
func (b *Box) Near(c *Box, gap float64) bool {
	return b.Min.X-gap <= c.Max.X && c.Min.X-gap <= b.Max.X &&
		b.Min.Y-gap <= c.Max.Y && c.Min.Y-gap <= b.Max.Y &&
		b.Min.Z-gap <= c.Max.Z && c.Min.Z-gap <= b.Max.Z
}

// Distance2 returns the squared distance from p to the box, 0 inside it.
func (b *Box) Distance2(p r3.Vec) float64 {
	x := Positive(b.Min.X-p.X) + Positive(p.X-b.Max.X)
	y := Positive(b.Min.Y-p.Y) + Positive(p.Y-b.Max.Y)
	z := Positive(b.Min.Z-p.Z) + Positive(p.Z-b.Max.Z)
	return x*x + y*y + z*z
}

// Positive returns max(x, 0) for finite x, without a branch.
func Positive(x float64) float64 { return 0.5 * (x + math.Abs(x)) }

// Crossed reports whether the box, made a little wider, holds a point p + s·direction with s between two values.
func (b *Box) Crossed(p, direction r3.Vec, from, to float64) bool {
	pad := 0.02 * (b.Max.X - b.Min.X + b.Max.Y - b.Min.Y + b.Max.Z - b.Min.Z)
	clip := func(low, high, slope float64) bool {
		low, high = (low-pad)/slope, (high+pad)/slope
		if low > high {
			low, high = high, low
		}
		if low > from {
			from = low
		}
		if high < to {
			to = high
		}
		return from <= to
	}
	return clip(b.Min.X-p.X, b.Max.X-p.X, direction.X) && clip(b.Min.Y-p.Y, b.Max.Y-p.Y, direction.Y) && clip(b.Min.Z-p.Z, b.Max.Z-p.Z, direction.Z)
}
