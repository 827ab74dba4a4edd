package physics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// traction is a load that is spread over a piece, by what each of its nodes bears.
type traction struct {
	piece
	loads []r3.Vec
}

func (t traction) total() (sum r3.Vec) {
	for _, load := range t.loads {
		sum = r3.Add(sum, load)
	}
	return sum
}

// takeTractions takes loads on all bearers of a face or an edge for a traction, as they would press into a
// finer mesh like needles. It leaves the others in at, which has one for each node. Tetrahedra have no loads on edges.
func takeTractions(m *fem.Model, at []r3.Vec) []traction {
	loaded := func(i int32) bool { return at[i] != r3.Vec{} }
	if !slices.ContainsFunc(at, func(v r3.Vec) bool { return v != r3.Vec{} }) {
		return nil
	}
	bears := func(p piece) bool {
		bearers := p.nodes
		if n := p.corners(); len(bearers) > n { // the corners may bear nothing
			bearers = bearers[n:min(2*n, len(bearers))]
		}
		return !slices.ContainsFunc(bearers, func(i int32) bool { return !loaded(i) }) && (p.corners() > 2 || slices.ContainsFunc(p.nodes[:2], loaded))
	}
	skin := m.Solid.Skin()
	faces := slices.DeleteFunc(piecesOf(m.Solid, skin), func(p piece) bool { return !bears(p) })
	onFaces := divide(m, withoutEars(m.Solid, faces), at)
	skin = slices.DeleteFunc(skin, func(f mesh.Face) bool { return isTet(m.Solid, f.Element) })
	return append(onFaces, divide(m, lineAlong(m.Solid, skin, bears), at)...)
}

// divide moves the load of each node to the pieces at it, by their claims on an even one.
func divide(m *fem.Model, pieces []piece, at []r3.Vec) []traction {
	const byArea = 1e-12 // settles the claims where all shares are 0
	claims, sums := make([][]float64, len(pieces)), map[int32]float64{}
	for k, p := range pieces {
		claims[k] = p.shares(m)
		most := slices.Max(claims[k])
		for a, i := range p.nodes {
			claims[k][a] = max(math.Abs(claims[k][a]), byArea*most, math.SmallestNonzeroFloat64)
			sums[i] += claims[k][a]
		}
	}
	tractions := make([]traction, len(pieces))
	for k, p := range pieces {
		tractions[k].piece = p
		for a, i := range p.nodes {
			tractions[k].loads = append(tractions[k].loads, r3.Scale(claims[k][a]/sums[i], at[i]))
		}
	}
	for i := range sums {
		at[i] = r3.Vec{}
	}
	return tractions
}

// density returns the load q per reference size at the corners, between which it is linear with the
// shape functions L. It does the same work on each of them: ∫Lₐ·q = Σ Lₐ(node)·load. So the moment stays too.
func (t traction) density() []r3.Vec {
	n := t.corners()
	gram, q := mat.NewSymDense(n, nil), make([]r3.Vec, n)
	t.integrate(func(p r3.Vec, weight float64) { gram.SymRankOne(gram, weight, mat.NewVecDense(n, t.linear.at(p))) })
	for k, p := range t.places {
		for a, l := range t.linear.at(p) {
			q[a] = vec.AddScaled(q[a], l, t.loads[k])
		}
	}
	var factor mat.Cholesky
	factor.Factorize(gram)
	work := mat.NewDense(n, 3, vec.Flat(q))
	_ = factor.SolveTo(work, work) // that of a reference element is well conditioned
	return q
}

// appendEven appends the forces of an even traction that adds up to total on a triangle.
func appendEven(forces []fem.Force, nodes []int32, total r3.Vec) []fem.Force {
	for _, i := range nodes[len(nodes)-3:] {
		forces = append(forces, fem.Force{Node: i, Value: r3.Scale(1.0/3, total)})
	}
	return forces
}

// atNodes adds up the forces, and the moments, at each node.
func atNodes(s *mesh.Solid, all []fem.Force) (forces, moments []r3.Vec) {
	forces, moments = make([]r3.Vec, len(s.Nodes)), make([]r3.Vec, len(s.Nodes))
	for _, f := range all {
		forces[f.Node], moments[f.Node] = r3.Add(forces[f.Node], f.Value), r3.Add(moments[f.Node], f.Moment)
	}
	return forces, moments
}

// listed is the reverse of atNodes.
func listed(forces, moments []r3.Vec) (all []fem.Force) {
	for i := range forces {
		if forces[i] != (r3.Vec{}) || moments[i] != (r3.Vec{}) {
			all = append(all, fem.Force{Node: int32(i), Value: forces[i], Moment: moments[i]})
		}
	}
	return all
}

// connected sorts faces, by their indices, into groups that share no node.
func connected(s *mesh.Solid, faces []mesh.Face) (groups [][]int) {
	at, seen := map[int32][]int{}, make([]bool, len(faces))
	for k, f := range faces {
		for _, i := range nodesOf(s, f) {
			at[i] = append(at[i], k)
		}
	}
	for first := range faces {
		var group []int
		for stack := []int{first}; len(stack) > 0; {
			k := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			if seen[k] {
				continue
			}
			seen[k], group = true, append(group, k)
			for _, i := range nodesOf(s, faces[k]) {
				stack = append(stack, at[i]...)
			}
		}
		if group != nil {
			groups = append(groups, group)
		}
	}
	return groups
}
