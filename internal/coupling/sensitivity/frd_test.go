package sensitivity

import (
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

const normHeading = " -4  NORM        4    1\n -5  NORMX       1    2    1    0\n"

var normRows = []string{
	" -1        12 6.00000E-01-8.00000E-01 1.00000E-20\n",
	" -1        126.00000E-001-8.00000E-0011.00000E-020\r\n",
	" -1        12 6.00000E-001-8.00000E-001 1.00000E-020\n",
	" -1   12 6.00000E-01-8.00000E-01 1.00000-020\n",
}

func TestNormalsAreReadWhateverTheirWidth(t *testing.T) {
	for _, row := range normRows {
		normals, err := parseNormals("a.frd", normHeading+row+" -3\n")
		if err != nil || len(normals) != 1 || normals[12] != (r3.Vec{X: 0.6, Y: -0.8, Z: 1e-20}) {
			t.Errorf("%q gives %v, %v", row, normals, err)
		}
	}
	for _, row := range []string{" -1        12 6.00000E-01-8.00000E-01\n", " -1        12         NaN-8.00000E-01 1.00000E-20\n", "*ERROR\n"} {
		if _, err := parseNormals("a.frd", normHeading+row+" -3\n"); !strings.HasPrefix(fmt.Sprint(err), "a.frd:3: the line") {
			t.Errorf("%q gives the error %v", row, err)
		}
	}
}

func FuzzNormals(f *testing.F) {
	for _, row := range normRows {
		f.Add(normHeading + row + " -3\n")
	}
	f.Fuzz(func(t *testing.T, text string) {
		if normals, err := parseNormals("a.frd", text); (normals == nil) != strings.HasPrefix(fmt.Sprint(err), "a.frd:") {
			t.Errorf("got %v and the error %v", normals, err)
		}
	})
}
