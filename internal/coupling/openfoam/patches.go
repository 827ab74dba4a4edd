package openfoam

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/foam"
	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
)

// patchKinds lacks those that are open.
var patchKinds = map[string]flowmesh.Kind{
	"wall":          flowmesh.Wall,
	"mappedWall":    flowmesh.Wall,
	"symmetry":      flowmesh.Symmetry,
	"symmetryPlane": flowmesh.Symmetry,
	"cyclic":        flowmesh.Periodic,
	"empty":         flowmesh.Empty,
}

func readPatches(m *flowmesh.Mesh, f *foam.File) error {
	next := len(m.Neighbour)
	byName := map[string]flowmesh.Patch{}
	for _, e := range f.Dicts() {
		kind := e.Dict.Word("type")
		start, hasStart := e.Dict.Int("startFace")
		count, hasCount := e.Dict.Int("nFaces")
		p := flowmesh.Patch{Name: foam.Unquote(e.Key), Kind: patchKinds[kind], Start: start, Count: count}
		_, twice := byName[p.Name]
		switch {
		case kind == "wedge":
			return fmt.Errorf("patch %s is a wedge, and shapeopt cannot move an axisymmetric mesh; use a sector with symmetry or cyclic patches", p.Name)
		case kind == "processor" || kind == "processorCyclic":
			return fmt.Errorf("patch %s joins two processors, so this is one piece of a mesh; name the whole case", p.Name)
		case kind == "" || !hasStart || !hasCount:
			return fmt.Errorf("patch %s needs a type, nFaces and startFace; add what it lacks", p.Name)
		case twice:
			return fmt.Errorf("two patches are called %s; rename one", p.Name)
		case start != next || count < 0 || count > m.Faces.Len()-start:
			return fmt.Errorf("patch %s has %d faces from %d on, where those from %d to %d are left: %s", p.Name, count, start, next, m.Faces.Len()-1, meshAgain)
		case p.Kind == flowmesh.Periodic:
			p.Partner = e.Dict.Word("neighbourPatch")
		}
		next += count
		byName[p.Name] = p
		m.Patches = append(m.Patches, p)
	}
	if next != m.Faces.Len() {
		return fmt.Errorf("the faces from %d to %d are in no patch: %s", next, m.Faces.Len()-1, meshAgain)
	}
	for _, p := range m.Patches {
		if q := byName[p.Partner]; p.Kind == flowmesh.Periodic && (q.Partner != p.Name || q.Name == p.Name || q.Count != p.Count) {
			return fmt.Errorf("the neighbourPatch %q of patch %s is no cyclic patch of as many faces that names it in turn; correct it", p.Partner, p.Name)
		}
	}
	return nil
}

// readGroups returns, for each patch, the groups that it is in.
func readGroups(caseDir string) (map[string][]string, error) {
	f, err := foam.Open(meshFile(caseDir, "boundary"))
	if err != nil {
		return nil, err
	}
	groups := map[string][]string{}
	for _, e := range f.Dicts() {
		name := foam.Unquote(e.Key)
		groups[name] = slices.Clone(e.Dict.List("inGroups"))
		switch kind := e.Dict.Word("type"); {
		case patchKinds[kind] == flowmesh.Wall:
			groups[name] = append(groups[name], "wall")
		case kind != "patch":
			groups[name] = append(groups[name], kind)
		}
	}
	return groups, f.Err()
}

// selectPatches returns the patches that some names, groups and regular expressions stand for.
func (s *Solver) selectPatches(tokens []string) []string {
	var names []string
	for _, p := range s.mesh.Patches {
		if slices.ContainsFunc(tokens, func(token string) bool {
			_, isPatch := s.groups[token]
			inGroup := slices.ContainsFunc(s.groups[p.Name], func(group string) bool { return foam.Matches(token, group) })
			return foam.Matches(token, p.Name) || inGroup && !isPatch
		}) {
			names = append(names, p.Name)
		}
	}
	return names
}

// patchPoints returns the points of a patch, some of them more than once.
func patchPoints(m *flowmesh.Mesh, p flowmesh.Patch) []int32 {
	return m.Faces.Points[m.Faces.Starts[p.Start]:m.Faces.Starts[p.Start+p.Count]]
}

// partialVolume returns what OpenFOAM calls so, V = -⅓ Σ S·c over the areas S and centres c of the
// faces of some patches, and the sum of the largest sizes that its terms could have.
func partialVolume(m *flowmesh.Mesh, points []r3.Vec, patches []string) (volume, scale float64) {
	for _, p := range m.Patches {
		if !slices.Contains(patches, p.Name) {
			continue
		}
		for face := p.Start; face < p.Start+p.Count; face++ {
			area, centre := faceGeometry(points, m.Faces.At(face))
			volume -= r3.Dot(area, centre) / 3
			scale += r3.Norm(area) * r3.Norm(centre) / 3
		}
	}
	return volume, scale
}

// faceGeometry takes a face as a fan of triangles about the mean of its points.
func faceGeometry(points []r3.Vec, face []int32) (area, centre r3.Vec) {
	var mean r3.Vec
	for _, p := range face {
		mean = r3.Add(mean, points[p])
	}
	mean = r3.Scale(1/float64(len(face)), mean)
	total := 0.0
	for i, p := range face {
		a, b := r3.Sub(points[p], mean), r3.Sub(points[face[(i+1)%len(face)]], mean)
		triangle := r3.Scale(0.5, r3.Cross(a, b))
		area = r3.Add(area, triangle)
		centre = r3.Add(centre, r3.Scale(r3.Norm(triangle)/3, r3.Add(a, b)))
		total += r3.Norm(triangle)
	}
	if total == 0 {
		return area, mean
	}
	return area, r3.Add(mean, r3.Scale(1/total, centre))
}
