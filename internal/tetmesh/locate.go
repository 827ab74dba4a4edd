package tetmesh

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/bvh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/internal/tetmesh/adapt"
	"github.com/shapeopt/shapeopt/mesh"
)

// Origin is a place in a solid of tetrahedra.
type Origin struct {
	Element int32
	// At holds the barycentric coordinates λ. One is a little under 0 for a place just outside.
	At [4]float64
}

// Weights returns the values of the shape functions at the place, for the nodes of
// an element of some kind: λᵢ for 4 nodes, and λᵢ(2λᵢ − 1) and 4λᵢλⱼ for 10.
func (o *Origin) Weights(kind mesh.Kind) (weights [10]float64) {
	copy(weights[:], o.At[:])
	if kind == mesh.Tet10 {
		for i, l := range o.At {
			weights[i] = l * (2*l - 1)
		}
		for k, e := range adapt.Edges {
			weights[4+k] = 4 * o.At[e[0]] * o.At[e[1]]
		}
	}
	return weights
}

// Interpolate returns a field of the old solid at the new nodes. The field holds
// the same number of values for each node in turn.
func (r *Result) Interpolate(old *mesh.Solid, field []float64) []float64 {
	width := len(field) / len(old.Nodes)
	values := make([]float64, width*len(r.Origins))
	for i := range r.Origins {
		element := &old.Elements[r.Origins[i].Element]
		weights := r.Origins[i].Weights(element.Kind)
		for k, node := range element.Nodes {
			for c := range width {
				values[width*i+c] += weights[k] * field[width*int(node)+c]
			}
		}
	}
	return values
}

// mapping returns the point of a tetrahedron at λ, less its first corner, and the slopes towards the other three.
func mapping(x []r3.Vec, nodes []int32, at *[4]float64) (offset r3.Vec, slopes [3]r3.Vec) {
	var byWeight [4]r3.Vec
	for k := 1; k < 4; k++ {
		byWeight[k] = r3.Sub(x[nodes[k]], x[nodes[0]])
		offset = vec.AddScaled(offset, at[k], byWeight[k])
	}
	for k, middle := range nodes[4:] {
		i, j := adapt.Edges[k][0], adapt.Edges[k][1]
		bow := r3.Scale(2, r3.Add(r3.Sub(x[middle], x[nodes[i]]), r3.Sub(x[middle], x[nodes[j]])))
		offset = vec.AddScaled(offset, at[i]*at[j], bow)
		byWeight[i], byWeight[j] = vec.AddScaled(byWeight[i], at[j], bow), vec.AddScaled(byWeight[j], at[i], bow)
	}
	return offset, [3]r3.Vec{r3.Sub(byWeight[1], byWeight[0]), r3.Sub(byWeight[2], byWeight[0]), r3.Sub(byWeight[3], byWeight[0])}
}

func centreOf(x []r3.Vec, nodes []int32) r3.Vec {
	offset, _ := mapping(x, nodes, &[4]float64{0.25, 0.25, 0.25, 0.25})
	return r3.Add(x[nodes[0]], offset)
}

// invert finds the λ of a point by Newton's method. It gives up on one that is far outside.
func invert(x []r3.Vec, nodes []int32, p r3.Vec) (at [4]float64, found bool) {
	const steps, converged, farOutside = 8, 1e-7, -1
	at, p = [4]float64{0.25, 0.25, 0.25, 0.25}, r3.Sub(p, x[nodes[0]])
	for range steps {
		offset, j := mapping(x, nodes, &at)
		rest := r3.Scale(1/r3.Dot(j[0], r3.Cross(j[1], j[2])), r3.Sub(p, offset))
		step := r3.Vec{X: r3.Dot(rest, r3.Cross(j[1], j[2])), Y: r3.Dot(rest, r3.Cross(j[2], j[0])), Z: r3.Dot(rest, r3.Cross(j[0], j[1]))}
		at = [4]float64{at[0] - step.X - step.Y - step.Z, at[1] + step.X, at[2] + step.Y, at[3] + step.Z}
		if len(nodes) == 4 || r3.Norm2(step) < converged*converged {
			return at, true
		}
		if !(depth(&at) > farOutside) {
			break
		}
	}
	return at, false
}

// depth is positive inside an element.
func depth(at *[4]float64) float64 { return min(at[0], at[1], at[2], at[3]) }

