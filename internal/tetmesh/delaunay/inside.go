package delaunay

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

const (
	// widest is the radius, in sizes, above which a sphere gets a point at its
	// centre. The edges then are about one size long on average.
	widest = 0.76
	// clearance is the distance, in sizes, that such a point keeps from the surface.
	clearance = 0.4
	// checkEvery is the number of tetrahedra between two looks at the context.
	checkEvery = 1024
)

// Enclose marks the tetrahedra behind some outward faces, all of which the
// triangulation has. It reports whether those part the inside from the outside.
func (t *Triangulation) Enclose(faces [][3]int32) bool {
	walls := make([][4]bool, len(t.tets))
	var queue, outside []int32
	for _, f := range faces {
		slot := t.withFace(f)
		for range 2 {
			side := slices.IndexFunc(t.tets[slot].nodes[:], func(i int32) bool { return !slices.Contains(f[:], i-far) })
			if n := t.face(slot, side); n[(slices.Index(n[:], f[0]+far)+1)%3] == f[1]+far {
				outside = append(outside, slot)
			} else if !t.tets[slot].inside {
				t.tets[slot].inside, queue = true, append(queue, slot)
			}
			walls[slot][side], slot = true, t.tets[slot].across[side]
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for side, other := range t.tets[queue[0]].across {
			if other == none {
				return false
			}
			if !walls[queue[0]][side] && !t.tets[other].inside {
				t.tets[other].inside, queue = true, append(queue, other)
			}
		}
	}
	return !slices.ContainsFunc(outside, func(slot int32) bool { return t.tets[slot].inside })
}

// Refine adds points inside, at the centres of the spheres that are too wide for
// the size, and keeps the surface. It gives each to add, which returns its index.
func (t *Triangulation) Refine(ctx context.Context, sizeAt func(p r3.Vec) float64, add func(p r3.Vec) int32) error {
	sizes := make([]float64, len(t.points))
	// A stack would refine one spot to the end while the tetrahedra around it are huge.
	type entry struct {
		slot  int32
		nodes [4]int32
	}
	var queue []entry
	for slot := range int32(len(t.tets)) {
		if t.tets[slot].inside {
			queue = append(queue, entry{slot, t.tets[slot].nodes})
			for _, i := range t.tets[slot].nodes {
				if sizes[i] == 0 {
					sizes[i] = sizeAt(t.points[i].Vec)
				}
			}
		}
	}
	for count := 0; len(queue) > 0; count, queue = count+1, queue[1:] {
		if count%checkEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		slot, n := queue[0].slot, queue[0].nodes
		if t.tets[slot].nodes != n {
			continue
		}
		centre, radius := t.sphere(n)
		if !(radius > widest*(sizes[n[0]]+sizes[n[1]]+sizes[n[2]]+sizes[n[3]])/4) || !vec.Finite(centre) {
			continue
		}
		size := sizeAt(centre)
		p := newPoint(int32(len(t.points)), centre, size)
		if radius < widest*size || !t.conflicts(slot, &p) {
			continue
		}
		t.dig(slot, &p, true)
		if !t.seesRim(centre, size) {
			continue
		}
		i := add(centre) + far
		t.setPoint(i, p)
		t.fill(i, true)
		sizes = append(sizes, make([]float64, len(t.points)-len(sizes))...)
		sizes[i] = size
		for _, slot := range t.cavity {
			queue = append(queue, entry{slot, t.tets[slot].nodes})
		}
	}
	return nil
}

// sphere returns the one through four points: with the edges a, b and c from the first, its centre is at
//
//	(|a|² b×c + |b|² c×a + |c|² a×b) / (2 a·b×c).
func (t *Triangulation) sphere(n [4]int32) (centre r3.Vec, radius float64) {
	origin := t.points[n[0]].Vec
	a, b, c := r3.Sub(t.points[n[1]].Vec, origin), r3.Sub(t.points[n[2]].Vec, origin), r3.Sub(t.points[n[3]].Vec, origin)
	sum := vec.AddScaled(vec.AddScaled(r3.Scale(r3.Norm2(a), r3.Cross(b, c)), r3.Norm2(b), r3.Cross(c, a)), r3.Norm2(c), r3.Cross(a, b))
	offset := r3.Scale(0.5/r3.Dot(a, r3.Cross(b, c)), sum)
	return r3.Add(origin, offset), vec.Norm(offset)
}

// seesRim reports whether a point is clearly in front of each face of the rim, and clear of those on the surface.
func (t *Triangulation) seesRim(p r3.Vec, size float64) bool {
	const clearly = 1e-3
	for _, f := range t.rim {
		a := t.points[f.nodes[0]].Vec
		normal := r3.Cross(r3.Sub(t.points[f.nodes[1]].Vec, a), r3.Sub(t.points[f.nodes[2]].Vec, a))
		least := clearly * size
		if !t.tets[f.beyond].inside {
			least = clearance * size
		}
		if !(r3.Dot(r3.Sub(p, a), normal) > least*vec.Norm(normal)) {
			return false
		}
	}
	return true
}

// Inside returns the tetrahedra that Enclose has marked and Refine has made.
func (t *Triangulation) Inside() (tets [][4]int32) {
	for slot := range t.tets {
		if n := &t.tets[slot].nodes; t.tets[slot].inside {
			tets = append(tets, [4]int32{n[0] - far, n[1] - far, n[2] - far, n[3] - far})
		}
	}
	return tets
}
