package ordering

const (
	// largestSide is the share of the graph's weight up to which a side may grow.
	largestSide = 0.7
	// A pass ends after patience moves without a better split, or after
	// patiencePerNode for each node of the separator, whichever is fewer.
	patience        = 1000
	patiencePerNode = 3
	// maxPasses bounds the passes on one level.
	maxPasses = 20
)

// refiner shrinks separators by the method of Fiduccia and Mattheyses. It holds
// the scratch space for graphs up to some size.
type refiner struct {
	queue   queue
	changes []int32 // the nodes that moved in this pass, in order
}

func newRefiner(nodes int) *refiner { return &refiner{queue: queue{place: make([]int32, nodes)}} }

// refine improves a split by passes towards either side in turn, until neither helps.
func (r *refiner) refine(g *weighted, sides []side) *split {
	s := &split{sides: sides}
	for v, where := range sides {
		s.weight[where] += g.nodeWeight[v]
		if where == separator {
			s.border = append(s.border, int32(v))
		}
	}
	to := left
	if s.weight[right] < s.weight[left] {
		to = right
	}
	for pass, failures := 0, 0; pass < maxPasses && failures < 2; pass, to = pass+1, 1-to {
		failures++
		if r.pass(g, s, to) {
			failures = 0
		}
	}
	return s
}

// pass moves nodes from the separator to one side, always the one that gains most,
// and then goes back to the best split that it saw. It reports whether that is new.
func (r *refiner) pass(g *weighted, s *split, to side) bool {
	r.changes = r.changes[:0]
	for _, v := range s.border {
		gain := g.nodeWeight[v]
		for _, u := range g.Of(v) {
			if s.sides[u] == 1-to {
				gain -= g.nodeWeight[u]
			}
		}
		r.queue.push(v, gain)
	}
	limit := int32(largestSide * float64(g.total))
	bestCost, bestWeight, kept := s.cost(), s.weight, 0
	for idle := 0; idle < min(patience, patiencePerNode*len(s.border)) && len(r.queue.heap) > 0; idle++ {
		v := r.queue.pop()
		if s.weight[to]+g.nodeWeight[v] > limit {
			break
		}
		r.move(g, s, v, to)
		if cost := s.cost(); cost < bestCost {
			bestCost, bestWeight, kept, idle = cost, s.weight, len(r.changes), -1
		}
	}
	r.queue.clear()
	r.keep(s, kept, to)
	s.weight = bestWeight
	return kept > 0
}

// move takes v from the separator to a side, and its neighbours on the other side
// into the separator.
func (r *refiner) move(g *weighted, s *split, v int32, to side) {
	s.sides[v], r.changes = to, append(r.changes, v)
	s.weight[to] += g.nodeWeight[v]
	s.weight[separator] -= g.nodeWeight[v]
	for _, u := range g.Of(v) {
		if s.sides[u] != 1-to {
			continue
		}
		weight := g.nodeWeight[u]
		s.sides[u], r.changes = separator, append(r.changes, u)
		s.weight[1-to] -= weight
		s.weight[separator] += weight
		gain := weight
		for _, w := range g.Of(u) {
			switch s.sides[w] {
			case 1 - to:
				gain -= g.nodeWeight[w]
			case separator:
				r.queue.raise(w, weight)
			}
		}
		r.queue.push(u, gain)
	}
}

// keep undoes all but the first changes of a pass, and lists the separator anew.
func (r *refiner) keep(s *split, changes int, to side) {
	for _, v := range r.changes[changes:] {
		if s.sides[v] == to {
			s.sides[v] = separator
		} else {
			s.sides[v] = 1 - to
		}
	}
	candidates := append(s.border, r.changes[:changes]...) //nolint:gocritic // filtered back into s.border
	s.border = candidates[:0]
	for _, v := range candidates {
		if s.sides[v] == separator {
			s.border = append(s.border, v)
		}
	}
}
