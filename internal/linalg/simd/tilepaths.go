package simd

import "math"

// Paths holds the length of the shortest known path to a point from each of a tile's rows.
type Paths = [TileRows]uint16

// Unreached is the length of a path that is too long to count.
const Unreached = math.MaxUint16

// Link is an edge of a graph.
type Link = struct {
	To     int32
	Length uint16
}

// TileRelax is one round of the Bellman–Ford search from all rows at once. It
// takes each point i off the frontier and out of queued, and extends its paths
// by links[start[i]:start[i+1]]. Points whose paths shorten, unless they are
// still queued, are queued and written to next, which must be longer than paths.
// It returns their number.
func TileRelax(next, frontier, start []int32, links []Link, paths []Paths, queued []bool) int {
	return tileChoices[0].relax(next[:len(paths)+1], frontier, start, links, paths, queued)
}

func relaxPortable(next, frontier, start []int32, links []Link, paths []Paths, queued []bool) (count int) {
	for _, i := range frontier {
		queued[i] = false
		from := paths[i]
		for _, link := range links[start[i]:start[i+1]] {
			to, gain := &paths[link.To], uint32(0)
			for row := range TileRows {
				shortest := min(uint32(to[row]), uint32(from[row])+uint32(link.Length))
				gain, to[row] = gain|(uint32(to[row])^shortest), uint16(shortest)
			}
			if gain != 0 && !queued[link.To] {
				queued[link.To], next[count] = true, link.To
				count++
			}
		}
	}
	return count
}
