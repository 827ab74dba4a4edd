// Package vertexmorph is the Vertex Morphing filter, which turns one control per
// node into a smooth field:
//
//	(A p)ᵢ = Σⱼ w(|xᵢ − xⱼ|/r) aⱼ pⱼ / Σⱼ w(|xᵢ − xⱼ|/r) aⱼ,
//
// with a kernel w, a radius r and nodal areas a.
package vertexmorph

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/internal/simd"
	"github.com/shapeopt/shapeopt/mesh"
)

// Options describe a filter.
type Options struct {
	// Radius is the positive distance at which the kernel ends.
	Radius float64
	// Kernel defaults to Linear.
	Kernel Kernel
	// Unweighted sets all areas to 1, as Kratos does by default. The result then
	// leans toward where the mesh is fine.
	Unweighted bool
	// MaxBytes is the memory that the weights may take; default 1 GiB. Beyond
	// it, nearby controls are merged: see Filter.Controls.
	MaxBytes int
}

// Filter is A for the positions that the nodes had when it was built. It is not
// safe for concurrent use.
type Filter struct {
	nodes *cloud
	// A = diag(rowScale)·K·diag(areas), both in the order of the cloud. K is
	// symmetric, or else the product of spread and a sum over patches.
	rowScale, areas []float64
	spread          matrix
	patches         *patches

	in, out []lanes
}

// New builds the filter. Every node within the radius counts, however many there are.
func New(g *mesh.Geometry, options Options) (*Filter, error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	if len(g.Nodes) == 0 {
		return nil, errors.New("the surface has no nodes to filter")
	}
	f := &Filter{nodes: newCloud(g.Nodes), areas: slices.Repeat([]float64{1}, len(g.Nodes))}
	if !options.Unweighted {
		for k, i := range f.nodes.order {
			f.areas[k] = g.NodeAreas[i]
		}
	}
	s := stencil{rows: f.nodes, columns: f.nodes, radius: options.Radius, kernel: options.Kernel}
	if budget := float64(cmp.Or(options.MaxBytes, 1<<30)); s.bytes() > budget {
		f.patches = newPatches(g, s, budget)
		s.columns = f.patches.centers
	}
	f.spread = s.build()

	ones := slices.Repeat([]float64{1}, len(g.Nodes))
	f.rowScale = slices.Clone(ones)
	f.Forward(ones)
	for k, i := range f.nodes.order {
		if ones[i] > 0 {
			f.rowScale[k] = 1 / ones[i]
		}
	}
	return f, nil
}

func (o Options) validate() error {
	errs := []error{o.Kernel.Validate()}
	if !(o.Radius > 0) || math.IsInf(o.Radius, 0) {
		errs = append(errs, fmt.Errorf("the filter radius is %g, want a positive length", o.Radius))
	}
	if o.MaxBytes < 0 {
		errs = append(errs, fmt.Errorf("the filter's memory limit is %d, want a positive size", o.MaxBytes))
	}
	return errors.Join(errs...)
}

// Controls returns the number of independent controls. It is the number of
// nodes, unless their weights would exceed Options.MaxBytes: then the controls
// of each small patch act together from its centre. The field is as smooth as
// before, and memory grows with the nodes and not with their square.
func (f *Filter) Controls() int {
	if f.patches != nil {
		return len(f.patches.centers.points)
	}
	return len(f.nodes.points)
}

// Forward replaces each field p by A·p. A field holds the same number of values
// for every node, one node after the other. All fields share one pass.
func (f *Filter) Forward(fields ...[]float64) {
	in, out := f.pack(fields, f.areas)
	if f.patches != nil {
		in = f.patches.sum(in)
	}
	f.spread.multiply(out, in)
	f.unpack(fields, out, f.rowScale)
}

// Backward replaces each field by Aᵀ times it. This pulls a shape gradient back
// to the controls: x = A·p gives ∂f/∂p = Aᵀ·∂f/∂x.
func (f *Filter) Backward(fields ...[]float64) {
	in, out := f.pack(fields, f.rowScale)
	if f.patches != nil {
		f.patches.collect(out, in)
	} else {
		f.spread.multiply(out, in)
	}
	f.unpack(fields, out, f.areas)
}

// pack scales the fields into lanes, and returns these with room for the product.
func (f *Filter) pack(fields [][]float64, scale []float64) (in, out []lanes) {
	n, width := len(f.nodes.points), 0
	for _, field := range fields {
		if len(field)%n != 0 {
			panic(fmt.Sprintf("vertexmorph: a field of %d values for %d nodes", len(field), n))
		}
		width += len(field) / n
	}
	groups := (width + simd.TileLanes - 1) / simd.TileLanes
	for len(f.in) < groups {
		f.in, f.out = append(f.in, make(lanes, n)), append(f.out, make(lanes, n))
	}
	f.eachLane(fields, func(lo, hi, group, lane int, values []float64, stride int) {
		packed := f.in[group]
		for k := lo; k < hi; k++ {
			packed[k][lane] = scale[k] * values[stride*int(f.nodes.order[k])]
		}
	})
	return f.in[:groups], f.out[:groups]
}

func (f *Filter) unpack(fields [][]float64, out []lanes, scale []float64) {
	f.eachLane(fields, func(lo, hi, group, lane int, values []float64, stride int) {
		packed := out[group]
		for k := lo; k < hi; k++ {
			values[stride*int(f.nodes.order[k])] = scale[k] * packed[k][lane]
		}
	})
}

// eachLane visits each component of each field, for ranges of the cloud.
func (f *Filter) eachLane(fields [][]float64, visit func(lo, hi, group, lane int, values []float64, stride int)) {
	n := len(f.nodes.points)
	parallel.For(n, parallel.Light, func(lo, hi int) {
		lane := 0
		for _, field := range fields {
			for component := range len(field) / n {
				visit(lo, hi, lane/simd.TileLanes, lane%simd.TileLanes, field[component:], len(field)/n)
				lane++
			}
		}
	})
}
