package solidfile

import (
	"bufio"
	"fmt"
	"slices"

	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// gmshTypes holds the types of points, triangles and tetrahedra by their number of nodes.
var gmshTypes = map[int]int{1: 15, 3: 2, 6: 9, 4: 4, 10: 11}

// entity is a part of a Gmsh model: cells of one type, in the same physical groups.
type entity struct {
	dim    int
	groups []int
	cells  []cell
}

type cell struct {
	id    int64
	nodes []int32
}

// gmshModel has each set as a physical group of tetrahedra, of triangles, or else of points.
type gmshModel struct {
	*mesh.Solid
	nodeIDs []int64
	// names holds the lines of $PhysicalNames. Groups count from 1.
	names []string
	// entities are in the order of their dimensions.
	entities []entity
	// lastID is the highest id of a cell so far.
	lastID int64
}

func newGmshModel(s *mesh.Solid) *gmshModel {
	nodeIDs, elementIDs := positiveIDs(s)
	m := &gmshModel{Solid: s, nodeIDs: nodeIDs, lastID: slices.Max(elementIDs)}
	for _, name := range namesOf(s.NodeSets) {
		if !m.isImplied(name) {
			m.addLower(0, name, slices.Collect(slices.Chunk(s.NodeSets[name], 1)))
		}
	}
	for _, name := range namesOf(s.FaceSets) {
		var faces [][]int32
		for _, f := range s.FaceSets[name] {
			faces = append(faces, nodesOfFace(s, f))
		}
		m.addLower(2, name, faces)
	}
	m.addVolumes(elementIDs)
	return m
}

// isImplied reports whether a set of nodes has just those of the faces or elements of its name.
func (m *gmshModel) isImplied(name string) bool {
	var nodes []int32
	for _, f := range m.FaceSets[name] {
		nodes = append(nodes, nodesOfFace(m.Solid, f)...)
	}
	for _, e := range m.ElementSets[name] {
		nodes = append(nodes, m.Elements[e].Nodes...)
	}
	slices.Sort(nodes)
	return slices.Equal(slices.Compact(nodes), m.NodeSets[name])
}

func (m *gmshModel) addGroup(dim int, name string) int {
	m.names = append(m.names, fmt.Sprintf("%d %d \"%s\"\n", dim, len(m.names)+1, textfile.OneLine(name)))
	return len(m.names)
}

// addLower adds a group of points or triangles.
func (m *gmshModel) addLower(dim int, name string, cells [][]int32) {
	group := m.addGroup(dim, name)
	for k, nodes := range cells {
		if k == 0 || len(nodes) != len(cells[k-1]) {
			m.entities = append(m.entities, entity{dim: dim, groups: []int{group}})
		}
		m.lastID++
		last := &m.entities[len(m.entities)-1]
		last.cells = append(last.cells, cell{m.lastID, nodes})
	}
}

// addVolumes puts the elements of no set into a group without a name, as Gmsh drops what is in none.
func (m *gmshModel) addVolumes(ids []int64) {
	groups := make([][]int, len(m.Elements))
	for _, name := range namesOf(m.ElementSets) {
		group := m.addGroup(3, name)
		for _, e := range m.ElementSets[name] {
			groups[e] = append(groups[e], group)
		}
	}
	places := map[string]int{}
	for e, element := range m.Elements {
		if groups[e] == nil {
			groups[e] = []int{len(m.names) + 1}
		}
		key, nodes := fmt.Sprint(element.Kind, groups[e]), element.Nodes
		if _, known := places[key]; !known {
			places[key], m.entities = len(m.entities), append(m.entities, entity{dim: 3, groups: groups[e]})
		}
		if element.Kind == mesh.Tet10 {
			nodes = append(nodes[:8:8], nodes[9], nodes[8])
		}
		volume := &m.entities[places[key]]
		volume.cells = append(volume.cells, cell{ids[e], nodes})
	}
}

func (m *gmshModel) writeHeader(w *bufio.Writer, version string) {
	fmt.Fprintf(w, "$MeshFormat\n%s 0 8\n$EndMeshFormat\n$PhysicalNames\n%d\n", version, len(m.names))
	for _, line := range m.names {
		w.WriteString(line)
	}
	w.WriteString("$EndPhysicalNames\n")
}

func (m *gmshModel) writeNodesOf(w *bufio.Writer, c cell) {
	for _, i := range c.nodes {
		fmt.Fprint(w, " ", m.nodeIDs[i])
	}
	w.WriteString("\n")
}

// writeGmsh2 writes version 2.2, which lists an element once for each of its groups.
func writeGmsh2(w *bufio.Writer, s *mesh.Solid, _ []meshfile.Field) error {
	m, lines := newGmshModel(s), 0
	m.writeHeader(w, "2.2")
	fmt.Fprintf(w, "$Nodes\n%d\n", len(s.Nodes))
	for i, p := range s.Nodes {
		numeric.WritePoint(w, fmt.Sprintf("%d ", m.nodeIDs[i]), p)
	}
	for _, e := range m.entities {
		lines += len(e.groups) * len(e.cells)
	}
	fmt.Fprintf(w, "$EndNodes\n$Elements\n%d\n", lines)
	for k, e := range m.entities {
		for _, c := range e.cells {
			for repeat, group := range e.groups {
				if repeat > 0 {
					m.lastID++
					c.id = m.lastID
				}
				fmt.Fprint(w, c.id, gmshTypes[len(c.nodes)], 2, group, k+1)
				m.writeNodesOf(w, c)
			}
		}
	}
	w.WriteString("$EndElements\n")
	return nil
}

// writeGmsh4 writes version 4.1, with all nodes in the last volume.
func writeGmsh4(w *bufio.Writer, s *mesh.Solid, _ []meshfile.Field) error {
	m := newGmshModel(s)
	m.writeHeader(w, "4.1")
	m.writeEntities(w)
	fmt.Fprintf(w, "$Nodes\n1 %[1]d %d %d\n3 %d 0 %[1]d\n", len(s.Nodes), slices.Min(m.nodeIDs), slices.Max(m.nodeIDs), len(m.entities))
	for _, id := range m.nodeIDs {
		fmt.Fprintln(w, id)
	}
	for _, p := range s.Nodes {
		numeric.WritePoint(w, "", p)
	}
	cells, firstID := 0, m.lastID
	for _, e := range m.entities {
		for _, c := range e.cells {
			cells, firstID = cells+1, min(firstID, c.id)
		}
	}
	fmt.Fprintf(w, "$EndNodes\n$Elements\n%d %d %d %d\n", len(m.entities), cells, firstID, m.lastID)
	for k, e := range m.entities {
		fmt.Fprintln(w, e.dim, k+1, gmshTypes[len(e.cells[0].nodes)], len(e.cells))
		for _, c := range e.cells {
			fmt.Fprint(w, c.id)
			m.writeNodesOf(w, c)
		}
	}
	w.WriteString("$EndElements\n")
	return nil
}

func (m *gmshModel) writeEntities(w *bufio.Writer) {
	var counts [4]int
	for _, e := range m.entities {
		counts[e.dim]++
	}
	fmt.Fprintf(w, "$Entities\n%d 0 %d %d\n", counts[0], counts[2], counts[3])
	box := vec.Bounds(m.Nodes)
	for k, e := range m.entities {
		place, end := []any{k + 1, box.Min.X, box.Min.Y, box.Min.Z, box.Max.X, box.Max.Y, box.Max.Z}, " 0\n"
		if p := m.Nodes[e.cells[0].nodes[0]]; e.dim == 0 {
			place, end = []any{k + 1, p.X, p.Y, p.Z}, "\n"
		}
		fmt.Fprint(w, append(place, len(e.groups))...)
		for _, group := range e.groups {
			fmt.Fprint(w, " ", group)
		}
		w.WriteString(end)
	}
	w.WriteString("$EndEntities\n")
}
