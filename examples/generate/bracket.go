package main

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/mesh"
)

// bracket returns an angle bracket in millimetres, with a hole in each leg. Like
// a CAD export, it has as few triangles as its shape allows, many of them slivers.
func bracket() *mesh.Surface {
	const width, thickness, leg, hole, bendRadius, sides = 40.0, 10.0, 55.0, 6.0, 15.0, 16
	const bend = bendRadius * math.Pi / 2

	// The flat blank: a square with a hole at each end, and strips between them.
	var blank sheet
	stations := []float64{width}
	for k := range sides + 1 {
		stations = append(stations, leg+bend*float64(k)/sides)
	}
	stations = append(stations, 2*leg+bend-width)
	for k, x := range stations[1:] {
		for j := range sides {
			y, next := width*float64(j)/sides, width*float64(j+1)/sides
			blank.quad([2]float64{stations[k], y}, [2]float64{x, y}, [2]float64{x, next}, [2]float64{stations[k], next})
		}
	}
	for _, left := range []float64{0, stations[len(stations)-1]} {
		around := func(k int) (onHole, onSquare [2]float64) {
			u, v := width/2, width*float64(k%sides)/sides-width/2
			for range k / sides % 4 {
				u, v = -v, u
			}
			scale := hole / math.Hypot(u, v)
			return [2]float64{left + width/2 + scale*u, width/2 + scale*v}, [2]float64{left + width/2 + u, width/2 + v}
		}
		for k := range 4 * sides {
			a, b := around(k)
			d, c := around(k + 1)
			blank.quad(a, b, c, d)
		}
	}

	return blank.thickened(func(x, y, side float64) r3.Vec {
		angle, radius := max(0, min(bend, x-leg))/bendRadius, bendRadius-side*thickness/2
		return r3.Vec{
			X: min(x, leg) + radius*math.Sin(angle),
			Y: y,
			Z: thickness/2 + bendRadius - radius*math.Cos(angle) + max(0, x-leg-bend),
		}
	})
}

// sheet is a flat mesh. Corners that agree to a millionth are one node.
type sheet struct {
	mesh.Surface
	index map[[2]float64]int32
}

func (s *sheet) quad(corners ...[2]float64) {
	if s.index == nil {
		s.index = map[[2]float64]int32{}
	}
	var q [4]int32
	for k, p := range corners {
		key := [2]float64{math.Round(1e6 * p[0]), math.Round(1e6 * p[1])}
		if _, known := s.index[key]; !known {
			s.index[key], s.Nodes = int32(len(s.Nodes)), append(s.Nodes, r3.Vec{X: p[0], Y: p[1]})
		}
		q[k] = s.index[key]
	}
	s.Triangles = append(s.Triangles, [3]int32{q[0], q[1], q[2]}, [3]int32{q[0], q[2], q[3]})
}

// thickened returns the solid between the sheet's places at side 1 and side −1.
func (s *sheet) thickened(place func(x, y, side float64) r3.Vec) *mesh.Surface {
	solid, n := &mesh.Surface{}, int32(len(s.Nodes))
	for _, side := range []float64{1, -1} {
		for _, p := range s.Nodes {
			solid.Nodes = append(solid.Nodes, place(p.X, p.Y, side))
		}
	}
	for _, t := range s.Triangles {
		solid.Triangles = append(solid.Triangles, t, [3]int32{t[0] + n, t[2] + n, t[1] + n})
	}
	for _, e := range mesh.NewTopology(&s.Surface).OpenEdges() {
		solid.Triangles = append(solid.Triangles, [3]int32{e[1], e[0], e[0] + n}, [3]int32{e[1], e[0] + n, e[1] + n})
	}
	return solid
}
