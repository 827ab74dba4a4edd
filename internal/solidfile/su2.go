package solidfile

import (
	"bufio"
	"fmt"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// writeSU2 makes a marker of the faces of the skin that lie wholly in a set of nodes.
func writeSU2(w *bufio.Writer, s *mesh.Solid, _ []meshfile.Field) error {
	const triangle, tetrahedron = 5, 10
	fmt.Fprintf(w, "NDIME= 3\nNELEM= %d\n", len(s.Elements))
	for _, e := range s.Elements {
		fmt.Fprintln(w, tetrahedron, e.Nodes[0], e.Nodes[1], e.Nodes[2], e.Nodes[3])
	}
	fmt.Fprintf(w, "NPOIN= %d\n", len(s.Nodes))
	for _, p := range s.Nodes {
		numeric.WritePoint(w, "", p)
	}
	skin, markers := s.Skin(), map[string][]mesh.Face{}
	for name, set := range s.NodeSets {
		outside := func(i int32) bool { _, found := slices.BinarySearch(set, i); return !found }
		markers[name] = slices.DeleteFunc(slices.Clone(skin), func(f mesh.Face) bool { return slices.ContainsFunc(nodesOfFace(s, f), outside) })
	}
	names := namesOf(markers)
	fmt.Fprintf(w, "NMARK= %d\n", len(names))
	for _, name := range names {
		fmt.Fprintf(w, "MARKER_TAG= %s\nMARKER_ELEMS= %d\n", strings.NewReplacer(" ", "_", "%", "_").Replace(textfile.OneLine(name)), len(markers[name]))
		for _, f := range markers[name] {
			nodes := nodesOfFace(s, f)
			fmt.Fprintln(w, triangle, nodes[0], nodes[1], nodes[2])
		}
	}
	return nil
}
