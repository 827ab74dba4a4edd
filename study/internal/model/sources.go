package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/responses"
	"github.com/shapeopt/shapeopt/study/internal/param"
)

// Function is Sign·(value − Level) for some Entries of a response.
type Function struct {
	responses.Response
	responses.Traits
	Name        string
	Sign, Level float64
	Entries     []int32
	Equality    bool
	// Unit is the size of a value that counts as large.
	Unit float64
}

// Of returns the function's values, given the response's.
func (f *Function) Of(response []float64) []float64 {
	values := make([]float64, len(f.Entries))
	for k, i := range f.Entries {
		values[k] = f.Sign * (response[i] - f.Level)
	}
	return values
}

// gradient returns that of a weighted sum of the entries.
func (f *Function) gradient(g *mesh.Geometry, weights []float64) ([]r3.Vec, error) {
	gradient := make([]r3.Vec, len(g.Nodes))
	return gradient, f.AddGradient(g, f.spread(g, weights), gradient)
}

// spread turns weights on the entries into weights on the response's values.
func (f *Function) spread(g *mesh.Geometry, weights []float64) []float64 {
	all := make([]float64, f.size(g))
	for k, i := range f.Entries {
		all[i] = f.Sign * weights[k]
	}
	return all
}

func (f *Function) size(g *mesh.Geometry) int {
	if f.Pointwise {
		return len(g.Nodes)
	}
	return 1
}

// cheap is a function that is evaluated at every trial.
type cheap struct {
	*Function
	base *mesh.Geometry
}

func (c cheap) values(t trial) ([]float64, error) {
	all := make([]float64, c.size(t.Geometry))
	err := c.Evaluate(t.Geometry, all)
	return c.Of(all), err
}

func (c cheap) place(entry int) r3.Vec { return c.base.Nodes[c.Entries[entry]] }

func (c cheap) gradients(t trial, entries []int) (all [][]r3.Vec, err error) {
	all = make([][]r3.Vec, len(entries))
	for k := 0; k < len(entries) && err == nil; k++ {
		weights := make([]float64, len(c.Entries))
		weights[entries[k]] = 1
		all[k], err = c.gradient(t.Geometry, weights)
	}
	return all, err
}

// rower is a pointwise response that gives the gradient of each value, at the geometry that it evaluated last.
type rower interface {
	AddRow(g *mesh.Geometry, node int32, add func(node int32, v r3.Vec))
}

// Wall marks a response that is the thickness of one. Its reciprocal is far more linear than itself.
type Wall interface{ Reciprocal() }

// cheapRows is a cheap function with such a response.
type cheapRows struct {
	exact cheap
	rower rower
	// latest holds the function's own values at the latest trial. With inverted, the
	// model has L²/v − L for L − v, which has the same sign and the same slope at 0.
	latest   []float64
	inverted bool
}

func newCheapRows(f *Function, g *mesh.Geometry, rows rower, values []float64) *cheapRows {
	_, marked := f.Response.(Wall)
	return &cheapRows{cheap{f, g}, rows, values, marked && f.Sign < 0 && f.Level > 0}
}

// stretch returns L/v for an entry.
func (c *cheapRows) stretch(value float64) float64 {
	if level := c.exact.Level; c.inverted {
		return level / max(level-value, level/3)
	}
	return 1
}

func (c *cheapRows) transformed(values []float64) []float64 {
	c.latest, values = values, slices.Clone(values)
	for k, value := range values {
		values[k] *= c.stretch(value)
	}
	return values
}

func (c *cheapRows) values(t trial) ([]float64, error) {
	values, err := c.exact.values(t)
	return c.transformed(values), err
}

func (c *cheapRows) addRow(t trial, entry int, add func(int32, r3.Vec)) {
	stretch := c.stretch(c.latest[entry])
	c.rower.AddRow(t.Geometry, c.exact.Entries[entry], func(i int32, v r3.Vec) { add(i, r3.Scale(c.exact.Sign*stretch*stretch, v)) })
}

// ownNode is a function each of whose values depends on its own node alone, by these slopes.
type ownNode struct {
	*Function
	// exact is nil if the function is costly.
	exact  source
	base   []float64
	slopes []r3.Vec
}

func (o ownNode) addRow(_ trial, entry int, add func(int32, r3.Vec)) {
	add(o.Entries[entry], o.slopes[entry])
}

