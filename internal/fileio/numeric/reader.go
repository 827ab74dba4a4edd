// Package numeric reads and writes the numbers of mesh files, as text or binary.
package numeric

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

// Type is a type of binary number.
type Type struct {
	Class byte // 'i' for signed, 'u' for unsigned, 'f' for floating point
	Size  int
}

// The usual types. A number of the type Text is text in binary files too.
var (
	Text    = Type{}
	Uint8   = Type{'u', 1}
	Int32   = Type{'i', 4}
	Float64 = Type{'f', 8}
)

// coordinates names the coordinates of a point in errors.
var coordinates = [3]string{"the x coordinate", "the y coordinate", "the z coordinate"}

// types holds the names that PLY and both kinds of VTK file give types, in lower case.
var types = map[string]Type{
	"int8": {'i', 1}, "char": {'i', 1}, "signed_char": {'i', 1}, "uint8": Uint8, "uchar": Uint8, "unsigned_char": Uint8,
	"int16": {'i', 2}, "short": {'i', 2}, "uint16": {'u', 2}, "ushort": {'u', 2}, "unsigned_short": {'u', 2},
	"int32": Int32, "int": Int32, "vtkidtype": Int32, "uint32": {'u', 4}, "uint": {'u', 4}, "unsigned_int": {'u', 4},
	"int64": {'i', 8}, "long": {'i', 8}, "uint64": {'u', 8}, "unsigned_long": {'u', 8},
	"float32": {'f', 4}, "float": {'f', 4}, "float64": Float64, "double": Float64,
}

// TypeNamed returns the type that a PLY or VTK file calls name.
func TypeNamed(name string) (Type, error) {
	t, known := types[strings.TrimPrefix(strings.ToLower(name), "vtktype")]
	if !known {
		return t, fmt.Errorf("the number type %s is not supported; save the data as integers or floating point", textfile.Quote(name))
	}
	return t, nil
}

// decode reads the number at the start of raw.
func (t Type) decode(raw string, bigEndian bool) float64 {
	var bits uint64
	for k := range t.Size {
		if !bigEndian {
			k = t.Size - 1 - k
		}
		bits = bits<<8 | uint64(raw[k])
	}
	switch spare := 64 - 8*t.Size; {
	case t.Class == 'i':
		return float64(int64(bits<<spare) >> spare)
	case t.Class == 'u':
		return float64(bits)
	case t.Size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// DecodeAll reads the numbers that fill raw.
func (t Type) DecodeAll(raw string, bigEndian bool) []float64 {
	numbers := make([]float64, len(raw)/t.Size)
	for k := range numbers {
		numbers[k] = t.decode(raw[k*t.Size:], bigEndian)
	}
	return numbers
}

// Reader reads the numbers of a format that comes as text or as binary. It keeps
// its first error, after which it is at the end and every number is 0.
type Reader struct {
	*textfile.Scanner
	textfile.Checker
	Text              string
	Binary, BigEndian bool
}

// NewReader decodes data unless it is binary.
func NewReader(data []byte, binary bool) *Reader {
	if !binary {
		data = textfile.Decode(data)
	}
	r := &Reader{Scanner: textfile.NewScanner(data), Text: textfile.View(data), Binary: binary}
	r.Locate = func(err error) error {
		defer r.Skip(len(r.Rest()))
		if r.Binary {
			return fmt.Errorf("at byte %d: %w", r.Offset(), err)
		}
		return r.Errorf("%v", err)
	}
	return r
}

func (r *Reader) isBinary(t Type) bool { return r.Binary && t != Text }

// Number reads a number, which may be NaN. What names it in errors.
func (r *Reader) Number(t Type, what string) float64 {
	if !r.isBinary(t) {
		word := r.Word()
		x, ok := textfile.ParseNumber(word)
		if !ok && r.Err == nil {
			r.ParseFinite(word, what)
		}
		return x
	}
	rest := r.Rest()
	if len(rest) < t.Size {
		r.Fail("the file is cut off within %s; copy or export it again", what)
		return 0
	}
	r.Skip(t.Size)
	return t.decode(rest, r.BigEndian)
}

// Integer reads a whole number.
func (r *Reader) Integer(t Type, what string) int64 {
	x := r.Number(t, what)
	if x != math.Trunc(x) || math.Abs(x) >= 1e15 {
		r.Fail("%s is %g, which is not a whole number of up to 15 digits; export the file again", what, x)
		return 0
	}
	return int64(x)
}

// Count reads a number of things, which each take at least one more byte of the file.
func (r *Reader) Count(t Type, things string) int {
	n := r.Integer(t, "the number of "+things)
	if !r.Holds(float64(n), 1, things) {
		return 0
	}
	return int(n)
}

// EndLine fails if a line of text goes on after what it should hold.
func (r *Reader) EndLine(what string) {
	if r.Binary {
		return
	}
	if word := r.WordOnLine(); word != "" {
		r.Fail("%s stands after the end of %s; correct the line or export the file again", textfile.Quote(word), what)
	}
}

// Holds checks that the rest of the file has room for n things of a size.
func (r *Reader) Holds(n float64, size int, things string) bool {
	if rest := len(r.Rest()); n < 0 || n*float64(size) > float64(rest) || n > math.MaxInt32 {
		r.Fail("the header claims %.0f %s, but the file holds only %d more bytes; it may be cut off, so copy or export it again", n, things, rest)
	}
	return r.Err == nil
}

// Array reads rows × width numbers.
func (r *Reader) Array(t Type, rows, width int, things string) []float64 {
	size := 2
	if r.isBinary(t) {
		size = t.Size
	}
	if !r.Holds(float64(rows)*float64(width), size, things) {
		return nil
	}
	numbers, what := make([]float64, rows*width), "one of the "+things
	for k := range numbers {
		numbers[k] = r.Number(t, what)
	}
	return numbers
}

// Point reads dim finite coordinates, and returns where they stand.
func (r *Reader) Point(t Type, dim int) (r3.Vec, textfile.Span) {
	var p [3]float64
	start := r.Offset()
	for k := range dim {
		p[k] = r.Coordinate(t, k)
	}
	return Vector(p), textfile.Span{Start: start, End: r.Offset()}
}

// Coordinate reads one finite coordinate.
func (r *Reader) Coordinate(t Type, axis int) float64 {
	x := r.Number(t, coordinates[axis])
	if math.IsNaN(x) || math.IsInf(x, 0) {
		r.Fail("%s is %g, which is NaN or infinite; repair the model and export it again", coordinates[axis], x)
	}
	return x
}

// ParsePoint parses the words of three coordinates, which it asks for in turn.
func ParsePoint(c *textfile.Checker, word func(axis int) string) r3.Vec {
	var p [3]float64
	for k, what := range coordinates {
		p[k] = c.ParseFinite(word(k), what)
	}
	return Vector(p)
}
