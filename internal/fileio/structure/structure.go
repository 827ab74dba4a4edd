// Package structure lets a *meshfile.File carry its structural model's mesh with no name in its API.
package structure

// Holder is embedded under an alias that is not exported. Its types are *mesh.Solid and *mesh.Surface.
type Holder[Solid, Surface any] struct{ build func() (Solid, Surface) }

// Hold takes the function that makes both.
func Hold[Solid, Surface any](build func() (Solid, Surface)) Holder[Solid, Surface] {
	return Holder[Solid, Surface]{build}
}

func (h Holder[Solid, Surface]) heldElements() Holder[Solid, Surface] { return h }

// Of returns the elements of a *meshfile.File as a structural analysis takes them, and their design
// surface. Neither may be changed. Both are nil if the file was not read by meshfile.
//
// The elements are the volumes, and then the faces: all of a file without volumes, and else those to
// which a deck gives a section. Polygons that are no elements become triangles. The faces of a deck keep
// the order of their nodes, and those of other files face as the surface does. A deck with joints,
// springs or masses also keeps its nodes of no element. Where all this adds nothing, the results are
// the file's own Solid and Surface.
func Of[Solid, Surface any](file interface {
	heldElements() Holder[Solid, Surface]
},
) (solid Solid, surface Surface) {
	if build := file.heldElements().build; build != nil {
		return build()
	}
	return solid, surface
}
