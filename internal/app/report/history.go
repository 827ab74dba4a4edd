package report

import (
	"slices"
	"strings"
)

// History holds the columns of history.csv, which are equally long.
type History struct {
	Names   []string
	Columns [][]float64
}

// column returns nil for a name that is not there.
func (h History) column(name string) []float64 {
	if k := slices.Index(h.Names, name); k >= 0 {
		return h.Columns[k]
	}
	return nil
}

// last returns the last value of a column, if there is one.
func (h History) last(name string) (float64, bool) {
	if values := h.column(name); len(values) > 0 {
		return values[len(values)-1], true
	}
	return 0, false
}

// varies reports whether a column has two different values.
func (h History) varies(name string) bool {
	values := h.column(name)
	return slices.ContainsFunc(values, func(x float64) bool { return x != values[0] })
}

func (h History) plots(c Case) (plots []plot) {
	iterations := h.column("iteration")
	if iterations == nil {
		return nil
	}
	for _, curve := range h.curves(c) {
		if p, drawn := curve.draw(iterations); drawn {
			plots = append(plots, p)
		}
	}
	return plots
}

func (h History) curves(c Case) []curve {
	curves := []curve{{title: c.objectiveName(), note: "The objective" + c.goal(), values: h.column("objective")}}
	for k, column := range h.Names {
		if name, ok := strings.CutPrefix(column, "worst:"); ok {
			curves = append(curves, curve{title: name, note: "A constraint; it holds at 0 and below", values: h.Columns[k], levels: []float64{0}})
		}
	}
	centrality := curve{title: "Centrality", note: "−1 on the central path", values: h.column("centrality")}
	if c.Zeta > 0 {
		centrality.levels, centrality.note = []float64{-c.Zeta}, "Dashed at −ζ, for ζ = "+figure(c.Zeta)
	}
	if c.FinalZeta > c.Zeta {
		centrality.levels, centrality.note = append(centrality.levels, -c.FinalZeta), centrality.note+" to "+figure(c.FinalZeta)
	}
	if c.Zeta > 0 || h.varies("centrality") {
		curves = append(curves, centrality)
	}
	angle := "The least angle of a triangle, in degrees"
	if c.Planar {
		angle = "The least angle in the ribbon, in degrees"
	}
	curves = append(curves,
		curve{title: "Step", note: "The farthest that a node moved", values: h.column("step"), logarithmic: true},
		curve{title: "Mesh quality", note: angle, values: h.column("min_angle")})
	if h.varies("nodes") {
		curves = append(curves, curve{title: "Nodes", note: "Their number changes with each new mesh", values: h.column("nodes")})
	}
	if h.varies("held_nodes") {
		curves = append(curves, curve{title: "Held nodes", note: "Slowed to keep the mesh sound", values: h.column("held_nodes")})
	}
	return curves
}
