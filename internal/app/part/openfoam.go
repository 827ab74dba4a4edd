package part

import (
	"fmt"
	"slices"

	"github.com/shapeopt/shapeopt/internal/coupling/openfoam"
	"github.com/shapeopt/shapeopt/internal/domain"
	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// readCase returns the boundary of an OpenFOAM case, with its patches as sets, and the labels of its points as ids.
func readCase(dir string) (*meshfile.File, error) {
	m, err := openfoam.ReadMesh(dir)
	if err != nil {
		return nil, err
	}
	flat, err := m.Flatten()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	file := &meshfile.File{Surface: domain.Boundary(m, flat.Across), Planar: flat.Flat()}
	if err := file.Surface.Validate(); err != nil {
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	flowmesh.Give(file, func() *flowmesh.Mesh {
		own := *m
		own.Patches = slices.Clone(m.Patches)
		return &own
	})
	return file, nil
}