// locator finds the elements that hold points.
type locator struct {
	*mesh.Solid
	tree    *bvh.Tree
	centres []r3.Vec
	boxes   []vec.Box
}

func newLocator(s *mesh.Solid) *locator {
	// margin is the share of its size by which a curved element, or the smooth
	// surface over a straight one, may reach beyond the box of its nodes.
	const margin = 0.04
	l := &locator{Solid: s, centres: make([]r3.Vec, len(s.Elements)), boxes: make([]vec.Box, len(s.Elements))}
	for e, element := range s.Elements {
		box := vec.EmptyBox()
		for _, i := range element.Nodes {
			box.Include(s.Nodes[i])
		}
		reach := r3.Scale(margin*box.Diagonal(), r3.Vec{X: 1, Y: 1, Z: 1})
		l.centres[e], l.boxes[e] = centreOf(s.Nodes, element.Nodes), vec.Box{Min: r3.Sub(box.Min, reach), Max: r3.Add(box.Max, reach)}
	}
	l.tree = bvh.OverPoints(l.centres)
	for c := range l.tree.Boxes {
		for _, e := range l.tree.Items(int32(c)) {
			l.tree.Boxes[c].Include(l.boxes[e].Min)
			l.tree.Boxes[c].Include(l.boxes[e].Max)
		}
	}
	return l
}

func holds(b *vec.Box, p r3.Vec) bool {
	return b.Min.X <= p.X && p.X <= b.Max.X && b.Min.Y <= p.Y && p.Y <= b.Max.Y && b.Min.Z <= p.Z && p.Z <= b.Max.Z
}

// locate returns the place of a point in the first of the allowed elements that
// holds it, or else in the one that it is least outside of.
func (l *locator) locate(p r3.Vec, allowed func(element int32) bool) Origin {
	const onFace = -1e-7
	best, deepest := Origin{Element: none}, math.Inf(-1)
	l.tree.Walk(func(b *vec.Box) bool { return holds(b, p) }, func(elements []int32) {
		for _, e := range elements {
			if deepest == 0 && e > best.Element || !holds(&l.boxes[e], p) || !allowed(e) {
				continue
			}
			at, found := invert(l.Nodes, l.Elements[e].Nodes, p)
			if d := depth(&at); found && d > onFace {
				best, deepest = Origin{e, at}, 0
			} else if found && d > deepest {
				best, deepest = Origin{e, at}, d
			}
		}
	})
	if best.Element == none {
		best.Element, _ = l.tree.Nearest(p, func(e int32) float64 {
			if !allowed(e) {
				return math.Inf(1)
			}
			return r3.Norm2(r3.Sub(p, l.centres[e]))
		})
		best.At = [4]float64{0.25, 0.25, 0.25, 0.25}
	}
	return best
}

// origins locates some nodes. Those that are the same as an old one get its exact place.
func (l *locator) origins(nodes []r3.Vec, same []int32) []Origin {
	ofOld := make([]Origin, len(l.Nodes))
	for e, element := range l.Elements {
		for k, i := range element.Nodes {
			ofOld[i] = Origin{Element: int32(e)}
			if k < 4 {
				ofOld[i].At[k] = 1
			} else {
				ofOld[i].At[adapt.Edges[k-4][0]], ofOld[i].At[adapt.Edges[k-4][1]] = 0.5, 0.5
			}
		}
	}
	origins := make([]Origin, len(nodes))
	parallel.For(len(nodes), parallel.Light, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if same[i] != none {
				origins[i] = ofOld[same[i]]
			} else {
				origins[i] = l.locate(nodes[i], func(int32) bool { return true })
			}
		}
	})
	return origins
}

// volumeOf integrates by the rule of five points that is exact for the cubic det J.
func volumeOf(s *mesh.Solid) (volume float64) {
	for _, element := range s.Elements {
		add := func(weight float64, at [4]float64) {
			_, j := mapping(s.Nodes, element.Nodes, &at)
			volume += weight * r3.Dot(j[0], r3.Cross(j[1], j[2])) / 6
		}
		add(-0.8, [4]float64{0.25, 0.25, 0.25, 0.25})
		for k := range 4 {
			at := [4]float64{1.0 / 6, 1.0 / 6, 1.0 / 6, 1.0 / 6}
			at[k] = 0.5
			add(0.45, at)
		}
	}
	return volume
}
