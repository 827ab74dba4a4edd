package sparse

import (
	"github.com/shapeopt/shapeopt/internal/activity"
	"github.com/shapeopt/shapeopt/internal/linalg/dense"
	"github.com/shapeopt/shapeopt/internal/linalg/sparse/ordering"
	"github.com/shapeopt/shapeopt/internal/memory"
)

// panelWidth is the most columns in a panel; wider supernodes are cut.
const panelWidth = 256

// Analysis is the plan of a Cholesky factorization P A Pᵀ = L Lᵀ. It depends on the
// pattern of the matrix alone, and is small beside the factor.
type Analysis struct {
	Entries int64   // nonzero entries of L
	Flops   float64 // operations to compute them: the sum of the squared column counts
	Bytes   int64   // memory that NewCholesky takes for the factor

	block       int
	order, rank []int32 // the nodes in the order of elimination, and its inverse
	panels      []panel
	updates     groups[update] // for each panel, by ascending source
	stored      int            // values in all panels
	schedule
}

// panel is a range of columns of L that is stored as a dense.Panel.
type panel struct {
	width, height int
	offset        int // of its values in the factor
	// rows ascend from the panel's own columns, and are padded to whole strips
	// with the size of the matrix.
	rows []int32
	// slots are the rows as forward substitution names them; see part.
	slots []int32
}

// update says that the rows [begin, end) of a source panel are columns of another.
type update struct{ source, begin, end int32 }

// Analyze orders the unknowns of m to keep the factor small, and lays the factor out.
func Analyze(m *Matrix) *Analysis {
	a, _ := analyze(m, func(int64) error { return nil })
	return a
}

// AnalyzeToFit is Analyze with the error of memory.Check if the factor would not fit. That
// is asked before the layout too, which may itself be too large.
func AnalyzeToFit(m *Matrix, what, remedy string) (*Analysis, error) {
	defer activity.Begin("ordering the unknowns")()
	return analyze(m, func(bytes int64) error { return memory.Check(bytes, what, remedy) })
}

func analyze(m *Matrix, fits func(bytes int64) error) (*Analysis, error) {
	order := ordering.NestedDissection(m.graph)
	rank := inverse(order)
	parent := eliminationTree(m.graph, order, rank)
	count := columnCounts(m.graph, order, rank, parent)
	tree := findSupernodes(order, parent, count, m.block)

	a := &Analysis{block: m.block, order: tree.order, rank: inverse(tree.order)}
	for _, nodes := range count {
		for c := range m.block {
			entries := int64(int(nodes)*m.block - c)
			a.Entries += entries
			a.Flops += float64(entries * entries)
		}
	}
	if err := fits(8 * a.Entries); err != nil {
		return nil, err
	}
	firstPanel := []int{0}
	for s, below := range tree.rowsBelow(m.graph, a.rank) {
		a.addSupernode(tree.start[s], tree.start[s+1], below)
		firstPanel = append(firstPanel, len(a.panels))
	}
	a.Bytes = 8 * int64(a.stored)
	a.listUpdates()
	a.plan(tree.parent, firstPanel)
	return a, fits(a.Bytes)
}

func (a *Analysis) size() int { return len(a.order) * a.block }

// addSupernode appends the panels of the nodes of rank [lo, hi).
func (a *Analysis) addSupernode(lo, hi int, below []int32) {
	columns, height := (hi-lo)*a.block, (hi-lo+len(below))*a.block
	rows := filled(dense.Padded(height), int32(a.size()))
	for i := range columns {
		rows[i] = int32(lo*a.block + i)
	}
	for i, node := range below {
		for c := range a.block {
			rows[columns+i*a.block+c] = node*int32(a.block) + int32(c)
		}
	}
	pieces := (columns + panelWidth - 1) / panelWidth
	width := dense.Padded((columns + pieces - 1) / pieces)
	for first := 0; first < columns; first += width {
		p := panel{width: min(width, columns-first), height: height - first, offset: a.stored, rows: rows[first:]}
		a.panels = append(a.panels, p)
		a.stored += p.width * len(p.rows)
	}
}

func (a *Analysis) listUpdates() {
	owner := make([]int32, a.size())
	for k, p := range a.panels {
		for _, column := range p.rows[:p.width] {
			owner[column] = int32(k)
		}
	}
	a.updates = group(len(a.panels), func(add func(target int32, u update)) {
		for k, p := range a.panels {
			for end := p.width; end < p.height; {
				begin, target := end, owner[p.rows[end]]
				for end < p.height && owner[p.rows[end]] == target {
					end++
				}
				add(target, update{int32(k), int32(begin), int32(end)})
			}
		}
	})
}
