package meshfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
)

const stlHeader, stlRecord = 84, 50

const tetSTL = "solid tet\n" + facets + "endsolid tet\n"

func utf16(text string) string {
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	return wide
}

func withCount(data string, count uint32) string {
	return data[:stlHeader-4] + string(binary.LittleEndian.AppendUint32(nil, count)) + data[stlHeader:]
}

func TestFormsOfSTL(t *testing.T) {
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(tetSTL) }
	normals := func(text string) string { return regexp.MustCompile(` normal.*`).ReplaceAllString(tetSTL, text) }
	raw := written(t, "a.stl", mustParse(t, "a.stl", tetSTL).Surface)
	forms := map[string]string{
		"binary": raw, "binary that starts with solid": "solid tet\nfacet " + raw[16:],
		"trailing bytes": raw + "end", "trailing zeros": raw + strings.Repeat("\x00", 120), "trailing text": raw + strings.Repeat("made by hand ", 9),
		"count zero": withCount(raw, 0), "count too low": withCount(raw, 3), "count too high": withCount(raw, 1<<31),
		"CRLF": replace("\n", "\r\n"), "CR": replace("\n", "\r"), "tabs": replace(" ", "\t"), "no-break spaces": replace(" ", "\u00a0"), "blank lines": replace("\n", "\n\n"),
		"one line": replace("\n", " "), "no final newline": strings.TrimSpace(tetSTL),
		"upper case": strings.ToUpper(tetSTL), "upper-case facets": replace(facets, strings.ToUpper(facets)),
		"no name": replace(" tet", ""), "accented name": replace("tet", "Träger"), "Latin-1 name": replace("tet", "Tr\xe4ger"),
		"keywords in the name": replace("tet", "facet of a vertex"), "zeros after the name": replace("tet", "tet\x00\x00"),
		"byte-order mark": "\ufeff" + tetSTL, "UTF-16": utf16(tetSTL), "blank first": " \n" + tetSTL,
		"no endsolid": replace("endsolid tet\n", ""), "two-word ends": replace("end", "end "),
		"no normals": normals(""), "no numbers in normals": normals(" normal"),
		"two solids":             strings.Replace(tetSTL, "endfacet\n", "endfacet\nendsolid\nsolid more\n", 1),
		"two solids on one line": strings.Replace(replace("\n", " "), "endfacet", "endfacet endsolid solid more", 1),
	}
	for _, number := range []string{"1.5E+00", "1.5e+000", "0.15D+01", "0.15+001", "1,5", "+15.-1"} {
		forms[number] = replace("1.5", number)
	}
	for _, word := range []string{"nan", "NaN", "inf", "-nan", "-nan(ind)", "1.#QNAN", "-1.#IND00"} {
		forms[word] = normals(" normal" + strings.Repeat(" "+word, 3))
	}
	for name, text := range forms {
		t.Run(name, func(t *testing.T) {
			s := mustParse(t, "a.stl", text).Surface
			if len(s.Nodes) != 4 || len(s.Triangles) != 4 {
				t.Errorf("read %d nodes and %d triangles, want 4 and 4", len(s.Nodes), len(s.Triangles))
			}
			near(t, "the volume", s.Volume(), 1.5*1.5*1.5/6, 1e-15)
		})
	}
}

func TestSTLKeepsDigitsAndSolids(t *testing.T) {
	f := mustParse(t, "a.stl", "solid near\n"+facets+"endsolid\nsolid far off\n"+strings.NewReplacer("1.5", "1000.123456789", " 0", " 999").Replace(facets))
	for _, f := range []*File{f, mustParse(t, "a.stl", rewritten(t, f, nil, nil))} {
		if s := f.Surface; s.Nodes[5].Y != 1000.123456789 || !slices.Equal(s.Sets["far off"], []int32{4, 5, 6, 7}) {
			t.Errorf("read the nodes %v and the sets %v", s.Nodes, s.Sets)
		}
	}
}

func TestSTLFarFromTheOrigin(t *testing.T) {
	s := primitive.Placed(primitive.Icosphere(1), 1e-3, r3.Vec{X: 1e3})
	near(t, "the ratio of volumes", mustParse(t, "a.stl", written(t, "a.stl", s)).Surface.Volume()/s.Volume(), 1, 1e-9)
}

func TestSTLWeldsRounding(t *testing.T) {
	for _, off := range []string{"1.500000001", "1.5000005"} {
		if s := mustParse(t, "a.stl", strings.Replace(tetSTL, "1.5", off, 1)).Surface; len(s.Nodes) != 4 || s.IDs != nil {
			t.Errorf("%s: read %d nodes with the ids %v, want 4 without", off, len(s.Nodes), s.IDs)
		}
	}
	if s := mustParse(t, "a.stl", strings.Replace(tetSTL, "1.5", "1.5001", 1)).Surface; len(s.Nodes) != 5 {
		t.Errorf("a real gap gave %d nodes, want 5", len(s.Nodes))
	}
}

// Large files are read in pieces, which must change neither the mesh nor the place of an error.
func TestLargeSTL(t *testing.T) {
	s := primitive.Placed(primitive.Torus(0.4, 60, 40), 1, r3.Vec{X: 1e3})
	text := written(t, "a.stl", s)
	want := mustParse(t, "a.stl", text).Surface
	if len(text) < 3<<18 { // three chunks
		t.Fatalf("the file has only %d bytes", len(text))
	}
	for _, form := range []string{text, strings.ToUpper(text), strings.ReplaceAll(text, "\n", "\r\n"), strings.ReplaceAll(text, "\n", " "), utf16(text)} {
		if got := mustRead(t, save(t, form, t.TempDir(), "a.stl")).Surface; !slices.Equal(got.Nodes, want.Nodes) || !slices.Equal(got.Triangles, want.Triangles) {
			t.Errorf("the form %q reads differently", form[:30])
		}
	}
	_, err := Read(save(t, strings.ReplaceAll(text+"junk", "\n", "\r\n"), t.TempDir(), "a.stl"))
	if place := fmt.Sprintf("a.stl:%d:", 7*len(s.Triangles)+3); err == nil || !strings.Contains(err.Error(), place) {
		t.Errorf("got %v, want an error at %s", err, place)
	}
}

func TestBinarySTLWithNaN(t *testing.T) {
	raw := []byte(written(t, "a.stl", primitive.Icosphere(0)))
	binary.LittleEndian.PutUint32(raw[stlHeader+2*stlRecord+12:], math.Float32bits(float32(math.NaN())))
	if _, err := parseText("a.stl", string(raw)); err == nil || !strings.Contains(err.Error(), "triangle 3, at byte 184") {
		t.Errorf("got %v, want an error at triangle 3", err)
	}
}
