package solidfile

import (
	"bufio"

	"github.com/shapeopt/shapeopt/internal/fileio/vtu"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// faceTypes holds VTK's numbers for faces.
var faceTypes = map[mesh.Kind]uint8{mesh.Tri3: 5, mesh.Tri6: 22, mesh.Quad4: 9, mesh.Quad8: 23, mesh.Quad9: 28}

// piece has the sets of nodes as labels.
func piece(s *mesh.Solid, fields []meshfile.Field) *vtu.Piece {
	p := &vtu.Piece{Points: vec.Flat(s.Nodes), Sets: visible(s.NodeSets)}
	for _, e := range s.Elements {
		if e.Kind.IsFace() {
			p.AddCell(faceTypes[e.Kind], e.Nodes)
		} else {
			p.AddSolid(e.Nodes)
		}
	}
	for _, field := range fields {
		p.AddField(field.Name, field.Values)
	}
	return p
}

func writeVTU(w *bufio.Writer, s *mesh.Solid, fields []meshfile.Field) error {
	p := piece(s, fields)
	p.Arrays = append(p.Arrays, vtu.Array{Name: vtu.IDLabel, Type: "Int64", Components: 1, Values: s.IDs})
	return p.WriteVTU(w)
}

func writeLegacyVTK(w *bufio.Writer, s *mesh.Solid, fields []meshfile.Field) error {
	p := piece(s, fields)
	p.AddIDs(s.IDs)
	return p.WriteLegacy(w)
}
