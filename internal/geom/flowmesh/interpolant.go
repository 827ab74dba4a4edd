package flowmesh

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/bvh"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/parallel"
)

// interpolant gives some points the mean of the rigid motions of others, by inverse distance (Luke, Collins and Blades):
//
//	u(x) = Σ wⱼ·(uⱼ + ωⱼ×(x − xⱼ)) / Σ wⱼ,    wⱼ = areaⱼ / |x − xⱼ|^(dimension + 1).
//
// With that power, u is rigid at a wall, so the layers on it keep their thickness and their angle.
// A cluster of far sources acts as one (Barnes and Hut), and those far beyond the nearest are left out.
// Both fade in, since a jump, however small, would invert the thin cells of a wake.
type interpolant struct {
	targets []int32
	// points are those of the mesh, and clusters the tree of the sources, each parent before its children.
	points   []r3.Vec
	clusters []cluster
	// places are those of the sources, and nearest is their tree.
	places  []r3.Vec
	nearest *bvh.Tree
	flat    bool
}

type cluster struct {
	centre       r3.Vec
	area, radius float64
	// near and far are the squared distances between which it fades.
	near, far float64
	// right is its second half, and the first follows it. A single source has 0, and its point instead.
	right, point int32
}

// A cluster fades into its halves between these multiples of its radius.
const nearRadii, farRadii = 1.5, 2.5

// Sources fade out between these multiples of the distance to the nearest. A flat wall has a ninth of its weight beyond the first,
// and the cluster that holds the nearest acts from within it.
const wholeReach, reach = 3.0, 5.0

// fade rises smoothly from 0 at low to 1 at high.
func fade(x, low, high float64) float64 {
	if x >= high {
		return 1
	} else if x <= low {
		return 0
	}
	s := (x - low) / (high - low)
	return s * s * (3 - 2*s)
}

// newInterpolant takes the area of each point of the mesh.
func newInterpolant(points []r3.Vec, areas []float64, sources, targets []int32, flat bool) *interpolant {
	places := make([]r3.Vec, len(sources))
	for k, i := range sources {
		places[k] = points[i]
	}
	order, cells := vec.Partition(places, 1)
	t := &interpolant{targets, points, make([]cluster, len(cells)), places, bvh.OverPoints(places), flat}
	for k, cell := range slices.Backward(cells) {
		c := &t.clusters[k]
		if cell.Right == 0 {
			c.point = sources[order[cell.Lo]]
			c.centre, c.area = points[c.point], areas[c.point]+tiny
			continue
		}
		first, second := &t.clusters[k+1], &t.clusters[cell.Right]
		c.right, c.area = cell.Right, first.area+second.area
		c.centre = vec.AddScaled(first.centre, second.area/c.area, r3.Sub(second.centre, first.centre))
		radius2 := 0.0
		for _, s := range order[cell.Lo:cell.Hi] {
			radius2 = max(radius2, r3.Norm2(r3.Sub(places[s], c.centre)))
		}
		c.radius = math.Sqrt(radius2)
		c.near, c.far = nearRadii*nearRadii*radius2, farRadii*farRadii*radius2
	}
	return t
}

// tiny keeps a weight finite, and above 0.
const tiny = 1e-60

type term struct {
	cluster int32
	weight  float64
}

// reachOf returns the distances from p between which sources fade out. Those of a flat mesh are few enough for all to count.
func (t *interpolant) reachOf(p r3.Vec) (whole, none float64) {
	if t.flat {
		return math.Sqrt(math.MaxFloat64) / 4, math.Sqrt(math.MaxFloat64) / 2
	}
	_, nearest := t.nearest.Nearest(p, func(k int32) float64 { return r3.Norm2(r3.Sub(p, t.places[k])) })
	nearest += math.Sqrt(tiny)
	return wholeReach * nearest, reach * nearest
}

// terms appends the clusters that act on p with their weights, and returns the sum of those.
func (t *interpolant) terms(p r3.Vec, terms []term) (_ []term, total float64) {
	var stack [40]term // each with the share of it that its parents have left
	stack[0].weight = 1
	whole, none := t.reachOf(p)
	for top := 1; top > 0; {
		top--
		for k, left := stack[top].cluster, stack[top].weight; ; k++ {
			c := &t.clusters[k]
			distance2 := r3.Norm2(r3.Sub(p, c.centre)) + tiny
			if distance2 > (none+c.radius)*(none+c.radius) {
				break
			}
			if distance2 > c.near {
				share := left * fade(distance2, c.near, c.far)
				power := distance2 * distance2
				if t.flat {
					power = distance2 * math.Sqrt(distance2)
				}
				weight := share * c.area / power * (1 - fade(distance2, whole*whole, none*none))
				terms, total, left = append(terms, term{k, weight}), total+weight, left-share
			}
			if distance2 >= c.far {
				break
			}
			stack[top] = term{c.right, left}
			top++
		}
	}
	return terms, total
}

// screw is the rigid motion shift + turn×x, or its transpose: a force and its moment about the origin.
type screw struct{ shift, turn r3.Vec }

func (s *screw) add(factor float64, other *screw) {
	s.shift, s.turn = vec.AddScaled(s.shift, factor, other.shift), vec.AddScaled(s.turn, factor, other.turn)
}

// spread sets the moves of the targets from the moves and the turns of the sources.
func (t *interpolant) spread(moves, turns []r3.Vec) {
	means := make([]screw, len(t.clusters))
	for k, c := range slices.Backward(t.clusters) {
		if c.right == 0 {
			means[k] = screw{r3.Sub(moves[c.point], r3.Cross(turns[c.point], c.centre)), turns[c.point]}
			continue
		}
		for _, half := range [2]int32{int32(k + 1), c.right} {
			means[k].add(t.clusters[half].area/c.area, &means[half])
		}
	}
	parallel.For(len(t.targets), 512, func(lo, hi int) {
		var terms []term
		for _, i := range t.targets[lo:hi] {
			var sum screw
			var total float64
			terms, total = t.terms(t.points[i], terms[:0])
			for _, term := range terms {
				sum.add(term.weight, &means[term.cluster])
			}
			moves[i] = r3.Scale(1/total, r3.Add(sum.shift, r3.Cross(sum.turn, t.points[i])))
		}
	})
}

// gather is the transpose of spread: it adds to the vectors and the moments at the sources what the vectors at the targets contribute.
func (t *interpolant) gather(vectors, moments []r3.Vec) {
	const mostChunks = 16 // each has its own sums
	sums := make([]screw, len(t.clusters))
	for _, part := range parallel.Map(len(t.targets), len(t.targets)/mostChunks+1, func(lo, hi int) []screw {
		part := make([]screw, len(t.clusters))
		var terms []term
		for _, i := range t.targets[lo:hi] {
			if vectors[i] == (r3.Vec{}) {
				continue
			}
			var total float64
			terms, total = t.terms(t.points[i], terms[:0])
			load := screw{vectors[i], r3.Cross(t.points[i], vectors[i])}
			for _, term := range terms {
				part[term.cluster].add(term.weight/total, &load)
			}
		}
		return part
	}) {
		for k := range part {
			sums[k].add(1, &part[k])
		}
	}
	for k, c := range t.clusters {
		if c.right == 0 {
			vectors[c.point] = r3.Add(vectors[c.point], sums[k].shift)
			moments[c.point] = r3.Add(moments[c.point], r3.Sub(sums[k].turn, r3.Cross(c.centre, sums[k].shift)))
			continue
		}
		for _, half := range [2]int32{int32(k + 1), c.right} {
			sums[half].add(t.clusters[half].area/c.area, &sums[k])
		}
	}
}
