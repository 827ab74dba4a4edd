package sparse

import (
	"cmp"
	"slices"
)

// A subtree goes to one thread if it has at most 1/treeShares of the factor's
// values, or at most smallTree of them.
const (
	treeShares = 32
	smallTree  = 1 << 16
)

// schedule cuts the tree of supernodes into parts that threads take. It does not
// depend on the number of threads.
type schedule struct {
	levels [][]*part // a part needs only those of earlier levels; the largest come first
	slots  int       // rows of the work vector of a solve
}

// part is a run of whole subtrees with one parent, or one supernode above those.
//
// In forward substitution, parts that run side by side change the same later
// rows. So each sums its changes in slots of its own, past the end of the vector,
// and its parent adds them up in a fixed order.
type part struct {
	lo, hi   int  // its panels
	shared   bool // whether threads share the rows of each panel
	children []*part
	// The later rows that it changes have the slots from firstSlot on, which the
	// parent adds to its own rows or slots, handTo. The first slot takes the padding.
	firstSlot int
	handTo    []int32
}

// plan makes the schedule for supernodes that begin at the given panels.
func (a *Analysis) plan(parent []int32, firstPanel []int) {
	n := len(parent)
	_, first := postorder(parent)
	limit := max(a.stored/treeShares, smallTree)
	small := func(s int32) bool { return int(s) < n && a.values(firstPanel[first[s]], firstPanel[s+1]) <= limit }

	children, level := make([][]*part, n+1), make([]int, n+1)
	for s := range int32(n) {
		p := parent[s]
		if small(p) {
			continue
		}
		next := &part{lo: firstPanel[s], hi: firstPanel[s+1], children: children[s], shared: !small(s)}
		if small(s) {
			next.lo = firstPanel[first[s]]
			// A small subtree joins the one before it while both fit in one part.
			if k := len(children[p]) - 1; k >= 0 && a.values(children[p][k].lo, next.hi) <= limit && !children[p][k].shared {
				children[p][k].hi = next.hi
				continue
			}
		}
		if level[s] == len(a.levels) {
			a.levels = append(a.levels, nil)
		}
		a.levels[level[s]] = append(a.levels[level[s]], next)
		children[p], level[p] = append(children[p], next), max(level[p], level[s]+1)
	}
	a.slots = a.size() + 1
	slotOf := filled(a.slots, -1)
	for _, parts := range a.levels {
		slices.SortStableFunc(parts, func(p, q *part) int { return cmp.Compare(a.values(q.lo, q.hi), a.values(p.lo, p.hi)) })
		for _, p := range parts {
			a.assignSlots(p, slotOf)
		}
	}
}

// values returns how many values the panels [lo, hi) hold.
func (a *Analysis) values(lo, hi int) int {
	last := &a.panels[hi-1]
	return last.offset + last.width*len(last.rows) - a.panels[lo].offset
}

// assignSlots names the rows of a part and those that its children hand to it.
// slotOf holds the slot that each row was last given.
func (a *Analysis) assignSlots(p *part, slotOf []int32) {
	last := &a.panels[p.hi-1]
	lastColumn, padding := last.rows[last.width-1], int32(a.size())
	p.firstSlot = a.slots
	slot := func(row int32) int32 {
		if row <= lastColumn {
			return row
		}
		if int(slotOf[row]) < p.firstSlot {
			slotOf[row] = int32(p.firstSlot + len(p.handTo))
			p.handTo = append(p.handTo, row)
		}
		return slotOf[row]
	}
	total := 0
	for _, q := range a.panels[p.lo:p.hi] {
		total += len(q.rows)
	}
	slots := make([]int32, 0, total)
	slot(padding)
	for k := p.lo; k < p.hi; k++ {
		begin := len(slots)
		for _, row := range a.panels[k].rows {
			slots = append(slots, slot(row))
		}
		a.panels[k].slots = slots[begin:]
	}
	for _, child := range p.children {
		for i, row := range child.handTo {
			child.handTo[i] = slot(row)
		}
	}
	a.slots += len(p.handTo)
}
