package remesh

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Qualities are sines of smallest angles: of 15°, 33° and 38°.
const poorQuality, fairQuality, goodQuality = 0.26, 0.545, 0.616

// quality rates a triangle that should face along a unit vector. It is the sine
// of the smallest angle, less if the triangle tilts by over 40°, and negative
// if it is turned over.
func quality(a, b, c, facing r3.Vec) float64 {
	ab, bc, ca := r3.Sub(b, a), r3.Sub(c, b), r3.Sub(a, c)
	x, y, z := r3.Norm2(ab), r3.Norm2(bc), r3.Norm2(ca)
	if x < y {
		x, y = y, x
	}
	if y < z {
		y = z
	}
	if x*y == 0 {
		return 0
	}
	n := r3.Cross(ab, bc)
	area2, shadow := r3.Norm2(n), r3.Dot(n, facing)/0.75
	if shadow < 0 || shadow*shadow < area2 {
		return shadow / math.Sqrt(x*y)
	}
	return math.Sqrt(area2 / (x * y))
}

func (r *remesher) quality(f *face) float64 {
	return quality(r.points[f.nodes[0]], r.points[f.nodes[1]], r.points[f.nodes[2]], r.model.FaceNormals[f.home])
}

// minQuality returns the lowest quality of the faces of node i if it were at p,
// but for those that have the node skip. It trusts their present homes.
func (r *remesher) minQuality(i int32, p r3.Vec, skip int32) float64 {
	worst := 1.0
	for _, t := range r.fans[i] {
		if f := &r.faces[t]; !f.has(skip) {
			_, b, c := f.from(f.corner(i))
			if s := quality(p, r.points[b], r.points[c], r.model.FaceNormals[f.home]); s < worst {
				worst = s
			}
		}
	}
	return worst
}

// locateTriangle returns the quality of a triangle, and its home, which it seeks from start.
func (m *model) locateTriangle(a, b, c r3.Vec, start int32) (float64, int32) {
	_, home := m.locate(r3.Scale(1.0/3, r3.Add(a, r3.Add(b, c))), start)
	return quality(a, b, c, m.FaceNormals[home]), home
}

// tryHomes finds the homes that the faces of minQuality would get. It gives
// them those, unless a face would then be poor and worse than the worst is now.
// Only so does a face show that it cuts through a thin tip.
func (r *remesher) tryHomes(i int32, p r3.Vec, skip int32) bool {
	worst, homes := 1.0, make([]int32, 0, 16)
	for _, t := range r.fans[i] {
		f := &r.faces[t]
		s, home := 1.0, f.home
		if !f.has(skip) {
			_, b, c := f.from(f.corner(i))
			s, home = r.model.locateTriangle(p, r.points[b], r.points[c], f.home)
		}
		worst, homes = min(worst, s), append(homes, home)
	}
	if worst < poorQuality && worst < r.minQuality(i, r.points[i], none) {
		return false
	}
	for k, t := range r.fans[i] {
		r.faces[t].home = homes[k]
	}
	return true
}
