package physics

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/tetmesh"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/spatial"
)

// Carrier takes what lives on a solid to a new mesh of it. Each method tells the mesher
// what must keep its shape, and returns a function to call once Remesh has succeeded.
type Carrier struct {
	*tetmesh.Result
	old     mesh.Solid
	options tetmesh.Options
	// traits holds, for each old element, all that tells it from those of other labels.
	traits []string
	sets   map[string][]int32
}

// NewCarrier takes a solid with its nodes where they are now.
func NewCarrier(old *mesh.Solid) *Carrier {
	c := &Carrier{old: *old, traits: make([]string, len(old.Elements)), sets: map[string][]int32{}}
	c.old.NodeSets = map[string][]int32{}
	maps.Copy(c.old.NodeSets, old.NodeSets)
	return c
}

// hidden starts the names of the sets that only travel.
const hidden = "\x00"

// Remesh takes the size at each old node, and a bound on the new ones.
func (c *Carrier) Remesh(ctx context.Context, size []float64, mostNodes int) (err error) {
	c.options.Size, c.options.MaxNodes = size, mostNodes
	first := map[string]int32{} // an element's label is the first element that is like it
	for e, traits := range c.traits {
		if _, seen := first[traits]; !seen {
			first[traits] = int32(e)
		}
		c.options.Labels = append(c.options.Labels, first[traits])
	}
	if c.Result, err = tetmesh.Remesh(ctx, &c.old, c.options); err != nil {
		return err
	}
	maps.Copy(c.sets, c.Solid.NodeSets)
	for _, sets := range []map[string][]int32{c.Solid.NodeSets, c.Surface.Sets} {
		maps.DeleteFunc(sets, func(name string, _ []int32) bool { return strings.HasPrefix(name, hidden) })
	}
	return nil
}

// Zone carries some nodes as a named set of them would be.
func (c *Carrier) Zone(nodes []int32) func() []int32 {
	nodes = slices.Compact(slices.Sorted(slices.Values(nodes)))
	name := hidden + fmt.Sprint(nodes)
	c.old.NodeSets[name] = nodes
	return func() []int32 { return c.sets[name] }
}

// KeepEdges keeps as lines the edges that are sharp when the nodes are at x.
func (c *Carrier) KeepEdges(x []r3.Vec) {
	faces, surface := c.old.Skin(), &mesh.Surface{Nodes: x}
	for _, f := range faces {
		surface.Triangles = append(surface.Triangles, [3]int32(nodesOf(&c.old, f)))
	}
	g, seen := mesh.NewGeometry(surface), make([]bool, len(faces))
	for first := range faces {
		if seen[first] {
			continue
		}
		seen[first] = true
		smooth := []int{first}
		for next := 0; next < len(smooth); next++ {
			for _, other := range g.Across[smooth[next]] {
				if other >= 0 && !seen[other] && vec.Angle(g.FaceNormals[smooth[next]], g.FaceNormals[other]) <= geom.FeatureAngle {
					seen[other], smooth = true, append(smooth, int(other))
				}
			}
		}
		c.patch(faces, smooth)
	}
}

// Held carries nodes whose faces keep their outline, whatever other nodes are among them.
func (c *Carrier) Held(nodes []int32) func() []int32 {
	nodes = slices.Compact(slices.Sorted(slices.Values(nodes)))
	var covered []int32
	for _, f := range FacesAmong(&c.old, nodes) {
		covered = append(covered, nodesOf(&c.old, f)...)
	}
	slices.Sort(covered)
	faces, others := c.Zone(covered), c.Zone(slices.DeleteFunc(nodes, func(i int32) bool { return Has(covered, i) }))
	return func() []int32 { return slices.Compact(slices.Sorted(slices.Values(slices.Concat(faces(), others())))) }
}

// Model carries one of the old solid.
func (c *Carrier) Model(old *fem.Model) func() *fem.Model {
	for e, material := range old.Materials {
		c.traits[e] += fmt.Sprint(*material)
	}
	mounts, cases := c.supports(old.Mounts), make([]func() fem.LoadCase, len(old.Cases))
	for k, load := range old.Cases {
		cases[k] = c.loadCase(load)
	}
	return func() *fem.Model {
		m := &fem.Model{Solid: c.Solid, Mounts: mounts()}
		for _, like := range c.Labels {
			m.Materials = append(m.Materials, old.Materials[like])
		}
		for _, load := range cases {
			m.Cases = append(m.Cases, load())
		}
		return m
	}
}

func (c *Carrier) loadCase(old fem.LoadCase) func() fem.LoadCase {
	supports, forces, pressures := c.supports(old.Supports), c.forces(old.Forces), c.pressures(old.Pressures)
	for k, g := range old.Gravities {
		for _, e := range g.Elements {
			c.traits[e] += fmt.Sprint(old.Name, k)
		}
	}
	return func() fem.LoadCase {
		load := fem.LoadCase{Name: old.Name, Supports: supports(), Forces: forces(), Pressures: pressures()}
		for _, g := range old.Gravities {
			heavy := slices.Sorted(slices.Values(g.Elements))
			g.Elements = nil
			for e, like := range c.Labels {
				if Has(heavy, like) {
					g.Elements = append(g.Elements, int32(e))
				}
			}
			load.Gravities = append(load.Gravities, g)
		}
		return load
	}
}

