package report

import (
	"encoding/binary"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// A snapshot of a finer surface is coarsened to these.
const (
	mostNodes     = 30_000
	mostTriangles = 64_000
)

// snapshot is a surface, rounded for display. Its numbers are little-endian uint16.
type snapshot struct {
	Iteration int `json:"iteration"`
	// Nodes holds x, y, z and the distance from the start for each node, each as
	// a share of the way from its Low to its High.
	Nodes     []byte     `json:"nodes"`
	Low       [4]float64 `json:"low"`
	High      [4]float64 `json:"high"`
	Triangles []byte     `json:"triangles"`
	Coarsened bool       `json:"coarsened"`
}

// snapshotOf takes a nil change for none. It shares the triangles of an earlier
// snapshot if they are the same.
func snapshotOf(iteration int, s *mesh.Surface, change []r3.Vec, earlier []byte) snapshot {
	shot := snapshot{Iteration: iteration, Coarsened: !fits(s)}
	moved := make([]float64, len(s.Nodes))
	for i, way := range change {
		moved[i] = vec.Norm(way)
		if moved[i] > shot.High[3] {
			shot.High[3] = moved[i]
		}
	}
	box := vec.Bounds(s.Nodes)
	copy(shot.Low[:], []float64{box.Min.X, box.Min.Y, box.Min.Z})
	copy(shot.High[:], []float64{box.Max.X, box.Max.Y, box.Max.Z})
	if shot.Coarsened {
		s, moved = coarsen(s, moved)
	}

	var scale [4]float64
	for k := range scale {
		if span := shot.High[k] - shot.Low[k]; span > 0 {
			scale[k] = math.MaxUint16 / span
		}
	}
	round := func(k int, x float64) uint64 { return uint64(uint16((x-shot.Low[k])*scale[k]+0.5)) << (16 * k) }
	shot.Nodes = make([]byte, 8*len(s.Nodes))
	for i, p := range s.Nodes {
		binary.LittleEndian.PutUint64(shot.Nodes[8*i:], round(0, p.X)|round(1, p.Y)|round(2, p.Z)|round(3, moved[i]))
	}
	shot.Triangles = packTriangles(s.Triangles, earlier)
	return shot
}

// packTriangles returns earlier itself if it holds these triangles.
func packTriangles(triangles [][3]int32, earlier []byte) []byte {
	same := len(earlier) == 6*len(triangles)
	for t := 0; same && t < len(triangles); t++ {
		corners, old := &triangles[t], earlier[6*t:][:6]
		same = binary.LittleEndian.Uint32(old) == uint32(corners[0]|corners[1]<<16) && binary.LittleEndian.Uint16(old[4:]) == uint16(corners[2])
	}
	if same {
		return earlier
	}
	packed := make([]byte, 0, 6*len(triangles))
	for _, corners := range triangles {
		for _, i := range corners {
			packed = binary.LittleEndian.AppendUint16(packed, uint16(i))
		}
	}
	return packed
}

func fits(s *mesh.Surface) bool {
	return len(s.Nodes) <= mostNodes && len(s.Triangles) <= mostTriangles
}

// coarsen merges nodes, and averages their values, until the surface fits.
func coarsen(s *mesh.Surface, values []float64) (*mesh.Surface, []float64) {
	// A surface of area A passes through about 1.5·A/h² cubes of side h.
	for side := math.Sqrt(1.6 * s.Area() / mostNodes); ; side *= 1.25 {
		if coarse, means := merge(s, values, clusters(s, side)); fits(coarse) {
			return coarse, means
		}
	}
}

// clusters returns for each node the first of those that edges join to it within
// its cube of a grid. The two sides of a thin wall thus stay apart.
func clusters(s *mesh.Surface, side float64) []int32 {
	first, cubes := make([]int32, len(s.Nodes)), make([][3]int32, len(s.Nodes))
	corner := vec.Bounds(s.Nodes).Min
	for i, p := range s.Nodes {
		p = r3.Scale(1/side, r3.Sub(p, corner))
		first[i], cubes[i] = int32(i), [3]int32{int32(p.X), int32(p.Y), int32(p.Z)}
	}
	find := func(i int32) int32 {
		for ; first[i] != i; i = first[i] {
			first[i] = first[first[i]]
		}
		return i
	}
	for _, triangle := range s.Triangles {
		for k, a := range triangle {
			if b := triangle[(k+1)%3]; cubes[a] == cubes[b] {
				a, b = find(a), find(b)
				first[max(a, b)] = min(a, b)
			}
		}
	}
	for i := range first {
		first[i] = first[first[i]]
	}
	return first
}

// merge keeps the triangles that join three clusters, with a node at the mean of each.
func merge(s *mesh.Surface, values []float64, cluster []int32) (*mesh.Surface, []float64) {
	coarse, count := &mesh.Surface{}, int32(0)
	numbers := make([]int32, len(s.Nodes)) // from 1
	for _, t := range s.Triangles {
		t = [3]int32{cluster[t[0]], cluster[t[1]], cluster[t[2]]}
		if t[0] == t[1] || t[1] == t[2] || t[2] == t[0] {
			continue
		}
		for k, i := range t {
			if numbers[i] == 0 {
				count++
				numbers[i] = count
			}
			t[k] = numbers[i] - 1
		}
		coarse.Triangles = append(coarse.Triangles, t)
	}
	coarse.Nodes = make([]r3.Vec, count)
	means, members := make([]float64, count), make([]float64, count)
	for i, p := range s.Nodes {
		if k := numbers[cluster[i]] - 1; k >= 0 {
			members[k]++
			coarse.Nodes[k] = vec.AddScaled(coarse.Nodes[k], 1/members[k], r3.Sub(p, coarse.Nodes[k]))
			means[k] += (values[i] - means[k]) / members[k]
		}
	}
	return coarse, means
}
