package external

import (
	"io"

	"github.com/shapeopt/shapeopt/internal/coupling/evaluation"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// SU2Positions writes the file from which SU2_DEF moves its volume mesh, with
// DV_KIND= SURFACE_FILE: a line "id x y z" for every node, or "id x y" in 2D.
func SU2Positions(w io.Writer, s *mesh.Surface) error {
	columns := 3
	if len(s.Triangles) == 0 {
		columns = 2
	}
	return evaluation.WriteRows(w, "", ' ', s, vec.Flat(s.Nodes), columns)
}

func writeNodes(w io.Writer, s *mesh.Surface) error {
	return evaluation.WriteRows(w, "id,x,y,z\n", ',', s, vec.Flat(s.Nodes), 3)
}
