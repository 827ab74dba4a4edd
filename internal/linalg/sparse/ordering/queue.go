package ordering

// queue is a binary heap of nodes, the highest gain first.
type queue struct {
	heap  []entry
	place []int32 // of each node in the heap, while it is there
}

type entry struct{ node, gain int32 }

func (q *queue) clear() { q.heap = q.heap[:0] }

func (q *queue) push(node, gain int32) {
	q.heap = append(q.heap, entry{})
	q.lift(len(q.heap)-1, entry{node, gain})
}

// raise adds to the gain of a node in the queue.
func (q *queue) raise(node, by int32) {
	i := int(q.place[node])
	q.lift(i, entry{node, q.heap[i].gain + by})
}

func (q *queue) pop() int32 {
	top, n := q.heap[0].node, len(q.heap)-1
	last, i := q.heap[n], 0
	for child := 1; child < n; child = 2*i + 1 {
		if child+1 < n && q.heap[child+1].gain > q.heap[child].gain {
			child++
		}
		if q.heap[child].gain <= last.gain {
			break
		}
		q.set(i, q.heap[child])
		i = child
	}
	q.set(i, last)
	q.heap = q.heap[:n]
	return top
}

// lift puts e at i, or above it as far as its gain asks.
func (q *queue) lift(i int, e entry) {
	for ; i > 0 && q.heap[(i-1)/2].gain < e.gain; i = (i - 1) / 2 {
		q.set(i, q.heap[(i-1)/2])
	}
	q.set(i, e)
}

func (q *queue) set(i int, e entry) { q.heap[i], q.place[e.node] = e, int32(i) }
