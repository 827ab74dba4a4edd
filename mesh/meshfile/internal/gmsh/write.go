package gmsh

import (
	"bufio"
	"fmt"
	"slices"

	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile/internal/grid"
)

// Gmsh has no sets of nodes, so set k is written as the physical group k+1 of
// point elements. The triangles are then a group too, as Gmsh drops what is in none.

// writeHeader writes the version and the names, and returns those of the sets that
// have members, the number of their members, and the group of the triangles or 0.
func writeHeader(w *bufio.Writer, s *mesh.Surface, version string) (names []string, members, group int) {
	fmt.Fprintf(w, "$MeshFormat\n%s 0 8\n$EndMeshFormat\n", version)
	names = slices.DeleteFunc(grid.SetNames(s), func(name string) bool { return len(s.Sets[name]) == 0 })
	if len(names) == 0 {
		return nil, 0, 0
	}
	fmt.Fprintf(w, "$PhysicalNames\n%d\n", len(names))
	for k, name := range names {
		fmt.Fprintf(w, "0 %d \"%s\"\n", k+1, textfile.OneLine(name))
		members += len(s.Sets[name])
	}
	w.WriteString("$EndPhysicalNames\n")
	return names, members, len(names) + 1
}

// Write2 writes version 2.2.
func Write2(w *bufio.Writer, s *mesh.Surface, _ []grid.Field) error {
	names, members, group := writeHeader(w, s, "2.2")
	ids, element := grid.PositiveIDs(s), len(s.Triangles)
	fmt.Fprintf(w, "$Nodes\n%d\n", len(s.Nodes))
	for i, p := range s.Nodes {
		numeric.WritePoint(w, fmt.Sprintf("%d ", ids[i]), p)
	}
	fmt.Fprintf(w, "$EndNodes\n$Elements\n%d\n", len(s.Triangles)+members)
	for t, tri := range s.Triangles {
		fmt.Fprintf(w, "%d %d 2 %d 1 %d %d %d\n", t+1, triangleType, group, ids[tri[0]], ids[tri[1]], ids[tri[2]])
	}
	for k, name := range names {
		for _, i := range s.Sets[name] {
			element++
			fmt.Fprintf(w, "%d %d 2 %d %d %d\n", element, pointType, k+1, k+1, ids[i])
		}
	}
	w.WriteString("$EndElements\n")
	return nil
}

// Write4 writes version 4.1.
func Write4(w *bufio.Writer, s *mesh.Surface, _ []grid.Field) error {
	names, members, group := writeHeader(w, s, "4.1")
	ids, element, box := grid.PositiveIDs(s), len(s.Triangles), vec.Bounds(s.Nodes)
	fmt.Fprintf(w, "$Entities\n%d 0 1 0\n", len(names))
	for k, name := range names {
		p := s.Nodes[s.Sets[name][0]]
		fmt.Fprintf(w, "%d %v %v %v 1 %d\n", k+1, p.X, p.Y, p.Z, k+1)
	}
	groups := "0"
	if group > 0 {
		groups = fmt.Sprint("1 ", group)
	}
	fmt.Fprintf(w, "1 %v %v %v %v %v %v %s 0\n", box.Min.X, box.Min.Y, box.Min.Z, box.Max.X, box.Max.Y, box.Max.Z, groups)
	fmt.Fprintf(w, "$EndEntities\n$Nodes\n1 %[1]d %d %d\n2 1 0 %[1]d\n", len(ids), slices.Min(ids), slices.Max(ids))
	for _, id := range ids {
		fmt.Fprintln(w, id)
	}
	for _, p := range s.Nodes {
		numeric.WritePoint(w, "", p)
	}
	fmt.Fprintf(w, "$EndNodes\n$Elements\n%d %[2]d 1 %[2]d\n2 1 %d %d\n", 1+len(names), element+members, triangleType, len(s.Triangles))
	for t, tri := range s.Triangles {
		fmt.Fprintln(w, t+1, ids[tri[0]], ids[tri[1]], ids[tri[2]])
	}
	for k, name := range names {
		fmt.Fprintln(w, 0, k+1, pointType, len(s.Sets[name]))
		for _, i := range s.Sets[name] {
			element++
			fmt.Fprintln(w, element, ids[i])
		}
	}
	w.WriteString("$EndElements\n")
	return nil
}