func (o ownNode) values(t trial) ([]float64, error) {
	if o.exact != nil {
		return o.exact.values(t)
	}
	values := slices.Clone(o.base)
	for k, i := range o.Entries {
		values[k] += r3.Dot(o.slopes[k], t.move[i])
	}
	return values, nil
}

// linear holds a few costly values with their gradients.
type linear struct {
	base   []float64
	slopes [][]r3.Vec
}

func (l linear) place(entry int) r3.Vec { return r3.Vec{X: float64(entry) * math.MaxFloat32} }

func (l linear) values(t trial) ([]float64, error) {
	values := slices.Clone(l.base)
	for k, slope := range l.slopes {
		values[k] += floats.Dot(vec.Flat(slope), vec.Flat(t.move))
	}
	return values, nil
}

func (l linear) gradients(_ trial, entries []int) (all [][]r3.Vec, err error) {
	for _, entry := range entries {
		all = append(all, l.slopes[entry])
	}
	return all, nil
}

// linearizer is a costly pointwise response whose solver keeps its factorization, so
// that more derivatives cost only a substitution each. Its value at a node is the
// largest of several branches, such as load cases, which follow one another in a slice.
type linearizer interface {
	// Linearizes reports whether the other methods may be called.
	Linearizes() bool
	// Signed reports whether the branches serve a lower limit too.
	Signed() bool
	// Branches returns their values at g, to first order after a move, which may be nil.
	Branches(g *mesh.Geometry, move []r3.Vec) ([]float64, error)
	BranchGradients(g *mesh.Geometry, branches []int) ([][]r3.Vec, error)
	// Doubts estimates by how much each may be higher on a finer mesh, or returns nil.
	Doubts(g *mesh.Geometry) ([]float64, error)
	// Sideways returns the vectors v for which a branch is known to grow by Σ (v·move)² more.
	Sideways(g *mesh.Geometry, branch int) ([][]r3.Vec, error)
}

// branched is a limit of such a response. Its entries are those of the function, once for each branch.
type branched struct {
	*Function
	linearizer
	base *mesh.Geometry
	// apart is a distance at which the branches seem to lie from each other.
	apart float64
}

func (b branched) place(entry int) r3.Vec {
	p := b.base.Nodes[b.Entries[entry%len(b.Entries)]]
	return vec.AddScaled(p, float64(entry/len(b.Entries)), r3.Vec{X: b.apart})
}

func (b branched) values(t trial) (values []float64, err error) {
	all, err := b.Branches(b.base, t.move)
	for branch := range slices.Chunk(all, len(b.base.Nodes)) {
		values = append(values, b.Of(branch)...)
	}
	return values, err
}

func (b branched) branch(entry int) int {
	return entry/len(b.Entries)*len(b.base.Nodes) + int(b.Entries[entry%len(b.Entries)])
}

func (b branched) gradients(_ trial, entries []int) ([][]r3.Vec, error) {
	branches := make([]int, len(entries))
	for k, entry := range entries {
		branches[k] = b.branch(entry)
	}
	gradients, err := b.BranchGradients(b.base, branches)
	for _, gradient := range gradients {
		floats.Scale(b.Sign, vec.Flat(gradient))
	}
	return gradients, err
}

// pool has one entry for each cell of a control mesh: the highest of the function's there.
// The controls cannot tell them apart, and so need no more rows.
type pool struct {
	localSource
	// cells holds the pool's entry for each of the function's, and tops the reverse at the latest trial.
	cells, tops []int
}

func newPool(source localSource, nodes []int32, layout *param.Layout) *pool {
	p, seen := &pool{localSource: source}, make([]int, len(layout.Nodes)+len(layout.Triangles))
	for _, i := range nodes {
		cell := len(layout.Nodes) + int(layout.Cells[i])
		if seen[cell] == 0 {
			p.tops = append(p.tops, 0)
			seen[cell] = len(p.tops)
		}
		p.cells = append(p.cells, seen[cell]-1)
	}
	return p
}

func (p *pool) highest(values []float64) []float64 {
	highest := slices.Repeat([]float64{math.Inf(-1)}, len(p.tops))
	for entry, value := range values {
		if cell := p.cells[entry]; !(value <= highest[cell]) {
			highest[cell], p.tops[cell] = value, entry
		}
	}
	return highest
}

func (p *pool) values(t trial) ([]float64, error) {
	values, err := p.localSource.values(t)
	return p.highest(values), err
}

func (p *pool) addRow(t trial, cell int, add func(int32, r3.Vec)) {
	p.localSource.addRow(t, p.tops[cell], add)
}
