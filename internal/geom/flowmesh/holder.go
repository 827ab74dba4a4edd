package flowmesh

// Holder lets a *meshfile.File carry a mesh with no name in its API: embed it under an alias that is not exported.
type Holder struct{ build func() *Mesh }

type holding interface{ flowHolder() *Holder }

func (h *Holder) flowHolder() *Holder { return h }

// Give hands a file the way to its mesh, which most of its users need not go.
func Give(file holding, build func() *Mesh) { file.flowHolder().build = build }

// Has reports whether a file is that of a flow mesh.
func Has(file holding) bool { return file.flowHolder().build != nil }

// Of returns the mesh of such a file.
func Of(file holding) *Mesh { return file.flowHolder().build() }
