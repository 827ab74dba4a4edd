package mesh

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// Orient turns triangles so that neighbours agree and closed shells face out of
// the material: outward, or into the cavity for a shell that lies inside
// another. An open sheet follows the larger part of its area. Orient returns
// how many triangles it turned, and whether neighbours now agree everywhere;
// on a one-sided surface they cannot.
func (s *Surface) Orient() (turned int, consistent bool) {
	topology := NewTopology(s)
	flip, seen := make([]bool, len(s.Triangles)), make([]bool, len(s.Triangles))
	consistent = true
	var shells []shell
	for seed := range s.Triangles {
		if !seen[seed] {
			sh, agrees := s.growShell(topology, int32(seed), seen, flip)
			shells, consistent = append(shells, sh), consistent && agrees
		}
	}
	reverse := make([]bool, len(shells))
	for i := range shells {
		if sh := &shells[i]; sh.closed {
			reverse[i] = (sh.volume < 0) != s.isCavity(shells, i, flip)
		} else {
			reverse[i] = sh.areaKept < 0
		}
	}
	for i, sh := range shells {
		for _, t := range sh.triangles {
			if flip[t] != reverse[i] {
				tri := &s.Triangles[t]
				tri[1], tri[2] = tri[2], tri[1]
				turned++
			}
		}
	}
	return turned, consistent
}

// shell is a set of triangles that hang together through edges, measured as if
// they all agreed with the first.
type shell struct {
	triangles []int32
	closed    bool
	volume    float64
	areaKept  float64 // the area that agrees with the first triangle, less the rest
	box       vec.Box
}

func (s *Surface) growShell(topology *Topology, seed int32, seen, flip []bool) (sh shell, agrees bool) {
	sh, agrees = shell{triangles: []int32{seed}, closed: true, box: vec.EmptyBox()}, true
	origin := s.Nodes[s.Triangles[seed][0]]
	seen[seed] = true
	for next := 0; next < len(sh.triangles); next++ {
		t := sh.triangles[next]
		tri, n, sign := s.Triangles[t], s.AreaVector(int(t)), signOf(flip[t])
		sh.volume += sign * r3.Dot(r3.Sub(s.Nodes[tri[0]], origin), n) / 3
		sh.areaKept += sign * vec.Norm(n)
		for k, other := range topology.Across[t] {
			sh.box.Include(s.Nodes[tri[k]])
			if other < 0 {
				sh.closed = false
				continue
			}
			want := flip[t] != runsFromTo(s.Triangles[other], tri[k], tri[(k+1)%3])
			if !seen[other] {
				seen[other], flip[other] = true, want
				sh.triangles = append(sh.triangles, other)
			}
			agrees = agrees && flip[other] == want
		}
	}
	return sh, agrees
}

// isCavity reports whether shell i lies inside an odd number of closed shells.
func (s *Surface) isCavity(shells []shell, i int, flip []bool) bool {
	inner, cavity := &shells[i], false
	for j := range shells {
		outer := &shells[j]
		if j != i && outer.closed && outer.box.Distance2(inner.box.Min) == 0 && outer.box.Distance2(inner.box.Max) == 0 && s.encloses(outer, inner, flip) {
			cavity = !cavity
		}
	}
	return cavity
}

// encloses tries several points, as a body that only touches another has some on its surface.
func (s *Surface) encloses(outer, inner *shell, flip []bool) bool {
	const samples = 12
	for k := 0; k < len(inner.triangles); k += len(inner.triangles)/samples + 1 {
		p, angle := s.Center(int(inner.triangles[k])), 0.0
		for _, t := range outer.triangles {
			angle += signOf(flip[t]) * s.solidAngle(int(t), p)
		}
		if math.Abs(angle) < 3*math.Pi {
			return false
		}
	}
	return true
}

// solidAngle is the signed angle that triangle t fills as seen from p:
//
//	tan(Ω/2) = a·(b×c) / (1 + a·b + b·c + c·a)
//
// for unit vectors a, b, c from p to the corners.
func (s *Surface) solidAngle(t int, p r3.Vec) float64 {
	a, b, c := s.Corners(t)
	a, b, c = vec.Unit(r3.Sub(a, p)), vec.Unit(r3.Sub(b, p)), vec.Unit(r3.Sub(c, p))
	return 2 * math.Atan2(r3.Dot(a, r3.Cross(b, c)), 1+r3.Dot(a, b)+r3.Dot(b, c)+r3.Dot(c, a))
}

func runsFromTo(tri [3]int32, a, b int32) bool {
	return tri[0] == a && tri[1] == b || tri[1] == a && tri[2] == b || tri[2] == a && tri[0] == b
}

func signOf(flipped bool) float64 {
	if flipped {
		return -1
	}
	return 1
}
