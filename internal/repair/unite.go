package repair

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/spatial"
)

// attempt holds the settings of a union. Its lengths are shares of the diameter.
type attempt struct {
	// The bodies swell, so that faces which touch overlap. Triangles at a cut that are no higher than sliver go.
	swell, sliver float64
	// pinch also joins the contacts that swelling opens, as of a cavity with the outer wall, so that they can be parted.
	pinch bool
}

// attempts are tried in turn.
var attempts = []attempt{
	{1e-6, 3e-5, false}, {geom.ContactGap, 1e-4, false}, {3e-7, 1e-5, true}, {2e-6, 6e-5, true},
	{1e-7, 3e-6, false}, {3e-6, 3e-4, true}, {1e-6, 2e-5, false}, {geom.ContactGap, 2e-4, true},
}

// parting is how far nodes draw back where bodies touch only along edges or at nodes. It is well clear of a run's test for contact.
const parting = 10 * geom.ContactGap

func crossings(s *mesh.Surface, gap float64) [][2]int32 {
	g := mesh.NewGeometry(s)
	return spatial.NewCrossingFinder(g).Find(g, gap)
}

// contacts returns the pairs of triangles that meet, or that are of two bodies and all but meet.
func (h *shells) contacts() [][2]int32 {
	g := mesh.NewGeometry(&h.Surface)
	finder := spatial.NewCrossingFinder(g)
	pairs := finder.Find(g, 0)
	if len(h.all) > 1 && h.ctx.Err() == nil {
		pairs = append(pairs, slices.DeleteFunc(finder.Find(g, geom.ContactGap*h.size), func(pair [2]int32) bool {
			a, b := h.of[pair[0]], h.of[pair[1]]
			return a == b || h.all[a].open || h.all[b].open
		})...)
	}
	slices.SortFunc(pairs, compareEdges)
	return slices.Compact(pairs)
}

// placeOfContact returns a point at which two triangles meet, by projecting on each in turn.
func (s *soup) placeOfContact(pair [2]int32) r3.Vec {
	const steps = 20
	p := s.Center(int(pair[0]))
	for k := range steps {
		p = s.closest(pair[1-k%2], p)
	}
	return p
}

// unite returns the surface of all that lies within any body.
func (h *shells) unite(contacts [][2]int32) (*soup, error) {
	for _, pair := range contacts {
		if h.all[h.of[pair[0]]].open || h.all[h.of[pair[1]]].open {
			return nil, fmt.Errorf("an open sheet crosses or touches the surface near %s, and only closed bodies can be united; close the sheet or trim it in CAD",
				vec.Format(h.placeOfContact(pair)))
		}
	}
	place := h.placeOfContact(contacts[0])
	for k, try := range attempts {
		random := rand.New(rand.NewPCG(1, uint64(k)))
		s, left := h.clone(), contacts
		// Dropping slivers may make thin features cross, which another round mends.
		const rounds = 3
		for range rounds {
			var ok bool
			left, ok = s.uniteOnce(left, try, random)
			if h.ctx.Err() != nil {
				return nil, h.ctx.Err()
			}
			if !ok {
				break
			} else if len(left) == 0 {
				return s, nil
			}
			place = s.placeOfContact(left[0])
		}
	}
	return nil, fmt.Errorf("the surface still crosses or touches itself near %s after %d attempts to unite it; unite or part the bodies there in CAD",
		vec.Format(place), len(attempts))
}

