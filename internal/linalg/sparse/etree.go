package sparse

import "github.com/shapeopt/shapeopt/internal/linalg/sparse/ordering"

// A forest is given by each vertex's parent. Parents come after their children,
// and the parent of a root is the number of vertices.

// eliminationTree returns the forest in which the parent of j is the first row
// below the diagonal in column j of the factor (Liu, 1986). Column j is the node
// order[j], and rank is the inverse of order.
func eliminationTree(g ordering.Graph, order, rank []int32) []int32 {
	root := int32(len(order))
	parent, ancestor := filled(len(order), root), filled(len(order), root)
	for j := range root {
		for _, node := range g.Of(order[j]) {
			for i := rank[node]; i < j; {
				next := ancestor[i]
				ancestor[i] = j
				if next == root {
					parent[i] = j
				}
				i = next
			}
		}
	}
	return parent
}

func childrenOf(parent []int32) groups[int32] {
	return group(len(parent)+1, func(add func(parent, child int32)) {
		for child, p := range parent {
			add(p, int32(child))
		}
	})
}

// postorder numbers a forest so that each subtree is a range that ends at its
// root. It returns each vertex's number and the first number in its subtree.
func postorder(parent []int32) (number, first []int32) {
	n := len(parent)
	size := filled(n+1, 1)
	for v, p := range parent {
		size[p] += size[v]
	}
	number, first = make([]int32, n), make([]int32, n)
	end := filled(n+1, int32(n)) // of the numbers still free for a vertex's children
	for v := n - 1; v >= 0; v-- {
		number[v] = end[parent[v]] - 1
		end[v] = number[v]
		end[parent[v]] -= size[v]
		first[v] = end[parent[v]]
	}
	return number, first
}

// columnCounts returns the number of entries in each column of the factor, in
// nearly linear time (Gilbert, Ng and Peyton, 1994). Row i of the factor is a
// subtree of the elimination tree. With +1 at its leaves, and −1 where consecutive
// leaves meet and above i, the sum under a column is 1 if the row has it, else 0.
func columnCounts(g ordering.Graph, order, rank, parent []int32) []int32 {
	n := len(parent)
	number, first := postorder(parent)
	count, lastLeaf, merged := make([]int32, n+1), filled(n, -1), filled(n, -1)
	for _, j := range inverse(number) {
		count[parent[j]]--
		for _, node := range g.Of(order[j]) {
			i := rank[node]
			if i < j || lastLeaf[i] >= 0 && number[lastLeaf[i]] >= first[j] {
				continue
			}
			count[j]++
			if lastLeaf[i] >= 0 {
				count[find(merged, lastLeaf[i])]--
			}
			lastLeaf[i] = j
		}
		merged[j] = parent[j]
	}
	for j, p := range parent {
		count[p] += count[j]
	}
	return count[:n]
}

// find follows links from v to the vertex whose link is −1, and shortens the path.
func find(link []int32, v int32) int32 {
	end := v
	for link[end] >= 0 {
		end = link[end]
	}
	for v != end {
		v, link[v] = link[v], end
	}
	return end
}
