package vertexmorph

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/linalg/sparse"
	"github.com/shapeopt/shapeopt/internal/memory"
	"github.com/shapeopt/shapeopt/mesh"
)

// lengthPerRadius gives the Helmholtz filter the spread of the linear kernel. In
// a plane, their mean squared distances are 4·l² and 0.3·r².
var lengthPerRadius = math.Sqrt(0.3 / 4)

// implicit is (M + l²K)⁻¹.
type implicit struct{ *sparse.Cholesky }

func (f implicit) multiply(out, in []float64, lanes int) {
	copy(out, in)
	f.Solve(out, lanes)
}

func (f implicit) multiplyTransposed(out, in []float64, lanes int) { f.multiply(out, in, lanes) }

func newImplicit(g *mesh.Geometry, o Options) (*Filter, error) {
	n, box := len(g.Nodes), vec.Bounds(g.Nodes)
	meanArea := g.Area() / float64(n)
	if !(meanArea > 0) {
		return nil, errors.New("the helmholtz filter needs a surface that has an area")
	}
	f := &Filter{order: identity(n), rowScale: ones(n), areas: slices.Clone(g.NodeAreas)}
	for i, area := range f.areas {
		f.areas[i] = max(area, 1e-6*meanArea)
	}
	// Far beyond the size of the surface the filter gives the mean, and would only lose digits.
	length := lengthPerRadius * min(o.Radius, 100*box.Diagonal())
	a := helmholtzMatrix(f.order, f.areas, laplacian(g), length)
	analysis := sparse.Analyze(a)
	if analysis.Bytes > int64(o.MaxBytes) {
		return nil, fmt.Errorf("the helmholtz filter needs %.3g MB for %d nodes, and the limit is %.3g MB; use a coarser mesh or the linear kernel",
			float64(analysis.Bytes)/1e6, n, float64(o.MaxBytes)/1e6)
	}
	if err := memory.Check(analysis.Bytes, "the helmholtz filter", "use a coarser mesh"); err != nil {
		return nil, err
	}
	factor := analysis.NewCholesky()
	if pivot, failed := errors.AsType[*sparse.PivotError](factor.Factorize(a)); failed {
		return nil, fmt.Errorf("the helmholtz filter fails at node %d at %s, whose part has next to no area; remove that part or use the linear kernel",
			g.ID(int32(pivot.Row)), vec.Format(g.Nodes[pivot.Row]))
	}
	f.weights = implicit{factor}
	return f, nil
}

// helmholtzMatrix assembles M + l²K from an element for each node, and then one for each spring.
func helmholtzMatrix(nodes []int32, areas []float64, springs []spring, length float64) *sparse.Matrix {
	n := len(nodes)
	a := sparse.NewMatrix(n, 1, n+len(springs), func(e int) []int32 {
		if e < n {
			return nodes[e : e+1]
		}
		return springs[e-n].ends[:]
	})
	a.Assemble(func(e int, local []float64) {
		if e < n {
			local[0] = areas[e]
			return
		}
		k := length * length * springs[e-n].stiffness
		local[0], local[1], local[2], local[3] = k, -k, -k, k
	})
	return a
}
