package repair

import "slices"

// twins returns the other triangles with the nodes of t.
func (s *soup) twins(t int32) (twins []int32) {
	a, b, c := s.from(t, 0)
	for _, u := range s.onEdge(make([]int32, 0, 8), a, b) {
		if u != t && s.corner(u, c) != none {
			twins = append(twins, u)
		}
	}
	return twins
}

// opposed reports whether twins face opposite ways.
func (s *soup) opposed(t, u int32) bool {
	_, forward := s.side(u, s.Triangles[t][0], s.Triangles[t][1])
	return !forward
}

// dropDoubled keeps one of the triangles that have the same nodes. Where two bodies each brought one,
// that would leave three on an edge: then both go if they are back to back, and else both stay, to be united.
func (s *soup) dropDoubled() {
	var doubled []int32
	backToBack := map[int32]bool{}
	for t := range int32(len(s.Triangles)) {
		if s.Triangles[t] == deleted || s.ctx.Err() != nil {
			continue
		}
		twins := s.twins(t)
		if len(twins) > 0 {
			doubled, backToBack[t] = append(doubled, t), slices.ContainsFunc(twins, func(u int32) bool { return s.opposed(t, u) })
		}
		for _, u := range twins {
			s.set(u, deleted)
		}
	}
	var shared []int32
	seen := map[int32]bool{}
	for _, t := range doubled {
		if seen[t] {
			continue
		}
		patch, isShared := s.doubledPatch(t, backToBack, seen)
		for _, u := range patch {
			if isShared {
				shared = append(shared, u)
			} else {
				s.note(Doubled, s.Center(int(u)), 0)
			}
		}
	}
	for _, t := range shared {
		if backToBack[t] {
			s.note(Shared, s.Center(int(t)), 0)
			s.set(t, deleted)
		} else {
			s.add(s.Triangles[t], s.source[t])
		}
	}
	s.compact()
}

// doubledPatch returns the doubled triangles that hang together with one, and whether most
// edges around them have an odd number of triangles, from three up.
func (s *soup) doubledPatch(seed int32, doubled, seen map[int32]bool) (patch []int32, shared bool) {
	votes := 0
	patch, seen[seed] = []int32{seed}, true
	for next := 0; next < len(patch); next++ {
		for k := range 3 {
			a, b, _ := s.from(patch[next], k)
			on := s.onEdge(nil, a, b)
			if len(on) > 2 && len(on)%2 == 1 {
				votes++
				continue
			}
			u := on[0] + on[len(on)-1] - patch[next]
			if _, inPatch := doubled[u]; len(on) != 2 || !inPatch {
				votes--
			} else if !seen[u] {
				patch, seen[u] = append(patch, u), true
			}
		}
	}
	return patch, votes > 0
}
