package model

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/geodesic"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/study/internal/param"
)

// A flat sheet in bending is a stationary point: a bulge either way stiffens it, by the square of its height. The run
// therefore tries two seeds that keep the symmetry of each flat. One is a pillow, which suits loads that a dome can carry.
// The other is rings along the pillow's contours, since steps remove a bead that is of no use far more readily than they start one.
const (
	// A ring is about this wide, and a seed at most this high, in filter radii. Its flanks then lean by 25°.
	ringWidth, seedHeight = 2, 0.3
	// A flat is stationary if the gradient promises less than this share of a function for its pillow.
	stationary = 1e-2
)

// flat is a plane part of a sheet.
type flat struct {
	nodes []int32
	// levels holds the pillow at each, which rises from 0 to 1 over the distance reach.
	levels []float64
	reach  float64
}

// atStake returns the functions that a step is to lower: the objective, and the global constraints near their limit or beyond.
func (m *Model) atStake() (stake []int) {
	for k, b := range m.blocks[:len(m.functions)] {
		if b.objective || b.isGlobal() && b.top > -nearLimit*b.scale {
			stake = append(stake, k)
		}
	}
	return stake
}

// findFlats returns those that the sheet started with and still has, and on which a function at stake is stationary.
func (m *Model) findFlats() (flats []flat) {
	g, inside := m.morph.Surface, make([]bool, len(m.Sheet))
	for _, i := range slices.Concat(param.Flats(m.start, func(i int32) bool { return m.Sheet[i] })...) {
		inside[i] = true
	}
	groups := param.Flats(g, func(i int32) bool { return inside[i] && (m.Share[i] > 0 || m.isPin(i)) })
	if len(groups) == 0 {
		return nil
	}
	pillow, err := param.Pillow(g, slices.Concat(groups...))
	if err != nil { // some triangles have no area
		return nil
	}
	var outside []int32
	for i, u := range pillow {
		if u == 0 {
			outside = append(outside, int32(i))
		}
	}
	search := geodesic.NewSearch(g.Nodes, g.Neighbours)
	search.Run(outside, math.Inf(1))
	for _, nodes := range groups {
		top := slices.MaxFunc(nodes, func(i, j int32) int { return cmp.Compare(pillow[i], pillow[j]) })
		f := flat{nodes: nodes, reach: search.Distance(top)}
		for _, i := range nodes {
			f.levels = append(f.levels, max(0, pillow[i]/pillow[top]))
		}
		if move := m.bulge([]flat{f}, 1, pillowProfile); vec.Longest(move) > 0 && m.isStationary(f, move) {
			flats = append(flats, f)
		}
	}
	return flats
}

// isPin reports whether a fixed node lies among free ones, as that of a point load does. It does not bound a flat.
func (m *Model) isPin(i int32) bool {
	return !slices.ContainsFunc(m.start.Neighbours(i), func(j int32) bool { return m.Share[j] == 0 })
}

// A profile gives the height, from −1 to 1, at a level of a flat that is so many rings wide.
type profile func(level, rings float64) float64

func pillowProfile(level, _ float64) float64 { return level }

// ringProfile has its crests at 1 and its troughs at −depth. On a disc or a strip, 1 − √(1 − level) is the share of the way to the middle.
func ringProfile(depth float64) profile {
	return func(level, rings float64) float64 {
		phase := math.Pi * (math.Floor(rings) + 0.5) * (1 - math.Sqrt(1-level))
		if phase < math.Pi/2 {
			return math.Sin(phase)
		}
		return 1 - (1+depth)*(1-math.Sin(phase))/2
	}
}

// bulge returns the move for a share of the full height, which is less on a flat that is narrower than a ring.
func (m *Model) bulge(flats []flat, share float64, shape profile) []r3.Vec {
	g := m.morph.Surface
	move := make([]r3.Vec, len(g.Nodes))
	for _, f := range flats {
		height := share * seedHeight * min(m.FilterRadius, f.reach)
		for k, i := range f.nodes {
			move[i] = r3.Scale(height*m.Share[i]*shape(f.levels[k], f.reach/(ringWidth*m.FilterRadius)), m.morph.Free(i, g.Normals[i]))
		}
	}
	return move
}

func (m *Model) isStationary(f flat, move []r3.Vec) bool {
	solved := slices.ContainsFunc(m.functions, func(f *Function) bool { return f.Costly })
	return slices.ContainsFunc(m.atStake(), func(k int) bool {
		// The area of a flat is always stationary, so cheap functions count only where there are no others.
		b := m.blocks[k]
		if _, kinked := b.source.(branched); kinked { // the stresses on the two faces have slopes, but opposite ones
			return true
		}
		return b.costly == solved && b.isGlobal() && !slices.ContainsFunc(b.rows, func(r *row) bool {
			change := 0.0
			for _, i := range f.nodes {
				change += math.Abs(r3.Dot(r.gradient[i], move[i]))
			}
			return change > stationary*b.scale
		})
	})
}

// findSeeds returns the nodes of each, as high as the cheap limits allow.
func (m *Model) findSeeds() (seeds [][]r3.Vec) {
	flats := m.findFlats()
	if flats == nil {
		return nil
	}
	high, low := m.room(flats, 1, pillowProfile), m.room(flats, -1, pillowProfile)
	if -low > high {
		high, low = low, high
	}
	if high == 0 {
		return nil
	}
	add := func(share float64, shape profile) {
		if share != 0 {
			seeds = append(seeds, slices.Clone(m.place(m.bulge(flats, share, shape)).Nodes))
		}
	}
	add(high, pillowProfile)
	if rings := ringProfile(-low / high); slices.ContainsFunc(flats, func(f flat) bool { return f.reach >= ringWidth*m.FilterRadius }) {
		add(m.room(flats, high, rings), rings)
	}
	return seeds
}

// room lowers a share of the full height until the cheap inequalities hold, or returns 0. One
// on a single value that has no slack, such as a mass, gives way to the lowest seed.
func (m *Model) room(flats []flat, share float64, shape profile) float64 {
	const lowest, lowering = 0.01, 0.85
	for ; math.Abs(share) >= lowest; share *= lowering {
		t := m.place(m.bulge(flats, share, shape))
		if !slices.ContainsFunc(m.blocks[1:len(m.functions)], func(b *block) bool {
			if b.costly || b.isGlobal() && math.Abs(share)*lowering < 10*lowest {
				return false
			}
			values, err := b.values(t)
			return err != nil || slices.Max(values) > max(0, b.top)
		}) {
			return share
		}
	}
	return 0
}

// Helps reports whether a seed at which the functions have these values lowers any that is at stake.
func (m *Model) Helps(values [][]float64) bool {
	return slices.ContainsFunc(m.atStake(), func(k int) bool { return slices.Max(values[k]) < m.blocks[k].top })
}

// Sow lets the run go on from a seed. It forgets what it has made of gradients that were none.
func (m *Model) Sow(seed []r3.Vec) {
	height := 0.0
	for i, p := range m.morph.Surface.Nodes {
		height = max(height, vec.Distance(p, seed[i]))
	}
	m.Radius, m.Stiffness, m.Blocks, m.Secants = min(m.Radius, height), 0, nil, nil
}
