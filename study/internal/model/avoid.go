package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// Avoid follows a step that spoilt some triangles in a way that no safeguard foresaw. Later
// steps from this shape take them only a part of that way, while the rest of the surface goes on.
func (m *Model) Avoid(step *Step, triangles []int32) error {
	const share = 0.25
	g := m.morph.Surface
	spoilt := detour{base: g}
	for _, t := range triangles {
		spoilt.nodes = append(spoilt.nodes, g.Triangles[t][:]...)
	}
	spoilt.nodes = slices.Compact(slices.Sorted(slices.Values(spoilt.nodes)))
	for _, i := range spoilt.nodes {
		spoilt.ways = append(spoilt.ways, r3.Scale(share, r3.Sub(step.Nodes[i], g.Nodes[i])))
	}
	if vec.Longest(spoilt.ways) == 0 { // others have moved into them
		m.Retreat(step)
		return nil
	}
	m.Radius = refusedRadius * min(m.Radius, step.Length)
	base, _ := spoilt.values(m.baseTrial()) // it does not fail
	b := &block{source: spoilt, Learnt: &Learnt{}, name: "detour", scale: vec.Longest(spoilt.ways), reach: math.Inf(1), safeguard: true, obstacle: MeshQuality, base: base}
	m.blocks = append(m.blocks, b)
	return m.prepare(b)
}

// detour lets some nodes go along their ways no farther than to the end.
type detour struct {
	base  *mesh.Geometry
	nodes []int32
	ways  []r3.Vec
}

func (d detour) place(k int) r3.Vec { return d.base.Nodes[d.nodes[k]] }

func (d detour) values(t trial) ([]float64, error) {
	values := make([]float64, len(d.nodes))
	for k, i := range d.nodes {
		values[k] = r3.Dot(t.move[i], vec.Unit(d.ways[k])) - vec.Norm(d.ways[k])
	}
	return values, nil
}

func (d detour) addRow(_ trial, k int, add func(int32, r3.Vec)) { add(d.nodes[k], vec.Unit(d.ways[k])) }
