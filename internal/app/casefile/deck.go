package casefile

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/app/part"
	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/mesh/spatial"
)

// readPart reads a deck in the dialect that the case has chosen.
func (b *builder) readPart(path string) (*meshfile.File, error) {
	dialect := map[string]deck.Dialect{"calculix": deck.CalculiX, "abaqus": deck.Abaqus}[strings.ToLower(b.Dialect)]
	if dialect == deck.Auto || !strings.EqualFold(filepath.Ext(path), ".inp") {
		return part.Read(path)
	}
	file, err := deck.ReadMesh(path, dialect)
	return file.(*meshfile.File), err
}

// adjustTies gives the elements, and their surface, the places to which a deck's ties move their nodes.
// It leaves the deck's faults to the analysis.
func (b *builder) adjustTies(solid *mesh.Solid, surface *mesh.Surface) (*mesh.Solid, *mesh.Surface) {
	cards := deck.CardsOf(b.job.Input)
	if solid == nil || !b.needsSolid() || findCard(cards, "TIE") < 0 {
		return solid, surface
	}
	m := &fem.Model{Solid: solid, Materials: make([]*fem.Material, len(solid.Elements))}
	if _, err := deck.ReadModel(cards, m); err != nil || m.Solid == solid {
		return solid, surface
	}
	moved := *surface
	moved.Nodes = nil
	for _, i := range solid.SurfaceNodes {
		moved.Nodes = append(moved.Nodes, m.Solid.Nodes[i])
	}
	return m.Solid, &moved
}

// keepSeams adds to the joined nodes of a model all those at which its bodies touch. A joint may use only some of them.
func (b *builder) keepSeams(m *fem.Model) {
	if len(m.Joined) == 0 {
		return
	}
	g := mesh.NewGeometry(b.surface.Surface)
	gap, joined := geom.ContactGap*geom.Diameter(g), slices.Clone(m.Joined)
	for _, pair := range spatial.NewCrossingFinder(g).Find(g, gap) {
		for side, t := range pair {
			p, q, r := g.Corners(int(pair[1-side]))
			var distances [3]float64
			for k, i := range g.Triangles[t] {
				v, w := vec.ClosestOnTriangle(g.Nodes[i], p, q, r)
				distances[k] = vec.Distance(g.Nodes[i], vec.AddScaled(vec.AddScaled(p, v, r3.Sub(q, p)), w, r3.Sub(r, p)))
			}
			for k, i := range g.Triangles[t] {
				if distances[k] <= slices.Min(distances[:])+gap {
					joined = append(joined, b.solid.SurfaceNodes[i])
				}
			}
		}
	}
	slices.Sort(joined)
	joined = slices.Compact(joined)
	if more := len(joined) - len(m.Joined); more > 0 {
		b.job.Notices = append(b.job.Notices, fmt.Sprintf("%s: fixed %d nodes beside the joints, at which bodies touch", b.job.InputPath, more))
	}
	m.Joined = joined
}

// takeNotices adds those of a deck's physics, and withdraws that of the mesh alone if all elements count after all.
func (b *builder) takeNotices(reading deck.Reading) {
	b.job.Notices = append(slices.DeleteFunc(b.job.Notices, func(notice string) bool {
		return slices.Contains(reading.Notices, notice) || !reading.Unused && strings.Contains(notice, "elements of lower dimension")
	}), reading.Notices...)
}

// modesBelowRange counts them at the start only: a mode that left the range during a run would pass for a gain.
// It leaves a model that cannot vibrate to the response.
func modesBelowRange(m *fem.Model) (int, error) {
	const most = 64
	if !(m.LeastFrequency > 0) || m.CheckVibration() != nil {
		return 0, nil //nolint:nilerr // see above
	}
	solver, err := fem.NewSolver(m)
	for count := 1; err == nil && count <= most; count *= 2 {
		var modes []fem.Mode
		modes, err = solver.Modes(m.Solid.Nodes, count)
		if k := slices.IndexFunc(modes, func(mode fem.Mode) bool { return mode.Frequency >= m.LeastFrequency }); k >= 0 {
			return k, nil
		}
	}
	return 0, cmp.Or(err, fmt.Errorf("over %d modes lie below %g, where the deck's range of frequencies starts; lower that", most, m.LeastFrequency))
}
