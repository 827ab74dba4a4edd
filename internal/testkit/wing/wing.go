// Package wing makes meshes for SU2 around a NACA 0012.
package wing

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
)

// Wing is an O-mesh around a section of chord 1, from the origin along x. Its markers are wing and farfield.
type Wing struct {
	// Around and Outward count the cells of a section, and Span its layers along z, or is 0 for two dimensions.
	// The ends are the markers root, at z = 0, and tip, at z = 1.
	Around, Outward, Span int
	// First is the height of the cells at the wall.
	First float64
	// Taper is the share of the chord that is lost at the tip, where the nose has moved back by as much.
	Taper float64
}

// reach is the radius of the far field, in chords.
const reach = 25

// halfThickness is that of a NACA 0012 with a sharp trailing edge.
func halfThickness(x float64) float64 {
	return 0.6 * (0.2969*math.Sqrt(x) + x*(-0.126+x*(-0.3516+x*(0.2843-0.1036*x))))
}

// The map of Kármán and Trefftz, (z − 1)/(z − focus) = ((ζ − 1)/(ζ + 1))^power, takes nearly a circle to the section.
// The focus lies halfway to the centre of the nose, and the power follows from the angle of the trailing edge.
const focus, power = 0.008, 1.908

func toCircle(z complex128) complex128 {
	w := cmplx.Pow((z-1)/(z-focus), 1/power)
	return (1 + w) / (1 - w)
}

func fromCircle(zeta complex128) complex128 {
	w := cmplx.Pow((zeta-1)/(zeta+1), power)
	return (1 - focus*w) / (1 - w)
}

// solve returns the x between two bounds at which a rising function has a value.
func solve(f func(x float64) float64, value, low, high float64) float64 {
	for range 60 {
		if middle := (low + high) / 2; f(middle) < value {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// section returns the rings of points from the wall outward, each anticlockwise from the trailing edge.
// They lie on the images of the circle's rays, and each layer is thicker than the last by one factor.
func (w Wing) section() (points []complex128) {
	height := func(layers int, growth float64) float64 {
		return w.First * (math.Pow(growth, float64(layers)) - 1) / (growth - 1)
	}
	growth := solve(func(growth float64) float64 { return height(w.Outward, growth) }, reach, 1+1e-9, 100)
	for j := range w.Outward + 1 {
		for i := range w.Around {
			angle := 2 * math.Pi * float64(i) / float64(w.Around)
			x := (1 + math.Cos(angle)) / 2
			wall, foot := complex(x, math.Copysign(halfThickness(x), math.Pi-angle)), complex128(1)
			if i == 0 {
				wall = 1
			} else {
				foot = toCircle(wall)
			}
			ray := func(out float64) complex128 { return fromCircle(foot * complex(math.Exp(out), 0)) }
			point := wall
			if j > 0 {
				point = ray(solve(func(out float64) float64 { return cmplx.Abs(ray(out) - wall) }, height(j, growth), 0, 10))
			}
			points = append(points, point)
		}
	}
	return points
}

// Parts returns the points, the cells and the markers.
func (w Wing) Parts() (points []r3.Vec, cells *flowmesh.Faces, markers []flowmesh.Marker) {
	section := w.section()
	for k := range w.Span + 1 {
		z := float64(k) / float64(max(1, w.Span))
		for _, p := range section {
			points = append(points, r3.Vec{X: 1 + (1-w.Taper*z)*(real(p)-1), Y: (1 - w.Taper*z) * imag(p), Z: z})
		}
	}
	at := func(i, j, k int) int32 { return int32(k*len(section) + j*w.Around + i%w.Around) }
	cells, markers = &flowmesh.Faces{}, []flowmesh.Marker{{Name: "wing"}, {Name: "farfield"}, {Name: "root"}, {Name: "tip"}}
	quad := func(i, j, k int) []int32 { return []int32{at(i, j, k), at(i, j+1, k), at(i+1, j+1, k), at(i+1, j, k)} }
	for k := range max(1, w.Span) {
		for j := range w.Outward {
			for i := range w.Around {
				if w.Span == 0 {
					cells.Add(quad(i, j, 0)...)
					continue
				}
				cells.Add(append(quad(i, j, k), quad(i, j, k+1)...)...)
				if k == 0 {
					markers[2].Add(quad(i, j, 0)...)
					markers[3].Add(quad(i, j, w.Span)...)
				}
			}
		}
		for ring, j := range []int{0, w.Outward} {
			for i := range w.Around {
				face := []int32{at(i, j, k), at(i+1, j, k), at(i+1, j, k+1), at(i, j, k+1)}
				markers[ring].Add(face[:2+2*min(1, w.Span)]...)
			}
		}
	}
	return points, cells, markers[:2+2*min(1, w.Span)]
}

// Write writes the mesh in SU2's format.
func (w Wing) Write(to io.Writer) error {
	points, cells, markers := w.Parts()
	return WriteSU2(to, points, cells, markers, w.Span == 0)
}

// WriteSU2 writes any mesh of quadrilaterals or hexahedra.
func WriteSU2(to io.Writer, points []r3.Vec, cells *flowmesh.Faces, markers []flowmesh.Marker, flat bool) error {
	w, dim := bufio.NewWriter(to), map[bool]int{true: 2, false: 3}[flat]
	list := func(key string, faces *flowmesh.Faces) {
		fmt.Fprintf(w, "%s= %d\n", key, faces.Len())
		for f := range faces.Len() {
			fmt.Fprint(w, map[int]int{2: 3, 4: 9, 8: 12}[len(faces.At(f))])
			for _, i := range faces.At(f) {
				fmt.Fprint(w, " ", i)
			}
			fmt.Fprintln(w)
		}
	}
	fmt.Fprintf(w, "NDIME= %d\n", dim)
	list("NELEM", cells)
	fmt.Fprintf(w, "NPOIN= %d\n", len(points))
	for _, p := range points {
		fmt.Fprintln(w, []any{p.X, p.Y, p.Z}[:dim]...)
	}
	fmt.Fprintf(w, "NMARK= %d\n", len(markers))
	for _, marker := range markers {
		fmt.Fprintf(w, "MARKER_TAG= %s\n", marker.Name)
		list("MARKER_ELEMS", &marker.Faces)
	}
	return w.Flush()
}
