package openfoam

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/shapeopt/shapeopt/internal/fileio/foam"
	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
	"github.com/shapeopt/shapeopt/internal/testkit/foamcase"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// texts are the files of a case.
type texts map[string]string

func (c texts) edit(name, old, changed string) texts {
	if !strings.Contains(c[name], old) {
		panic(fmt.Sprintf("%s lacks %q", name, old))
	}
	c[name] = strings.ReplaceAll(c[name], old, changed)
	return c
}

// move renames the files whose names start with from, and with "" for to removes them.
func (c texts) move(from, to string) texts {
	moved := texts{}
	for name, text := range c {
		if rest, ok := strings.CutPrefix(name, from); !ok {
			moved[name] = text
		} else if to != "" {
			moved[to+rest] = text
		}
	}
	return moved
}

func (c texts) with(name, text string) texts {
	c[name] = text
	return c
}

func (c texts) zip(name string) texts {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	must(w.Write([]byte(c[name])))
	must(0, w.Close())
	return c.move(name, "").with(name+".gz", packed.String())
}

func (c texts) write(t testing.TB) string {
	dir := filepath.Join(t.TempDir(), "case")
	must(0, foamcase.Write(dir, c))
	return dir
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want %q", err, want)
	}
}

var tiny = foamcase.Duct{Along: 8, Across: 2, Deep: 2, Sides: foamcase.Cyclic, Reynolds: 10}

const boundary = meshDir + "/boundary"

func TestMeshIsReadWhereverItLies(t *testing.T) {
	for name, c := range map[string]texts{
		"plain":             tiny.Files(),
		"gzipped":           texts(tiny.Files()).zip(meshDir + "/faces").zip(boundary),
		"at time 0":         texts(tiny.Files()).move(meshDir, "0/polyMesh"),
		"with moved points": texts(tiny.Files()).with("3/polyMesh/points", "0()"),
	} {
		dir := c.write(t)
		if m, err := ReadMesh(dir); err != nil || !reflect.DeepEqual(m, tiny.Mesh()) || !IsCase(dir) || len(MeshFiles(dir)) != 5 {
			t.Errorf("%s: the mesh differs: %v", name, err)
		}
	}
	if IsCase(t.TempDir()) {
		t.Error("an empty folder is taken for a case")
	}
}

var pyramid = texts{
	meshDir + "/points":    "5((0 0 0) (1 0 0) (1 1 0) (0 1 0) (0 0 1))",
	meshDir + "/faces":     "5(4(3 2 1 0) 3(0 1 4) 3(1 2 4) 3(2 3 4) 3(3 0 4))",
	meshDir + "/owner":     "5{0}",
	meshDir + "/neighbour": "0()",
	boundary:               "2(base { type cyclicAMI; nFaces 1; startFace 0; } roof { type mappedWall; nFaces 4; startFace 1; })",
}

func TestMeshOfOnePyramid(t *testing.T) {
	m := must(ReadMesh(pyramid.write(t)))
	volume, _ := partialVolume(m, m.Points, []string{"base", "roof"})
	if m.Cells != 1 || m.Patches[0].Kind != flowmesh.Open || m.Patches[1].Kind != flowmesh.Wall || fmt.Sprintf("%.9f", volume) != "-0.333333333" {
		t.Errorf("the mesh is %+v, and its volume %v", m, volume)
	}
}