// uniteOnce returns the contacts that are left. The soup is spoilt if it fails.
func (s *soup) uniteOnce(contacts [][2]int32, try attempt, random *rand.Rand) (left [][2]int32, ok bool) {
	h, err := s.findShells()
	if err != nil {
		return nil, false
	}
	nodes, sliver := h.shake(contacts, try.swell*s.size, random), try.sliver*s.size
	var near []int32
	for _, pair := range contacts {
		if try.pinch {
			near = append(append(near, s.Triangles[pair[0]][:]...), s.Triangles[pair[1]][:]...)
		}
	}
	var sheets [][3]int32
	var sources []int32
	for t, tri := range s.Triangles {
		if h.all[h.of[t]].open {
			sheets, sources, s.Triangles[t] = append(sheets, tri), append(sources, s.source[t]), deleted
		}
	}
	s.compact()
	c := newCutter(s, &mesh.Surface{Nodes: nodes, Triangles: s.Triangles}, sliver)
	pieces, ok := c.pieces(crossings(c.shaken, 0))
	if !ok {
		return nil, false
	}
	cut, ok := c.keepOuter(pieces)
	if !ok {
		return nil, false
	}
	for _, t := range cut {
		near = append(near, s.Triangles[t][:]...)
	}
	slices.Sort(near)
	s.dropSlivers(cut, sliver)
	s.pinchNecks(slices.Compact(near), sliver/2)
	if h, err = s.findShells(); err != nil {
		return nil, false
	}
	s.part(h.split())
	h, err = s.findShells()
	if err != nil || h.dropCrumbs(sliver) == 0 {
		return nil, false
	}
	for k, tri := range sheets {
		s.add(tri, sources[k])
	}
	s.compact()
	if h, err = s.findShells(); err != nil {
		return nil, false
	}
	return h.contacts(), true
}

// shake returns the nodes on a fine grid about the origin, and in general position. At the contacts,
// each shell has swollen by its own amount, between one and two times a length.
func (h *shells) shake(contacts [][2]int32, swell float64, random *rand.Rand) []r3.Vec {
	// The noise is small enough to keep swollen faces in their order, and far above the grid.
	const noise, quiet, golden = 0.05, 1e-3, 0.6180339887
	amounts := make([]float64, len(h.Nodes))
	for _, pair := range contacts {
		for _, t := range pair {
			for _, i := range h.Triangles[t] {
				amounts[i] = swell * (1 + math.Mod(golden*float64(h.of[t]), 1))
			}
		}
	}
	box := vec.Bounds(h.Nodes)
	grid := math.Ldexp(1, math.Ilogb(box.Diagonal())-50)
	nodes := make([]r3.Vec, len(h.Nodes))
	for i, p := range h.Nodes {
		p = r3.Sub(p, box.Center())
		if amounts[i] > 0 {
			p = vec.AddScaled(p, amounts[i], h.offset(int32(i)))
		}
		shake := func(x float64) float64 {
			return grid * math.Round((x+max(noise*amounts[i], quiet*swell)*(2*random.Float64()-1))/grid)
		}
		nodes[i] = r3.Vec{X: shake(p.X), Y: shake(p.Y), Z: shake(p.Z)}
	}
	return nodes
}

// offset returns a move of a node that takes each of its triangles outward by about 1, by Kaczmarz's method.
func (s *soup) offset(i int32) (d r3.Vec) {
	const passes, longest = 8, 4
	for range passes {
		for _, t := range s.fans[i] {
			n := vec.Unit(s.AreaVector(int(t)))
			d = vec.AddScaled(d, max(0, 1-r3.Dot(n, d)), n)
		}
	}
	return vec.Shorten(d, longest)
}

// part draws nodes back into the wedges or cones at whose tips they are. Those on flat faces stay.
func (s *soup) part(nodes []int32) {
	const blunt = 0.05 // about the angle, in radians, from which a node is on a tip
	slices.Sort(nodes)
	nodes = slices.Compact(nodes)
	ways := make([]r3.Vec, len(nodes))
	for k, i := range nodes {
		for _, t := range s.fans[i] {
			// The integral of the unit vector over the corner's angle.
			_, b, c := s.from(t, s.corner(t, i))
			u, v := vec.Unit(r3.Sub(s.Nodes[b], s.Nodes[i])), vec.Unit(r3.Sub(s.Nodes[c], s.Nodes[i]))
			ways[k] = r3.Add(ways[k], r3.Cross(vec.Unit(s.AreaVector(int(t))), r3.Sub(u, v)))
		}
	}
	for k, i := range nodes {
		if vec.Norm(ways[k]) > blunt {
			s.Nodes[i], s.longest = vec.AddScaled(s.Nodes[i], parting*s.size, vec.Unit(ways[k])), max(s.longest, parting*s.size)
		}
	}
}

// dropCrumbs deletes the shells that are no thicker than a length on average, and returns how many are left.
func (h *shells) dropCrumbs(thickness float64) (left int) {
	for k := range h.all {
		if sh := &h.all[k]; 2*math.Abs(h.volume(sh)) > thickness*sh.area {
			left++
			continue
		}
		for _, t := range h.all[k].triangles {
			h.set(t, deleted)
		}
	}
	return left
}
