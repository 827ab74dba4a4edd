package numeric

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

func TestFit(t *testing.T) {
	for x, want := range map[float64]string{0: "0.", 0.5: "0.5", 1.0 / 3: ".3333333", -1234.56789: "-1234.57", 9999999.9: "1.+7", 1.23456e-10: ".12346-9", -1e-300: "-1.-300"} {
		if got := Fit(x, 8, ""); got != want {
			t.Errorf("a small field holds %q, want %q", got, want)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		x, width := rapid.Float64Range(-1e9, 1e9).Draw(t, "x"), rapid.IntRange(8, 24).Draw(t, "width")
		text := Fit(x, width, "")
		// A sign, a point and an exponent leave at least width − 6 digits.
		if y, ok := textfile.ParseNumber(text); !ok || len(text) > width || math.Abs(y-x) > 5*math.Pow10(6-width)*math.Abs(x) {
			t.Fatalf("wrote %q", text)
		}
	})
}