func TestFaultyMeshesAreRefused(t *testing.T) {
	duct := func() texts { return tiny.Files() }
	one := func() texts { return pyramid.move("none", "") }
	for want, c := range map[string]texts{
		"patch roof is a wedge":         one().edit(boundary, "mappedWall", "wedge"),
		"patch roof joins two":          one().edit(boundary, "mappedWall", "processor"),
		"are in no patch":               one().edit(boundary, "nFaces 4", "nFaces 3"),
		"patch roof has 5 faces":        one().edit(boundary, "nFaces 4", "nFaces 5"),
		"two patches are called base":   one().edit(boundary, "roof", "base"),
		"faces: face 1 has the point 9": one().edit(meshDir+"/faces", "0 1 4", "0 1 9"),
		"point 4 is":                    one().edit(meshDir+"/points", "0 0 1", "0 0 nan"),
		"4 owners for 5 faces":          one().edit(meshDir+"/owner", "5", "4"),
		"cell 0 has 0 faces":            one().edit(meshDir+"/owner", "0", "1"),
		"on both sides":                 one().edit(meshDir+"/neighbour", "0()", "1(0)"),
		"cannot unpack":                 one().with(meshDir+"/owner", "\x1f\x8bcut"),
		"neighbour is missing":          one().move(meshDir+"/neighbour", ""),
		`neighbourPatch "legs"`:         duct().edit(boundary, "neighbourPatch front", "neighbourPatch legs"),
		"in processor folders only":     duct().move(meshDir, "processor0/"+meshDir),
		"is a newer mesh":               duct().with("2/polyMesh/faces", ""),
		"has a patch base":              duct().with("processor0/"+boundary, pyramid[boundary]),
	} {
		_, err := ReadMesh(c.write(t))
		wantError(t, err, want)
	}
}

func TestCaseFilesAreACaseWithoutResults(t *testing.T) {
	dir := texts(tiny.Files()).move("0/", "0.orig/").zip(meshDir+"/points").
		with("100/U", "").with("processor0/0/U", "").with("log", "").with("0.orig/uniform/time", "").
		with("system/fvOptions", `#include "../near" #include "../../far"`).with("near", `#include "nearer"`).with("nearer", "a 1;").with("../far", "b 2;").write(t)
	points := tiny.Mesh().Points
	points[0].X = 1.0 / 3
	copied, names := fileSet{}, []string{}
	for _, f := range must(CaseFiles(dir, points)) {
		copied[f.Name], names = f, append(names, f.Name)
	}
	want := []string{"near", "nearer", "system/fvOptions"}
	for name := range tiny.Files() {
		want = append(want, name)
	}
	slices.Sort(want)
	if !slices.Equal(names, want) {
		t.Errorf("the files are %v, want %v", names, want)
	}
	to := filepath.Join(t.TempDir(), "a", "b")
	must(0, copied.write(to))
	options := must(foam.ReadDict(filepath.Join(to, "system", "fvOptions"), to))
	if !slices.Equal(must(ReadMesh(to)).Points, points) || options.Word("a")+options.Word("b") != "12" {
		t.Error("the copy lacks its points, or what it includes")
	}
}

func FuzzMesh(f *testing.F) {
	for part, name := range meshParts {
		f.Add(uint8(part), pyramid[meshDir+"/"+name])
	}
	dir := pyramid.write(f)
	f.Fuzz(func(t *testing.T, part uint8, text string) {
		if strings.Contains(text, "nclude") {
			t.Skip("it would read other files")
		}
		name := meshDir + "/" + meshParts[int(part)%len(meshParts)]
		must(0, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
		m, err := ReadMesh(dir)
		must(0, os.WriteFile(filepath.Join(dir, name), []byte(pyramid[name]), 0o666))
		if err != nil {
			return
		}
		faces := len(m.Neighbour)
		for _, p := range m.Patches {
			faces += p.Count
			partialVolume(m, m.Points, []string{p.Name})
		}
		if faces != len(m.Owner) || int(slices.Max(m.Owner)) >= m.Cells {
			t.Errorf("the mesh is %+v", m)
		}
	})
}

func BenchmarkReadMesh(b *testing.B) {
	dir := texts(foamcase.MeshFiles(foamcase.Duct{Along: 400, Across: 50, Deep: 50, Sides: foamcase.Half}.Mesh())).write(b)
	for b.Loop() {
		must(ReadMesh(dir))
	}
}
