package meshfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

// scalar is a type of binary number.
type scalar struct {
	class byte // 'i' for signed, 'u' for unsigned, 'f' for floating point
	size  int
}

var (
	// plain is a number that is text in binary files too.
	plain                 = scalar{}
	int32s, uint8s        = scalar{'i', 4}, scalar{'u', 1}
	float32s, float64s    = scalar{'f', 4}, scalar{'f', 8}
	coordinateDescription = [3]string{"the x coordinate", "the y coordinate", "the z coordinate"}
)

// scalars holds the names that PLY and both kinds of VTK file give types, in lower case.
var scalars = map[string]scalar{
	"int8": {'i', 1}, "char": {'i', 1}, "signed_char": {'i', 1}, "uint8": uint8s, "uchar": uint8s, "unsigned_char": uint8s,
	"int16": {'i', 2}, "short": {'i', 2}, "uint16": {'u', 2}, "ushort": {'u', 2}, "unsigned_short": {'u', 2},
	"int32": int32s, "int": int32s, "vtkidtype": int32s, "uint32": {'u', 4}, "uint": {'u', 4}, "unsigned_int": {'u', 4},
	"int64": {'i', 8}, "long": {'i', 8}, "uint64": {'u', 8}, "unsigned_long": {'u', 8},
	"float32": float32s, "float": float32s, "float64": float64s, "double": float64s,
}

func scalarNamed(name string) (scalar, error) {
	t, known := scalars[strings.TrimPrefix(strings.ToLower(name), "vtktype")]
	if !known {
		return t, fmt.Errorf("the number type %s is not supported; save the data as integers or floating point", textfile.Quote(name))
	}
	return t, nil
}

// decode reads the number at the start of raw.
func (t scalar) decode(raw string, bigEndian bool) float64 {
	var bits uint64
	for k := range t.size {
		if !bigEndian {
			k = t.size - 1 - k
		}
		bits = bits<<8 | uint64(raw[k])
	}
	switch spare := 64 - 8*t.size; {
	case t.class == 'i':
		return float64(int64(bits<<spare) >> spare)
	case t.class == 'u':
		return float64(bits)
	case t.size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

func (t scalar) decodeAll(raw string, bigEndian bool) []float64 {
	numbers := make([]float64, len(raw)/t.size)
	for k := range numbers {
		numbers[k] = t.decode(raw[k*t.size:], bigEndian)
	}
	return numbers
}

// doubles returns numbers as binary float64.
func doubles(bigEndian bool, numbers ...float64) []byte {
	var order binary.AppendByteOrder = binary.LittleEndian
	if bigEndian {
		order = binary.BigEndian
	}
	raw := make([]byte, 0, 8*len(numbers))
	for _, x := range numbers {
		raw = order.AppendUint64(raw, math.Float64bits(x))
	}
	return raw
}

// values reads the numbers of a format that comes as text or as binary. It keeps
// its first error, after which it is at the end and every number is 0.
type values struct {
	*textfile.Scanner
	text              string
	binary, bigEndian bool
	err               error
}

// newValues decodes data unless it is binary.
func newValues(data []byte, binary bool) *values {
	if !binary {
		data = textfile.Decode(data)
	}
	return &values{Scanner: textfile.NewScanner(data), text: textfile.View(data), binary: binary}
}

// check keeps an error, which may be nil, with the place that reading has reached.
func (v *values) check(err error) {
	switch {
	case err == nil || v.err != nil:
		return
	case v.binary:
		v.err = fmt.Errorf("at byte %d: %w", v.Offset(), err)
	default:
		v.err = v.Errorf("%v", err)
	}
	v.Skip(len(v.Rest()))
}

func (v *values) fail(format string, args ...any) {
	if v.err == nil {
		v.check(fmt.Errorf(format, args...))
	}
}

func (v *values) isBinary(t scalar) bool { return v.binary && t != plain }

// number reads a number, which may be NaN. What names it in errors.
func (v *values) number(t scalar, what string) float64 {
	if !v.isBinary(t) {
		word := v.Word()
		x, ok := textfile.ParseNumber(word)
		if !ok && v.err == nil {
			_, err := textfile.Finite(word, what)
			v.check(err)
		}
		return x
	}
	rest := v.Rest()
	if len(rest) < t.size {
		v.fail("the file is cut off within %s; copy or export it again", what)
		return 0
	}
	v.Skip(t.size)
	return t.decode(rest, v.bigEndian)
}

func (v *values) integer(t scalar, what string) int64 {
	x := v.number(t, what)
	if x != math.Trunc(x) || math.Abs(x) >= 1e15 {
		v.fail("%s is %g, which is not a whole number of up to 15 digits; export the file again", what, x)
		return 0
	}
	return int64(x)
}

// count reads a number of things, which each take at least one more byte of the file.
func (v *values) count(t scalar, things string) int {
	n := v.integer(t, "the number of "+things)
	if !v.holds(float64(n), 1, things) {
		return 0
	}
	return int(n)
}

// holds checks that the rest of the file has room for n things of a size.
func (v *values) holds(n float64, size int, things string) bool {
	if rest := len(v.Rest()); n < 0 || n*float64(size) > float64(rest) || n > math.MaxInt32 {
		v.fail("the header claims %.0f %s, but the file holds only %d more bytes; it may be cut off, so copy or export it again", n, things, rest)
	}
	return v.err == nil
}

// array reads rows × width numbers.
func (v *values) array(t scalar, rows, width int, things string) []float64 {
	size := 2
	if v.isBinary(t) {
		size = t.size
	}
	if !v.holds(float64(rows)*float64(width), size, things) {
		return nil
	}
	numbers, what := make([]float64, rows*width), "one of the "+things
	for k := range numbers {
		numbers[k] = v.number(t, what)
	}
	return numbers
}

// point reads dim finite coordinates, and returns where they stand.
func (v *values) point(t scalar, dim int) (r3.Vec, span) {
	var p [3]float64
	start := v.Offset()
	for k := range dim {
		p[k] = v.coordinate(t, k)
	}
	return point(p), span{start, v.Offset()}
}

func (v *values) coordinate(t scalar, axis int) float64 {
	x := v.number(t, coordinateDescription[axis])
	if math.IsNaN(x) || math.IsInf(x, 0) {
		v.fail("%s is %g, which is NaN or infinite; repair the model and export it again", coordinateDescription[axis], x)
	}
	return x
}

// readPoint reads three coordinates from the words that next returns.
func readPoint(s *textfile.Scanner, next func() string) (r3.Vec, error) {
	var p [3]float64
	for k, what := range coordinateDescription {
		var err error
		if p[k], err = s.Number(next(), what); err != nil {
			return r3.Vec{}, err
		}
	}
	return point(p), nil
}
