package adapt

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Levels of quality. A sliver with angles of 15° and 150° has about 0.33.
const (
	// good is what elements are brought to where the mesh changes anyway.
	good = 0.66
	// fair is what they are brought to elsewhere.
	fair = 0.46
	// poor is where one is mended by any means.
	poor = 0.36
	// bad is where smaller elements are tried.
	bad = 0.26
	// awful is where the quality goes before the fit to the model.
	awful = 0.16
	// goodFace is what the triangles of a surface are brought to.
	goodFace = 0.9
)

// rounded drops the last half of the digits of a number of the order of 1, so
// that values which differ by rounding alone compare as equal.
func rounded(x float64) float64 {
	const shift = 3 << 27
	return x + shift - shift
}

// tetShape returns the quality of the tetrahedron with the edges a, b and c from one corner,
//
//	6√2·V / l³,  with l the root mean square of the six edges:
//
// 1 if it is regular, 0 if it is flat, and below 0 if it is inverted.
func tetShape(a, b, c r3.Vec) float64 {
	square := (4*(r3.Norm2(a)+r3.Norm2(b)+r3.Norm2(c)) - r3.Norm2(r3.Add(a, r3.Add(b, c)))) * (1.0 / 6)
	if square == 0 {
		return 0
	}
	return math.Sqrt2 * r3.Dot(a, r3.Cross(b, c)) / (square * math.Sqrt(square))
}

// triangleShape returns 4√3·A/Σl² for the sides a and b, with the area A as seen along a unit normal.
func triangleShape(a, b, normal r3.Vec) float64 {
	sum := r3.Norm2(a) + r3.Norm2(b) + r3.Norm2(r3.Sub(a, b))
	if sum == 0 {
		return 0
	}
	return 2 * math.Sqrt(3) * r3.Dot(r3.Cross(a, b), normal) / sum
}

// lifted maps the quality of a curved element's corners to a positive number. An
// element may be valid although its corners are inverted.
func lifted(quality float64) float64 {
	const knee = 0.05
	if quality >= knee {
		return quality
	}
	return knee * knee / (2*knee - quality)
}

// tetQuality returns the least quality of a tetrahedron's corners and of its
// Jacobian. Once that is known to be under a bar, it may return any value that is.
func (m *Mesh) tetQuality(n *[4]int32, bar float64) float64 {
	a, b, c := m.chord(n[0], n[1]), m.chord(n[0], n[2]), m.chord(n[0], n[3])
	straight := tetShape(a, b, c)
	if !m.Curved || lifted(straight) < bar {
		return rounded(straight)
	}
	var bows [4][4]r3.Vec
	largest := 0.0
	for i, v := range n {
		links := m.Vertices[v].links
		for k := range links {
			for j, w := range n {
				if l := &links[k]; l.to == w {
					bow := r3.Scale(4, l.Bow)
					bows[i][j], bows[j][i], largest = bow, bow, max(largest, r3.Norm2(bow))
				}
			}
		}
	}
	if largest == 0 {
		return rounded(straight)
	}
	// At corner i, the slope from corner 0 to corner k is xₖ − x₀ + 4(bowᵢₖ − bowᵢ₀).
	var jacobians [4][3]r3.Vec
	least := lifted(straight)
	for i := range jacobians {
		row, j := &bows[i], &jacobians[i]
		j[0], j[1], j[2] = r3.Add(a, r3.Sub(row[1], row[0])), r3.Add(b, r3.Sub(row[2], row[0])), r3.Add(c, r3.Sub(row[3], row[0]))
		least = min(least, tetShape(j[0], j[1], j[2]))
	}
	// The determinant is linear but for terms in the square of the bows, so only bows
	// that are large beside the height can put its least value far from the corners.
	const small = 0.02
	if least >= bar && largest > small*least*least*(r3.Norm2(a)+r3.Norm2(b)+r3.Norm2(c)) {
		least = min(least, leastInside(&jacobians))
	}
	return rounded(least)
}

// leastInside returns the least quality at the middles of the edges and at the
// Gauss points, given the Jacobians at the corners, between which it is linear.
func leastInside(jacobians *[4][3]r3.Vec) float64 {
	var sum [3]r3.Vec
	for i := range jacobians {
		for k := range sum {
			sum[k] = r3.Add(sum[k], jacobians[i][k])
		}
	}
	least := 1.0
	mix := func(a *[3]r3.Vec, weight float64, b *[3]r3.Vec) {
		least = min(least, tetShape(vec.AddScaled(a[0], weight, b[0]), vec.AddScaled(a[1], weight, b[1]), vec.AddScaled(a[2], weight, b[2])))
	}
	for _, e := range Edges {
		mix(&jacobians[e[0]], 1, &jacobians[e[1]])
	}
	for i := range jacobians {
		mix(&sum, 1+math.Sqrt(5), &jacobians[i])
	}
	return least
}

// faceQuality is to a face what tetQuality is to a tetrahedron.
func (m *Mesh) faceQuality(n *[3]int32, bar float64) float64 {
	a, b := m.chord(n[0], n[1]), m.chord(n[0], n[2])
	normal := vec.Unit(r3.Cross(a, b))
	least := triangleShape(a, b, normal)
	if !m.Curved || least < bar {
		return rounded(least)
	}
	if bows := m.bowsOf(n); bows != [3]r3.Vec{} {
		for k, i := range n {
			a, b := vec.AddScaled(m.chord(i, n[(k+1)%3]), 4, bows[k]), vec.AddScaled(m.chord(i, n[(k+2)%3]), 4, bows[(k+2)%3])
			least = min(least, triangleShape(a, b, normal))
		}
	}
	return rounded(least)
}

func (m *Mesh) bowsOf(n *[3]int32) [3]r3.Vec {
	return [3]r3.Vec{m.Edge(n[0], n[1]).Bow, m.Edge(n[1], n[2]).Bow, m.Edge(n[2], n[0]).Bow}
}

// noBar is under every quality.
const noBar = -2

// measure finds the quality of all elements.
func (m *Mesh) measure() {
	for t := range m.Tets {
		if tet := &m.Tets[t]; !tet.Gone() {
			tet.quality = m.tetQuality(&tet.Nodes, noBar)
		}
	}
	for f := range m.Faces {
		if face := &m.Faces[f]; !face.Gone() {
			face.quality = m.faceQuality(&face.Nodes, noBar)
		}
	}
}

// Worst returns the least quality of any tetrahedron, and where that is.
func (m *Mesh) Worst() (quality float64, at r3.Vec) {
	quality = math.Inf(1)
	for t := range m.Tets {
		if tet := &m.Tets[t]; !tet.Gone() && !(tet.quality >= quality) {
			quality, at = tet.quality, m.centre(tet.Nodes[:])
		}
	}
	return quality, at
}

func (m *Mesh) centre(nodes []int32) r3.Vec {
	var sum r3.Vec
	for _, i := range nodes[1:] {
		sum = r3.Add(sum, m.chord(nodes[0], i))
	}
	return vec.AddScaled(m.Vertices[nodes[0]].At, 1/float64(len(nodes)), sum)
}
