package domain

import (
	"io"
	"slices"

	"github.com/shapeopt/shapeopt/internal/fileio/structure"
	"github.com/shapeopt/shapeopt/internal/solidfile"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

func (s *solid) Write(w io.Writer, input *meshfile.File, name string, skin *mesh.Surface) error {
	return WriteSolid(w, input, name, s.Follow(skin.Nodes), skin)
}

// WriteSolid writes a file of this name in the format of the input. That is the input with new
// coordinates if the solid has its elements, else a new file: of the skin, if it cannot hold the solid.
func WriteSolid(w io.Writer, input *meshfile.File, name string, s *mesh.Solid, skin *mesh.Surface) error {
	switch {
	case HasMeshOf(s, input):
		return input.Rewrite(w, s.IDs, s.Nodes)
	case solidfile.CanWrite(name, s.Elements[0].Kind) == nil:
		return solidfile.Write(w, name, s)
	}
	return solidfile.WriteSkin(w, name, skin)
}

// HasMeshOf reports whether a solid has the node ids and the elements of a file's.
func HasMeshOf(s *mesh.Solid, file *meshfile.File) bool {
	same := func(a, b mesh.Element) bool { return a.ID == b.ID && slices.Equal(a.Nodes, b.Nodes) }
	matches := func(own *mesh.Solid) bool {
		return own != nil && slices.Equal(s.IDs, own.IDs) && slices.EqualFunc(s.Elements, own.Elements, same)
	}
	if matches(file.Solid) {
		return true
	}
	own, _ := structure.Of(file)
	return matches(own)
}
