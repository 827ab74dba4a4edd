// Package tetcheck measures meshes of tetrahedra. It shares no code with the mesher.
package tetcheck

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

const degree = math.Pi / 180

var edges = [6][2]int{{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}}

// Figures describe a mesh.
type Figures struct {
	Nodes, Elements int
	Volume          float64
	// Within is the share of the dihedral angles between 15° and 150°, and Least
	// and Most are the extreme ones in degrees. They are those of the corners.
	Within, Least, Most float64
	// Quality is the least of 3√3·det J/|J|³ at any node or Gauss point, and
	// MeanQuality the mean of each element's least.
	Quality, MeanQuality float64
	// OffCentre is the largest share of its chord by which a mid-side node lies off the middle, along the chord.
	OffCentre float64
}

func (f Figures) String() string {
	return fmt.Sprintf("%6d nodes %6d elements, %6.2f%% of angles within 15°–150° (%4.1f°–%5.1f°), quality %6.3f (mean %.2f)",
		f.Nodes, f.Elements, 100*f.Within, f.Least, f.Most, f.Quality, f.MeanQuality)
}

// Measure returns the figures of a solid of tetrahedra.
func Measure(s *mesh.Solid) Figures {
	f := Figures{Nodes: len(s.Nodes), Elements: len(s.Elements), Least: 180, Quality: 1}
	within := 0
	for _, element := range s.Elements {
		n, x := element.Nodes, s.Nodes
		for k, e := range edges {
			other := edges[[6]int{5, 3, 4, 1, 2, 0}[k]]
			chord := r3.Sub(x[n[e[1]]], x[n[e[0]]])
			angle := vec.Angle(r3.Cross(chord, r3.Sub(x[n[other[0]]], x[n[e[0]]])), r3.Cross(chord, r3.Sub(x[n[other[1]]], x[n[e[0]]]))) / degree
			f.Least, f.Most = min(f.Least, angle), max(f.Most, angle)
			if 15 <= angle && angle <= 150 {
				within++
			}
			if len(n) > 4 {
				f.OffCentre = max(f.OffCentre, math.Abs(r3.Dot(r3.Sub(x[n[4+k]], x[n[e[0]]]), chord)/r3.Norm2(chord)-0.5))
			}
		}
		quality := Quality(x, n)
		f.Quality, f.MeanQuality, f.Volume = min(f.Quality, quality), f.MeanQuality+quality/float64(len(s.Elements)), f.Volume+Volume(x, n)
	}
	f.Within = float64(within) / float64(6*len(s.Elements))
	return f
}

// jacobian returns the slopes from the first corner towards the others, at the barycentric coordinates l.
func jacobian(x []r3.Vec, nodes []int32, l [4]float64) (a, b, c r3.Vec) {
	var d [4]r3.Vec
	at := func(k int) r3.Vec { return r3.Sub(x[nodes[k]], x[nodes[0]]) }
	for k := range d {
		d[k] = at(k)
		if len(nodes) > 4 {
			d[k] = r3.Scale(4*l[k]-1, d[k])
		}
	}
	for k, e := range edges[:len(nodes)-4] {
		d[e[0]], d[e[1]] = vec.AddScaled(d[e[0]], 4*l[e[1]], at(4+k)), vec.AddScaled(d[e[1]], 4*l[e[0]], at(4+k))
	}
	return r3.Sub(d[1], d[0]), r3.Sub(d[2], d[0]), r3.Sub(d[3], d[0])
}

// toward returns the point with one barycentric coordinate set and the others equal.
func toward(corner int, weight float64) [4]float64 {
	rest := (1 - weight) / 3
	l := [4]float64{rest, rest, rest, rest}
	l[corner] = weight
	return l
}

// Volume integrates by the rule of five points that is exact for the cubic det J.
func Volume(x []r3.Vec, nodes []int32) float64 {
	det := func(l [4]float64) float64 {
		a, b, c := jacobian(x, nodes, l)
		return r3.Dot(a, r3.Cross(b, c))
	}
	sum := -0.8 * det(toward(0, 0.25))
	for k := range 4 {
		sum += 0.45 * det(toward(k, 0.5))
	}
	return sum / 6
}

// Quality returns that of an element, as Figures describes it.
func Quality(x []r3.Vec, nodes []int32) float64 {
	least := 1.0
	probe := func(l [4]float64) {
		a, b, c := jacobian(x, nodes, l)
		squares := r3.Norm2(a) + r3.Norm2(b) + r3.Norm2(c) + r3.Norm2(r3.Sub(a, b)) + r3.Norm2(r3.Sub(b, c)) + r3.Norm2(r3.Sub(c, a))
		least = min(least, math.Sqrt2*r3.Dot(a, r3.Cross(b, c))/math.Pow(squares/6, 1.5))
	}
	for k := range 4 {
		probe(toward(k, 1))
		probe(toward(k, (5+3*math.Sqrt(5))/20))
	}
	for _, e := range edges {
		var l [4]float64
		l[e[0]], l[e[1]] = 0.5, 0.5
		probe(l)
	}
	return least
}

// Valleys returns the length of the edges whose triangles meet in a valley of over some degrees.
func Valleys(s *mesh.Surface, degrees float64) (length float64) {
	g := mesh.NewGeometry(s)
	for t, across := range g.Across {
		for k, u := range across {
			side := r3.Sub(g.Nodes[g.Triangles[t][(k+1)%3]], g.Nodes[g.Triangles[t][k]])
			if int(u) > t && vec.Angle(g.FaceNormals[t], g.FaceNormals[u]) > degrees*degree && r3.Dot(r3.Cross(g.FaceNormals[t], g.FaceNormals[u]), side) < 0 {
				length += vec.Norm(side)
			}
		}
	}
	return length
}

// Conforms reports the first place at which the elements do not fit together:
// each face must have at most one other on its back, each edge one middle, and each node an element.
func Conforms(s *mesh.Solid) error {
	faces, middles, used := map[[3]int32]bool{}, map[[2]int32]int32{}, make([]bool, len(s.Nodes))
	for _, element := range s.Elements {
		for side := range 4 {
			n, _ := element.Side(side)
			key := [3]int32(n)
			for key[0] > min(key[1], key[2]) {
				key = [3]int32{key[1], key[2], key[0]}
			}
			if faces[key] {
				return fmt.Errorf("element %d overlaps another", element.ID)
			}
			faces[key] = true
		}
		for k, middle := range element.Nodes[4:] {
			a, b := element.Nodes[edges[k][0]], element.Nodes[edges[k][1]]
			key := [2]int32{min(a, b), max(a, b)}
			if other, found := middles[key]; found && other != middle || !found && used[middle] {
				return fmt.Errorf("element %d has a mid-side node that its neighbours have elsewhere", element.ID)
			}
			middles[key], used[middle] = middle, true
		}
		for _, i := range element.Nodes {
			used[i] = true
		}
	}
	for i := range used {
		if !used[i] {
			return fmt.Errorf("no element has node %d", s.IDs[i])
		}
	}
	return nil
}