func (c *Carrier) supports(old []fem.Support) func() []fem.Support {
	moves, held := [3]map[int32]float64{{}, {}, {}}, [3]func() []int32{}
	for _, s := range old {
		moves[s.Axis][s.Node] = s.Displacement
	}
	for axis := range held {
		held[axis] = c.Held(slices.Collect(maps.Keys(moves[axis])))
	}
	return func() (supports []fem.Support) {
		for axis, nodes := range held {
			for _, i := range nodes() {
				supports = append(supports, fem.Support{Node: i, Axis: axis, Displacement: c.displacement(moves[axis], i)})
			}
		}
		return supports
	}
}

// displacement interpolates those of the old nodes at a new one. Nodes without one count as the nearest that has.
func (c *Carrier) displacement(moves map[int32]float64, i int32) float64 {
	element, nearest, least := c.old.Elements[c.Origins[i].Element], 0.0, math.Inf(1)
	for _, j := range element.Nodes {
		if move, held := moves[j]; held && vec.Distance(c.old.Nodes[j], c.Solid.Nodes[i]) < least {
			nearest, least = move, vec.Distance(c.old.Nodes[j], c.Solid.Nodes[i])
		}
	}
	sum, weights := nearest, c.Origins[i].Weights(element.Kind)
	for k, j := range element.Nodes {
		if move, held := moves[j]; held {
			sum += weights[k] * (move - nearest)
		}
	}
	return sum
}

// patch carries some faces, given by their indices. It visits each new one with the index of the old that it lies on.
func (c *Carrier) patch(faces []mesh.Face, picked []int) func(visit func(f mesh.Face, old int)) {
	place, surface := len(c.options.Patches), &mesh.Surface{Nodes: c.old.Nodes}
	c.options.Patches = append(c.options.Patches, nil)
	for _, k := range picked {
		c.options.Patches[place] = append(c.options.Patches[place], faces[k])
		surface.Triangles = append(surface.Triangles, [3]int32(nodesOf(&c.old, faces[k])))
	}
	return func(visit func(mesh.Face, int)) {
		tree := spatial.NewTree(surface)
		for _, f := range c.Patches[place] {
			var centre r3.Vec
			for _, i := range nodesOf(c.Solid, f)[:3] {
				centre = vec.AddScaled(centre, 1.0/3, c.Solid.Nodes[i])
			}
			visit(f, picked[tree.Closest(centre, 0).Triangle])
		}
	}
}

// forces keeps the tractions, the total of each patch of them, and the nodes of single forces.
func (c *Carrier) forces(old []fem.Force) func() []fem.Force {
	values, moments := atNodes(&c.old, old)
	var faces []mesh.Face
	var totals []r3.Vec
	for _, t := range takeTractions(&fem.Model{Solid: &c.old}, values) {
		faces, totals = append(faces, t.Face), append(totals, t.total())
	}
	single := listed(values, moments)
	kept, groups := len(c.options.Keep), connected(&c.old, faces)
	for _, f := range single {
		c.options.Keep = append(c.options.Keep, f.Node)
	}
	patches := make([]func(func(mesh.Face, int)), len(groups))
	for g, group := range groups {
		patches[g] = c.patch(faces, group)
	}
	return func() (forces []fem.Force) {
		for k, f := range single {
			f.Node = c.Kept[kept+k]
			forces = append(forces, f)
		}
		for g, each := range patches {
			missing, whole := r3.Vec{}, 0.0
			for _, k := range groups[g] {
				missing = r3.Add(missing, totals[k])
			}
			traction := func(k int) r3.Vec {
				area := pieceOf(&c.old, faces[k]).flatArea(c.old.Nodes)
				return r3.Scale(1/area, totals[k])
			}
			each(func(f mesh.Face, k int) {
				area := pieceOf(c.Solid, f).flatArea(c.Solid.Nodes)
				missing, whole = vec.AddScaled(missing, -area, traction(k)), whole+area
			})
			each(func(f mesh.Face, k int) {
				area := pieceOf(c.Solid, f).flatArea(c.Solid.Nodes)
				forces = appendEven(forces, nodesOf(c.Solid, f), r3.Scale(area, vec.AddScaled(traction(k), 1/whole, missing)))
			})
		}
		return forces
	}
}

// pressures keeps the outline of each value, or of all together if they are so many that they make a field.
func (c *Carrier) pressures(old []fem.Pressure) func() []fem.Pressure {
	const mostValues = 16
	faces, byValue, all := make([]mesh.Face, len(old)), map[float64][]int{}, make([]int, len(old))
	for k, p := range old {
		faces[k], byValue[p.Value], all[k] = p.Face, append(byValue[p.Value], k), k
	}
	if len(byValue) > mostValues {
		byValue = map[float64][]int{0: all}
	}
	var patches []func(func(mesh.Face, int))
	for _, value := range slices.Sorted(maps.Keys(byValue)) {
		patches = append(patches, c.patch(faces, byValue[value]))
	}
	return func() (pressures []fem.Pressure) {
		for _, each := range patches {
			each(func(f mesh.Face, k int) { pressures = append(pressures, fem.Pressure{Face: f, Value: old[k].Value}) })
		}
		return pressures
	}
}
