package su2

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/suggest"
	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
)

// markerKeys are the options that list markers, each with the number of words that an entry has.
var markerKeys = []struct {
	key   string
	words int
	kind  flowmesh.Kind
}{
	{"MARKER_EULER", 1, flowmesh.Wall}, {"MARKER_HEATFLUX", 2, flowmesh.Wall}, {"MARKER_ISOTHERMAL", 2, flowmesh.Wall},
	{"MARKER_HEATTRANSFER", 3, flowmesh.Wall}, {"MARKER_SYM", 1, flowmesh.Symmetry}, {"MARKER_PERIODIC", 11, flowmesh.Periodic},
	{"MARKER_FAR", 1, flowmesh.Open}, {"MARKER_MONITORING", 1, flowmesh.Open}, {"MARKER_ANALYZE", 1, flowmesh.Open},
}

// Classify gives the patches of a mesh the kinds that the config gives its markers.
func (c *Config) Classify(m *flowmesh.Mesh) error {
	var names []string
	for _, p := range m.Patches {
		names = append(names, p.Name)
	}
	for _, option := range markerKeys {
		for entry := range slices.Chunk(c.List(option.key), option.words) {
			markers := entry[:1]
			if option.kind == flowmesh.Periodic {
				markers = entry[:min(2, len(entry))]
			}
			for k, name := range markers {
				p := m.Find(name)
				if p == nil {
					return c.errorf(option.key, "names the marker %q, which the mesh does not have; %s", name, suggest.Among(name, names))
				} else if option.kind != flowmesh.Open {
					p.Kind, p.Partner = option.kind, markers[len(markers)-1-k]
				}
			}
		}
	}
	return nil
}

// DesignMarkers returns the walls that the config means to be designed: those of DV_MARKER, or else the monitored ones.
func (c *Config) DesignMarkers(m *flowmesh.Mesh) []string {
	for _, key := range []string{"DV_MARKER", "MARKER_MONITORING"} {
		if walls := slices.DeleteFunc(c.List(key), func(name string) bool { return m.Find(name) == nil || m.Find(name).Kind != flowmesh.Wall }); len(walls) > 0 {
			return walls
		}
	}
	return nil
}

// MeshPath returns that of the config's mesh.
func (c *Config) MeshPath() (string, error) {
	if !c.is("MESH_FORMAT", "", "SU2") {
		return "", c.errorf("MESH_FORMAT", "is %s, and only SU2's own format is read; convert the mesh with SU2_DEF and DV_KIND= NO_DEFORMATION", c.Word("MESH_FORMAT"))
	}
	path := c.Beside(strings.TrimSuffix(cmp.Or(c.Word("MESH_FILENAME"), "mesh"), ".su2") + ".su2")
	if !isFile(path) {
		return "", c.errorf("MESH_FILENAME", "leads to %s, which does not exist; put the mesh there", path)
	}
	return path, nil
}

// Lifts reports whether the flow comes at a set angle, and so has a lift that the config does not hold by itself.
func (c *Config) Lifts() bool {
	angle, _ := strconv.ParseFloat(c.Word("AOA"), 64) // there is none by default
	return angle > 0 && !c.is("FIXED_CL_MODE", "YES")
}
