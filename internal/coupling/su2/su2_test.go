package su2

import (
	"bytes"
	"encoding/binary"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/shapeopt/shapeopt/internal/coupling/flow"
	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
)

const sample = "\ufeff% a comment\r\nsolver = EULER % and another\r\n\r\nMARKER_HEATFLUX= ( wing, 0.0, \\\r\n  flap,0.0 )\r\nMARKER_SYM= NONE\r\n" +
	"MARKER_PERIODIC= ( left, right, 0,0,0, 0,0,10, 0,0,0 )\r\nDV_MARKER= ( flap; left )\r\nCUSTOM_OBJFUNC= 'DRAG + 1'"

func TestConfigNamesTheKindsOfMarkers(t *testing.T) {
	c, err := parseConfig("flow.cfg", []byte(sample))
	if err != nil {
		t.Fatal(err)
	}
	m := &flowmesh.Mesh{Patches: []flowmesh.Patch{{Name: "wing"}, {Name: "flap"}, {Name: "left"}, {Name: "right"}, {Name: "far"}}}
	want := []flowmesh.Patch{
		{Name: "wing", Kind: flowmesh.Wall, Partner: "wing"}, {Name: "flap", Kind: flowmesh.Wall, Partner: "flap"},
		{Name: "left", Kind: flowmesh.Periodic, Partner: "right"}, {Name: "right", Kind: flowmesh.Periodic, Partner: "left"}, {Name: "far"},
	}
	if err := c.Classify(m); err != nil || !slices.Equal(m.Patches, want) || !slices.Equal(c.DesignMarkers(m), []string{"flap"}) || !c.is("SOLVER", "EULER") {
		t.Errorf("got %v, %v", m.Patches, err)
	}
	if _, err := parseConfig("flow.cfg", []byte(sample+"\nSOLVER= RANS")); err == nil || !strings.Contains(err.Error(), "flow.cfg:10: SOLVER is set on line 2") {
		t.Errorf("a key that is set twice gives %v", err)
	}
}

func TestInputsOfAConfigAreCopied(t *testing.T) {
	from, to := t.TempDir(), t.TempDir()
	for name, text := range map[string]string{"flow.cfg": "SOLVER= RANS\nINLET_FILENAME= profile.dat\nCONV_FILENAME= log", "profile.dat": "profile", "log": "old"} {
		if err := os.WriteFile(filepath.Join(from, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	c, err := ReadConfig(filepath.Join(from, "flow.cfg"))
	if err != nil {
		t.Fatal(err)
	}
	s := &Solver{config: c}
	err = s.copyInputs(to)
	if data, _ := os.ReadFile(filepath.Join(to, s.common().Word("INLET_FILENAME"))); err != nil || string(data) != "profile" {
		t.Errorf("the copy of the profile holds %q; %v", data, err)
	}
}

func TestAdjointsGetCriteriaThatTheyCanMeet(t *testing.T) {
	for options, want := range map[string]string{
		"SOLVER= EULER": "CONV_FIELD= RMS_ADJ_DENSITY\n",
		"SOLVER= INC_RANS\nCONV_FIELD= RMS_PRESSURE":             "CONV_FIELD= RMS_ADJ_PRESSURE\n",
		"SOLVER= RANS\nCONV_FIELD= (DRAG, LIFT)":                 "CONV_FIELD= REL_RMS_ADJ_DENSITY\nCONV_RESIDUAL_MINVAL= -5\n",
		"SOLVER= RANS\nCONV_FIELD= (DRAG, RMS_ADJ_ENERGY, LIFT)": "CONV_FIELD= ( RMS_ADJ_ENERGY )\n",
	} {
		c, _ := parseConfig("flow.cfg", []byte(options))
		dir := t.TempDir()
		err := (&Solver{config: c, mpi: flow.MPI{}}).Adjoint(dir, "", "DRAG").Prepare()
		if text, _ := os.ReadFile(filepath.Join(dir, "adjoint-drag.cfg")); err != nil || !strings.HasSuffix(string(text), want) {
			t.Errorf("%q gives\n%s%v", options, text, err)
		}
	}
}

// SU2 names every option that it cannot read, before it looks for a mesh.
func TestSU2KnowsEveryFunction(t *testing.T) {
	program, dir := testenv.Program(t, "SU2_CFD"), t.TempDir()
	refuses := func(functions ...string) bool {
		if err := os.WriteFile(filepath.Join(dir, "a.cfg"), []byte("SOLVER= EULER\nOBJECTIVE_FUNCTION= "+list(functions...)), 0o666); err != nil {
			t.Fatal(err)
		}
		command := exec.Command(program, "a.cfg")
		command.Dir = dir
		out, _ := command.CombinedOutput()
		return bytes.Contains(out, []byte("invalid option value"))
	}
	if refuses(slices.Collect(maps.Keys(columns))...) || !refuses("DRAG", "DRAGG") {
		t.Error("want SU2 to take all functions, and to refuse a wrong one")
	}
}

func FuzzConfig(f *testing.F) {
	f.Add([]byte(sample))
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := parseConfig("flow.cfg", data)
		if err != nil {
			return
		}
		m := &flowmesh.Mesh{Patches: []flowmesh.Patch{{Name: "wing"}, {Name: "flap"}, {Name: "left"}, {Name: "right"}}}
		if err := c.Classify(m); err != nil && !strings.HasPrefix(err.Error(), "flow.cfg:") {
			t.Errorf("the error has no place: %v", err)
		}
		c.DesignMarkers(m)
	})
}

func FuzzRestart(f *testing.F) {
	whole, _ := binary.Append(nil, binary.NativeEndian, []int32{535532, 2, 2, 0, 0})
	whole = slices.Concat(whole, []byte("y"), make([]byte, 32), []byte("x"), make([]byte, 32))
	whole, _ = binary.Append(whole, binary.NativeEndian, []float64{1, 2, 3, 4})
	if values, err := parseRestart(bytes.NewReader(whole), 2, []string{"x", "y"}); err != nil || !slices.Equal(values, []float64{2, 1, 4, 3}) {
		f.Fatalf("got %v, %v", values, err)
	}
	f.Add(whole)
	f.Add(whole[:40])
	f.Add(whole[:100])
	f.Fuzz(func(t *testing.T, data []byte) {
		if values, err := parseRestart(bytes.NewReader(data), 2, []string{"x", "y"}); err == nil && len(values) != 4 {
			t.Errorf("got %d values, want 4", len(values))
		}
	})
}
