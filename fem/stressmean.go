package fem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/element"
	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// faces returns at how many places through its thickness an element has a stress.
func (s *Section) faces() int {
	if s.Theory == Shell {
		return 2
	}
	return 1
}

// stressMeans says which elements share each entry of the nodal stresses.
type stressMeans struct {
	*Model
	// shares holds 1 over their number.
	shares []float64
	// layers holds those of the lower and the upper face at each node of each shell.
	layers [][mostShellNodes][2]uint8
}

// sheet is the shells at a node that have one thickness and, as the solid came, no sharp edge between them.
type sheet struct {
	normal    r3.Vec
	thickness float64
}

// mostSheets bounds those of one node. Further ones join the last.
const mostSheets = 8

func (m *Model) stressMeans() *stressMeans {
	s, nodes := &stressMeans{Model: m}, len(m.Solid.Nodes)
	s.shares = make([]float64, nodes)
	var shells []int
	for e, el := range m.Solid.Elements {
		if m.section(e).Theory == Shell {
			shells = append(shells, e)
			continue
		}
		for _, i := range el.Nodes {
			s.shares[i]++
		}
	}
	if shells != nil {
		s.addShells(shells)
	}
	for k, count := range s.shares {
		s.shares[k] = 1 / count
	}
	return s
}

func (s *stressMeans) addShells(shells []int) {
	nodes, smooth := len(s.Solid.Nodes), math.Cos(geom.FeatureAngle)
	s.layers = make([][mostShellNodes][2]uint8, len(s.Solid.Elements))
	sheets, inSolid, firsts := make([][]sheet, nodes), slices.Clone(s.shares), make([]sheet, nodes)
	for _, e := range shells {
		el := &s.Solid.Elements[e]
		for a, i := range el.Nodes {
			own := sheet{vec.Unit(r3.Cross(element.Shells[el.Kind].Nodes[a].Tangents(s.Solid.Nodes, el.Nodes))), s.section(e).Thickness}
			k := slices.IndexFunc(sheets[i], func(other sheet) bool {
				return other.thickness == own.thickness && math.Abs(r3.Dot(other.normal, own.normal)) > smooth
			})
			if sheets[i] == nil {
				sheets[i] = firsts[i : i : i+1]
			}
			if k < 0 && len(sheets[i]) < mostSheets {
				sheets[i] = append(sheets[i], own)
			}
			if k < 0 {
				k = len(sheets[i]) - 1
			}
			lower := uint8(2*k) + uint8(min(1, inSolid[i]))
			s.layers[e][a] = [2]uint8{lower, lower + 1}
			if r3.Dot(sheets[i][k].normal, own.normal) < 0 {
				s.layers[e][a] = [2]uint8{lower + 1, lower}
			}
			s.shares = append(s.shares, make([]float64, max(0, int(lower+2)*nodes-len(s.shares)))...)
			s.shares[int(lower)*nodes+int(i)]++
			s.shares[int(lower+1)*nodes+int(i)]++
		}
	}
}

// each visits the share of each point of an element in each entry of the nodal stresses.
func (s *stressMeans) each(e int, visit func(point, entry int, share float64)) {
	rule, faces := s.rule(e), s.section(e).faces()
	for face := range faces {
		for a, i := range s.Solid.Elements[e].Nodes {
			entry := int(i)
			if faces > 1 {
				entry += int(s.layers[e][a][face]) * len(s.Solid.Nodes)
			}
			for q, share := range rule.Extrapolation[a] {
				visit(face*len(rule.Points)+q, entry, s.shares[entry]*share)
			}
		}
	}
}
