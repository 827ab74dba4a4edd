package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/snl"
)

// errorOfPositions is the RMSD between a table of positions and the truth in dir.
func errorOfPositions(t *testing.T, path, dir string) float64 {
	t.Helper()
	read := func(path string) map[string]r3.Vec {
		n, byName := orFail(snl.Read(path, "none.csv")), map[string]r3.Vec{}
		for k, p := range n.Anchors {
			byName[n.Names[k]] = p
		}
		return byName
	}
	putFile(t, "none.csv", "from,to,distance\nu,v,1\n")
	var got, want []r3.Vec
	found := read(path)
	for name, p := range read(filepath.Join(dir, "truth.csv")) {
		got, want = append(got, found[name]), append(want, p)
	}
	return snl.RMSD(got, want)
}

func snlArguments(dir string, more ...string) []string {
	return append([]string{"snl", "--anchors", filepath.Join(dir, "anchors.csv"), "--distances", filepath.Join(dir, "distances.csv")}, more...)
}

func TestSensorsAreLocated(t *testing.T) {
	example := orFail(filepath.Abs("../../examples/sensors"))
	t.Chdir(t.TempDir())
	typed(t, exitOK, "snl", "generate", "cube", "--dimension", "3", "--sensors", "60", "--radius", "0.7")
	for _, dir := range []string{example, "cube"} {
		typed(t, exitOK, snlArguments(dir, "--out", "fine.csv", "--plot", "net.svg")...)
		_, stderr := typed(t, exitOK, snlArguments(dir, "--out", "rough.csv", "--no-refine")...)
		fine, rough := errorOfPositions(t, "fine.csv", dir), errorOfPositions(t, "rough.csv", dir)
		if !(fine < 1e-10 && rough > 1e-6 && rough < 6e-3) || strings.ContainsAny(stderr, "\r#") || !strings.Contains(stderr, "misfit") {
			t.Errorf("%s: RMSD %g, and %g refined\n%s", dir, rough, fine, stderr)
		}
	}
}

func TestSensorInputIsCheckedAndKept(t *testing.T) {
	t.Chdir(t.TempDir())
	putFile(t, "anchors.csv", "id,x,y\nA,0,0\nB,6,0\nC,0,8\n")
	putFile(t, "distances.csv", "from,to,distance\ns,A,5\ns,B,5\n")
	refused(t, `too few distances to be fixed (1): "s"`, snlArguments(".", "--out", "p.csv")...)
	refused(t, "all needed", snlArguments(".")...)
	refused(t, "would replace the input", snlArguments(".", "--out", "./anchors.csv")...)
	refused(t, "folder does not exist", snlArguments(".", "--out", "no/p.csv")...)
	refused(t, ".svg", snlArguments(".", "--out", "p.csv", "--plot", "p.png")...)
	refused(t, "exists", "snl", "generate", ".")
	refused(t, "dimension 2 or 3", "snl", "generate", "net", "--dimension", "4")

	putFile(t, "distances.csv", "from,to,distance\ns,A,5\ns,B,5\ns,C,5\nfar,away,1\n")
	stdout, stderr := typed(t, exitOK, snlArguments(".", "--out", "p.csv")...)
	if written := string(orFail(os.ReadFile("p.csv"))); strings.Count(written, "\n") != 2 || !strings.Contains(stdout, "1 of 3") || !strings.Contains(stderr, `"far", "away"`) {
		t.Errorf("%s%s%s", written, stdout, stderr)
	}
}
