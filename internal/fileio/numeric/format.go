package numeric

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

// Components returns the coordinates of p.
func Components(p r3.Vec) [3]float64 { return [3]float64{p.X, p.Y, p.Z} }

// Vector is the inverse of Components.
func Vector(x [3]float64) r3.Vec { return r3.Vec{X: x[0], Y: x[1], Z: x[2]} }

// Shortest writes x in the fewest digits that read back to the same bits.
func Shortest(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

// Fit writes x as closely as width ≥ 8 characters allow, always with a
// point. Mark stands before an exponent's sign: "e", or "" as Nastran allows.
func Fit(x float64, width int, mark string) string {
	const most = 17
	for digits := min(most, width); ; digits-- {
		precision := digits - 1
		if digits == most {
			precision = -1
		}
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(math.Abs(x), 'e', precision, 64), "e")
		figures := cmp.Or(strings.TrimRight(strings.Replace(mantissa, ".", "", 1), "0"), "0")
		power, _ := strconv.Atoi(exponent)
		var forms []string
		if power < 0 {
			fraction := "." + strings.Repeat("0", -power-1) + figures
			forms = []string{"0" + fraction, fraction}
		} else {
			whole := figures + strings.Repeat("0", max(0, power+1-len(figures)))
			forms = []string{whole[:power+1] + "." + whole[power+1:]}
		}
		forms = append(forms, fmt.Sprintf("%s.%s%s%+d", figures[:1], figures[1:], mark, power), fmt.Sprintf(".%s%s%+d", figures, mark, power+1))
		for _, form := range forms {
			if x < 0 {
				form = "-" + form
			}
			if len(form) <= width {
				return form
			}
		}
	}
}

// WritePoint writes a line of the prefix and the coordinates, in full precision.
func WritePoint(w *bufio.Writer, prefix string, p r3.Vec) {
	line := append(w.AvailableBuffer(), prefix...)
	for k, x := range Components(p) {
		line = append(strconv.AppendFloat(line, x, 'g', -1, 64), "  \n"[k])
	}
	w.Write(line)
}

// Binary returns the bytes of a number or a slice of numbers, whose type must have a fixed size.
func Binary(bigEndian bool, numbers any) []byte {
	var order binary.ByteOrder = binary.LittleEndian
	if bigEndian {
		order = binary.BigEndian
	}
	raw, _ := binary.Append(nil, order, numbers) // it fails for other types alone
	return raw
}
