package repair

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// shells is a soup cut into manifold pieces: each side of a triangle has one mate at most. It is void once the soup is edited.
type shells struct {
	*soup
	// across[t][k] is the mate beyond the side from corner k, or none.
	across [][3]int32
	of     []int32
	all    []shell
	// junctions are the edges with over two triangles.
	junctions [][2]int32
}

type shell struct {
	triangles []int32
	area      float64
	open      bool
}

// findShells also turns triangles to agree with the larger part of their shell. The soup must be compact.
func (s *soup) findShells() (*shells, error) {
	h := &shells{soup: s, across: make([][3]int32, len(s.Triangles))}
	var on []int32
	for t := range int32(len(s.Triangles)) {
		if s.stopped(int(t)) {
			return nil, s.ctx.Err()
		}
		for k := range 3 {
			a, b, _ := s.from(t, k)
			on, h.across[t][k] = s.onEdge(on[:0], a, b), none
			if len(on) == 2 {
				h.across[t][k] = on[0] + on[1] - t
			} else if len(on) > 2 && t == slices.Min(on) {
				h.junctions = append(h.junctions, [2]int32{a, b})
			}
		}
	}
	if err := h.orient(); err != nil || len(h.junctions) == 0 {
		return h, err
	}
	for _, e := range h.junctions {
		h.pairAt(e[0], e[1])
	}
	return h, h.orient()
}

// orient grows the shells through the mates.
func (h *shells) orient() error {
	h.of, h.all = slices.Repeat([]int32{none}, len(h.Triangles)), nil
	against := make([]bool, len(h.Triangles))
	for seed := range int32(len(h.Triangles)) {
		if h.of[seed] != none {
			continue
		}
		sh, areaAgainst := shell{triangles: []int32{seed}}, 0.0
		h.of[seed] = int32(len(h.all))
		for next := 0; next < len(sh.triangles); next++ {
			t := sh.triangles[next]
			sh.area += h.area(t)
			if against[t] {
				areaAgainst += h.area(t)
			}
			for k, u := range h.across[t] {
				if u == none {
					sh.open = true
					continue
				}
				a, b, _ := h.from(t, k)
				if _, forward := h.side(u, a, b); h.of[u] == none {
					h.of[u], against[u], sh.triangles = h.of[t], against[t] != forward, append(sh.triangles, u)
				} else if against[u] != (against[t] != forward) {
					return fmt.Errorf("the surface is one-sided near %s, and so has no inside; mend it there by hand", vec.Format(h.middle(a, b)))
				}
			}
		}
		for _, t := range sh.triangles {
			if against[t] != (areaAgainst > sh.area/2) {
				h.turn(t)
			}
		}
		h.all = append(h.all, sh)
	}
	return nil
}

func (h *shells) turn(t int32) {
	tri, across := &h.Triangles[t], &h.across[t]
	tri[1], tri[2], across[0], across[2] = tri[2], tri[1], across[2], across[0]
}

// pairAt gives mates to the triangles on a junction. Best are two that run opposite ways, then two of one
// shell, then two that leave the smallest shell over, and then two with the thinnest wedge of material between them.
func (h *shells) pairAt(a, b int32) {
	type pair struct {
		t, u int32
		rank [5]float64
	}
	var pairs []pair
	on, axis := h.onEdge(nil, a, b), vec.Unit(r3.Sub(h.Nodes[b], h.Nodes[a]))
	for k, t := range on {
		for _, u := range on[:k] {
			_, forward := h.side(t, a, b)
			_, other := h.side(u, a, b)
			p := pair{t: t, u: u}
			if forward == other {
				p.rank[0] = 1
			} else if other {
				p.t, p.u = u, t
			}
			if h.of[t] != h.of[u] {
				p.rank[1] = 1
			}
			if len(on)%2 == 1 {
				p.rank[2] = -min(h.all[h.of[t]].area, h.all[h.of[u]].area)
			}
			const steps = 1e4 // per radian: wedges that differ by rounding are equal, and then the order in the file decides
			n, m := h.AreaVector(int(p.t)), h.AreaVector(int(p.u))
			p.rank[3] = math.Round(steps * (math.Pi - math.Atan2(r3.Dot(axis, r3.Cross(n, m)), r3.Dot(n, m))))
			p.rank[4] = math.Abs(float64(t - u))
			pairs = append(pairs, p)
		}
	}
	slices.SortStableFunc(pairs, func(p, q pair) int { return slices.CompareFunc(p.rank[:], q.rank[:], cmp.Compare) })
	for _, p := range pairs {
		k, _ := h.side(p.t, a, b)
		l, _ := h.side(p.u, a, b)
		if h.across[p.t][k] == none && h.across[p.u][l] == none {
			h.across[p.t][k], h.across[p.u][l] = p.u, p.t
		}
	}
}

// volume returns the signed volume of a closed shell.
func (h *shells) volume(sh *shell) (volume float64) {
	origin := h.Nodes[h.Triangles[sh.triangles[0]][0]]
	for _, t := range sh.triangles {
		volume += r3.Dot(r3.Sub(h.Nodes[h.Triangles[t][0]], origin), h.AreaVector(int(t))) / 3
	}
	return volume
}

// split gives each closed shell nodes of its own, and one for each time that it passes through a node.
// Sheets stay joined, as a rib is to its plate. It returns the nodes that now lie on others.
func (h *shells) split() (twins []int32) {
	type move struct{ t, from, to int32 }
	var moves []move
	seenAt := slices.Repeat([]int32{none}, len(h.Triangles))
	for i := range int32(len(h.Nodes)) {
		taken := slices.ContainsFunc(h.fans[i], func(t int32) bool { return h.all[h.of[t]].open })
		for _, t := range h.fans[i] {
			if seenAt[t] == i || h.all[h.of[t]].open {
				continue
			}
			own := i
			if taken {
				own = h.addNode(h.Nodes[i], [3]int32{i, i, i})
				twins = append(twins, i, own)
			}
			for taken = true; seenAt[t] != i; t = h.across[t][h.corner(t, i)] {
				seenAt[t] = i
				if own != i {
					moves = append(moves, move{t, i, own})
				}
			}
		}
	}
	for _, m := range moves {
		h.swap(m.t, m.from, m.to)
	}
	return append(twins, h.splitJunctions()...)
}

// splitJunctions parts the edges whose ends are both still shared, by a node in the middle of each pair of triangles.
func (h *shells) splitJunctions() (twins []int32) {
	if len(h.junctions) == 0 {
		return nil
	}
	type cut struct{ t, u, a, b int32 }
	var cuts []cut
	for t := range int32(len(h.Triangles)) {
		for k, u := range h.across[t] {
			if a, b, _ := h.from(t, k); t < u && !h.all[h.of[t]].open && h.uses(a, b) > 2 {
				cuts = append(cuts, cut{t, u, a, b})
			}
		}
	}
	pieces := map[int32][]int32{}
	for _, c := range cuts {
		middle := h.addNode(h.middle(c.a, c.b), [3]int32{c.a, c.b, c.b})
		twins = append(twins, middle)
		for _, t := range [2]int32{c.t, c.u} {
			for _, piece := range append([]int32{t}, pieces[t]...) {
				if h.corner(piece, c.a) != none && h.corner(piece, c.b) != none {
					pieces[t] = append(pieces[t], h.splitThrough(piece, c.a, c.b, middle))
				}
			}
		}
	}
	return twins
}
