// Package part gives the commands a part as they need it: read from a mesh or a
// CAD file, and filled with tetrahedra.
package part

import (
	"fmt"
	"os"
	"strings"

	"github.com/shapeopt/shapeopt/internal/activity"
	"github.com/shapeopt/shapeopt/internal/coupling/cad"
	"github.com/shapeopt/shapeopt/internal/coupling/openfoam"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// Read is meshfile.Read, and takes STEP and IGES files and OpenFOAM cases too. It drops doubled triangles.
func Read(path string) (*meshfile.File, error) {
	defer activity.Begin("reading " + path)()
	if cad.Is(path) {
		return cad.Read(path)
	}
	if openfoam.IsCase(path) {
		return readCase(path)
	}
	file, err := meshfile.Read(path)
	if info, missing := os.Stat(path); err != nil && missing == nil && !info.IsDir() && !CanRead(path) {
		err = fmt.Errorf("%w, or with Gmsh %s", err, strings.Join(cad.Extensions, " "))
	}
	if err != nil {
		return nil, err
	}
	return withoutDoubled(file), nil
}

// CanRead reports whether Read knows the extension of a path.
func CanRead(path string) bool { return cad.Is(path) || meshfile.CanWrite(path) == nil }
