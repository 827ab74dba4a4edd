package qp

import (
	"bytes"
	"compress/gzip"
	"context"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/shapeopt/shapeopt/nlp"
)

const sample = `* Every kind of row and bound.
NAME          a sample
ROWS
 N  cost
 G  g
 L  l
 E  up
 E  down
 E  e
COLUMNS
    xxx       cost      1.5            g         1
    xxx       l         2
    y         g         3              up        4
    z         down      5              e         6
    u         cost      -2
    v         e         7
    w         l         8
RHS
    RHS       cost      10             g         1
    RHS       l         2              up        3
    RHS       down      4
RANGES
    RNG       g         -2             l         3
    RNG       up        1              down      -1
BOUNDS
 UP BND       xxx       4
 LO BND       xxx       -1
 FR BND       y
 MI BND       z
 FX BND       u         2.5
 PL BND       v
 UP BND       w         1e30
QUADOBJ
    xxx       xxx       2
    xxx       y         1
    y         y         3
ENDATA
`

func sampleProblem() *Problem {
	inf := math.Inf(1)
	return &Problem{
		Constant: -10, Linear: []float64{1.5, 0, 0, -2, 0, 0},
		Quadratic: nlp.Matrix{Ends: []int{1, 3, 3, 3, 3, 3}, Columns: []int32{0, 0, 1}, Values: []float64{2, 1, 3}},
		Rows:      nlp.Matrix{Ends: []int{2, 4, 5, 6, 8}, Columns: []int32{0, 1, 0, 5, 1, 2, 2, 4}, Values: []float64{1, 3, 2, 8, 4, 5, 6, 7}},
		RowLower:  []float64{1, -1, 3, 3, 0}, RowUpper: []float64{3, 2, 4, 4, 0},
		Lower: []float64{-1, -inf, -inf, 2.5, 0, 0}, Upper: []float64{4, inf, inf, 2.5, inf, inf},
		Names: []string{"xxx", "y", "z", "u", "v", "w"}, RowNames: []string{"g", "l", "up", "down", "e"},
	}
}

func readText(t *testing.T, text string) (*Problem, []string, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "p.qps")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Read(path)
}

func gzipped(t *testing.T, text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := w.Write([]byte(text)); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	return packed.String()
}

func edited(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(sample) }

func TestFormsOfOneFileAgree(t *testing.T) {
	for name, text := range map[string]string{
		"plain":        sample,
		"gzip":         gzipped(t, sample),
		"Windows":      "\ufeff" + edited("\n", "\r\n") + "\x1a",
		"unindented":   edited("\n    ", "\n", "\n ", "\n", "      ", "\t"),
		"indented":     "  " + edited("\n", "\n  "),
		"lower case":   edited("ROWS", "rows", " N ", " n ", " FR ", " fr ", "ENDATA", "endata"),
		"unnamed sets": edited("    RHS", "       ", "RNG", "   ", "BND", "   "),
		"Fortran":      edited("1.5 ", ".15D1 "),
		"QMATRIX":      edited("QUADOBJ", "QMATRIX\n y xxx 1"),
		"QSECTION":     edited("QUADOBJ", "QSECTION cost"),
		"two parts":    edited("QUADOBJ", "ENDATA\nNAME a sample\nQUADOBJ"),
		"blank names":  edited("cost ", "c st ", "cost\n", "c st\n", "BND", "B D"),
		"blank column": edited("    xxx       l ", "              l ", " G  g", " G  g         $1 a comment"),
		"sense":        edited("ROWS", "OBJSENSE\n MIN\nOBJNAME cost\nROWS"),
	} {
		p, notices, err := readText(t, text)
		if diff := cmp.Diff(sampleProblem(), p); err != nil || notices != nil || diff != "" {
			t.Errorf("%s: error %v, notices %q\n%s", name, err, notices, diff)
		}
	}
}

func TestConventionsAreFollowedAndTold(t *testing.T) {
	p, notices, err := readText(t, edited("1e30", "-3", " G  g", " N  spare\n G  g", "RANGES", " RHS2 e 9\nRANGES", "ROWS", "OBJSENSE MAX\nROWS"))
	want := sampleProblem()
	want.Maximize, want.Lower[5], want.Upper[5] = true, math.Inf(-1), -3
	if diff := cmp.Diff(want, p); err != nil || len(notices) != 3 || diff != "" {
		t.Errorf("error %v, notices %q\n%s", err, notices, diff)
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for want, text := range map[string]string{
		"without ENDATA":             edited("ENDATA\n", ""),
		"cannot unpack":              gzipped(t, sample)[:100],
		`p.qps:12: there is no row`:  edited("xxx       l ", "xxx       k "),
		`p.qps:28: there is no col`:  edited("FR BND       y", "FR BND       q"),
		`p.qps:11: `:                 edited("1.5", "NaN"),
		`p.qps:12: column "xxx" has`: edited("xxx       l ", "xxx       g "),
		`two rows "g"`:               edited(" L  l", " L  g"),
		"in RHS twice":               edited("RANGES", " RHS g 1\nRANGES"),
		`"BOUNDS"`:                   edited("BOUNDS", "BONDS"),
		"integer":                    edited(" PL ", " BV "),
		"mixed-integer":              edited("COLUMNS", "COLUMNS\n M 'MARKER' 'INTORG'"),
		"QCMATRIX goes beyond":       edited("QUADOBJ", "QCMATRIX g"),
		`row "g" is quadratic`:       edited("QUADOBJ", "QSECTION g"),
		"is there twice":             edited("QUADOBJ", "QUADOBJ\n y xxx 1"),
		"no equal mirror image":      edited("QUADOBJ", "QMATRIX"),
		"repeats":                    sample + sample,
		"outside any section":        "solid cube\n",
		"no variables":               "ROWS\nENDATA\n",
	} {
		if _, _, err := readText(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Whatever is read must be well formed, and solving it must end with a status.
func FuzzParse(f *testing.F) {
	f.Add(sample)
	f.Add(edited("QUADOBJ", "QMATRIX\n y xxx 1", "cost", "c st", "down      5", "down      -5"))
	f.Fuzz(func(t *testing.T, text string) {
		p, _, fault := parse(text)
		if fault != nil {
			return
		}
		for _, method := range []Method{GDAM, IPM} {
			r, err := Solve(context.Background(), p, Options{Method: method, MaxIterations: 100})
			if err != nil || r.Status == Converged && !(p.Violation(r.X) <= feasible) {
				t.Errorf("%s: %+v, %v", method, r, err)
			}
		}
	})
}
