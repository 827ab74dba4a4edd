package ccx

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/spatial/r3"
)

const sample = `
 displacements (vx,vy,vz) for set NALL and time  0.1000000E+01

         1 -2.153052-125  0.000000E+00  3.000000E+00

 #######################################

 forces (fx,fy,fz) for set NALL and time  0.1000000E+01

         1  9.000000E+00  9.000000E+00  9.000000E+00

 stresses (elem, integ.pnt.,sxx,syy,szz,sxy,sxz,syz) for set EALL and time  0.1000000E+01

         1   1  1.0E+00  2.0E+00  3.0E+00  4.0E+00  5.0E+00  6.0E+00

     E I G E N V A L U E   O U T P U T

 MODE NO    EIGENVALUE                       FREQUENCY
                                     REAL PART            IMAGINARY PART
                           (RAD/TIME)      (CYCLES/TIME     (RAD/TIME)

      1   0.3947842E+02   0.6283185E+01   0.1000000E+01   0.0000000E+00
`

func TestTablesAreRead(t *testing.T) {
	got, err := parse(sample)
	want := &Results{
		Displacements: [][]r3.Vec{{{X: -2.153052e-125, Z: 3}}},
		Stresses:      [][][][6]float64{{{{1, 2, 3, 4, 6, 5}}}},
		Frequencies:   []float64{1},
	}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Error(err, diff)
	}
	for _, damaged := range []string{sample[:len(sample)-17], strings.Replace(sample, "3.000000E+00", "NaN", 1)} {
		if _, err := parse(damaged); err == nil {
			t.Error("a damaged file was read")
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample)
	f.Fuzz(func(t *testing.T, text string) {
		if results, err := parse(text); (results == nil) == (err == nil) {
			t.Errorf("got %v and %v", results, err)
		}
	})
}
