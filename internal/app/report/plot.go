package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// The area of a plot's curve, within the view box that page.html gives it.
const (
	plotLeft, plotRight = 56.0, 328.0
	plotTop, plotBottom = 10.0, 160.0
)

// plot is a quantity over the iterations, in the coordinates of its SVG.
type plot struct {
	Title, Note string
	// Last is the last value, and End its place.
	Last           string
	End            point
	Path           string
	XTicks, YTicks []mark
	// Levels are the heights of dashed lines across the plot.
	Levels []float64
}

type point struct{ X, Y float64 }

// mark is a label at a place along an axis.
type mark struct {
	At    float64
	Label string
}

// curve is what a plot is made from.
type curve struct {
	title, note string
	values      []float64
	levels      []float64
	logarithmic bool
}

// draw returns false if there is no value to show.
func (c curve) draw(iterations []float64) (plot, bool) {
	var points []point
	p := plot{Title: c.title, Note: c.note}
	low, high, last, end := math.Inf(1), math.Inf(-1), 0.0, 1.0
	for k, y := range c.values {
		if c.logarithmic {
			y = math.Log10(y)
		}
		if math.Abs(y) < 1e300 && iterations[k] >= 0 && iterations[k] < 1e15 {
			points, low, high = append(points, point{iterations[k], y}), min(low, y), max(high, y)
			last, end = c.values[k], max(end, iterations[k])
		}
	}
	if points == nil {
		return p, false
	}
	for _, level := range c.levels {
		low, high = min(low, level), max(high, level)
	}
	y := valueAxis(low, high, c.logarithmic)
	x := axis{high: end, from: plotLeft, to: plotRight}
	x.step = max(1, roundStep(x.high/5))
	p.Last, p.XTicks, p.YTicks = figure(last), x.ticks(), y.ticks()
	for _, level := range c.levels {
		p.Levels = append(p.Levels, y.place(level))
	}
	var path strings.Builder
	for _, at := range thin(points) {
		p.End = point{x.place(at.X), y.place(at.Y)}
		fmt.Fprintf(&path, "%v,%v ", p.End.X, p.End.Y)
	}
	p.Path = path.String()
	return p, true
}

// thin keeps the ends of a long curve, and the lowest and highest point of each short stretch.
func thin(points []point) []point {
	const stretches = 300
	if len(points) <= 2*stretches {
		return points
	}
	kept := []point{points[0]}
	for stretch := range slices.Chunk(points, len(points)/stretches+1) {
		low, high := stretch[0], stretch[0]
		for _, p := range stretch {
			if p.Y < low.Y {
				low = p
			} else if p.Y > high.Y {
				high = p
			}
		}
		if low.X > high.X {
			low, high = high, low
		}
		kept = append(kept, low, high)
	}
	return append(kept, points[len(points)-1])
}

// axis maps [low, high] to [from, to], with a tick at each multiple of step.
type axis struct {
	low, high, step, from, to float64
	// decades says that the numbers are powers of ten.
	decades bool
}

// valueAxis widens a range to whole ticks.
func valueAxis(low, high float64, decades bool) axis {
	if size := max(math.Abs(low), math.Abs(high)); size < 1e-290 {
		low, high = -1, 1
	} else if high-low < 1e-5*size {
		low, high = low-0.01*size, high+0.01*size
	}
	step := roundStep((high - low) / 5)
	if decades {
		step = max(1, step)
	}
	return axis{step * math.Floor(low/step), step * math.Ceil(high/step), step, plotBottom, plotTop, decades}
}

// roundStep returns the least of 1, 2 and 5 times a power of ten that is not below x.
func roundStep(x float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(x)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= x {
			return factor * power
		}
	}
	return 10 * power
}

func (a axis) place(value float64) float64 {
	return math.Round(10*(a.from+(a.to-a.from)*(value-a.low)/(a.high-a.low))) / 10
}

func (a axis) ticks() (ticks []mark) {
	for k := int(math.Round(a.low / a.step)); float64(k) <= a.high/a.step+1e-6; k++ {
		at := float64(k) * a.step
		value := at
		if a.decades {
			value = math.Pow(10, at)
		}
		ticks = append(ticks, mark{a.place(at), withDigits(value, 7)})
	}
	return ticks
}

// figure writes a number to be read.
func figure(x float64) string { return withDigits(x, 5) }

var typography = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e−", "-", "−")

func withDigits(x float64, digits int) string {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	format := byte('e')
	if size := math.Abs(x); size == 0 {
		return "0"
	} else if size >= 1e-3 && size < 1e7 {
		format = 'f'
	}
	return typography.Replace(strconv.FormatFloat(x, format, -1, 64))
}
