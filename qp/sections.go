package qp

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

// noLimit is the size from which a limit in a file stands for infinity.
const noLimit = 1e20

// reader collects the sections of a file.
type reader struct {
	fixed   bool // whether fields are told by their columns
	line    int
	section string
	seen    []string
	set     *string // the name of the section's first vector
	notices []string

	maximize              bool
	objectiveName         string
	rowIndex, columnIndex map[string]int32
	rows                  []fileRow
	columns               []fileColumn
	current               int32 // the column of the latest line
	linear, quadratic     []entry
}

// fileRow has NaN for numbers that were not given.
type fileRow struct {
	name         string
	kind         byte
	side, spread float64
}

type fileColumn struct {
	name         string
	lower, upper float64
	hasLower     bool
}

func newReader(fixed bool) *reader {
	return &reader{fixed: fixed, rowIndex: map[string]int32{}, columnIndex: map[string]int32{}}
}

func (r *reader) notice(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); len(r.notices) < 10 && !slices.Contains(r.notices, text) {
		r.notices = append(r.notices, text)
	}
}

func (r *reader) readData(fields []string) error {
	switch r.section {
	case "OBJSENSE":
		sense := strings.ToUpper(strings.Join(fields, " "))
		r.maximize = sense == "MAX" || sense == "MAXIMIZE"
		if !r.maximize && sense != "MIN" && sense != "MINIMIZE" {
			return fmt.Errorf("the sense is %s, want MIN or MAX", textfile.Quote(sense))
		}
		return nil
	case "OBJNAME":
		r.objectiveName = strings.Join(fields, " ")
		return nil
	case "ROWS":
		return r.readRow(fields)
	case "COLUMNS":
		return r.readColumn(fields)
	case "RHS", "RANGES":
		return r.readSides(fields)
	case "BOUNDS":
		return r.readBound(fields)
	case "QUADOBJ", "QSECTION", "QMATRIX":
		return r.readQuadratic(fields)
	}
	return fmt.Errorf("%s stands outside any section; a QPS file has NAME, ROWS, COLUMNS and so on up to ENDATA, and comments begin with *",
		textfile.Quote(fields[0]))
}

func (r *reader) readRow(fields []string) error {
	kind := strings.ToUpper(fields[0])
	if len(fields) != 2 || len(kind) != 1 || !strings.ContainsAny(kind, "NELG") {
		return errors.New("want a row's type (N, E, L or G) and its name")
	}
	name := fields[1]
	if _, known := r.rowIndex[name]; known {
		return fmt.Errorf("there are two rows %s; rename one", textfile.Quote(name))
	}
	if kind == "N" && r.objectiveName == "" {
		r.objectiveName = name
	} else if kind == "N" && name != r.objectiveName {
		r.notice("the objective is row %s; other rows of type N are ignored", textfile.Quote(r.objectiveName))
	}
	r.rowIndex[name], r.rows = int32(len(r.rows)), append(r.rows, fileRow{name, kind[0], math.NaN(), math.NaN()})
	return nil
}

func find(index map[string]int32, name, kind string) (int32, error) {
	i, known := index[name]
	if !known {
		return 0, fmt.Errorf("there is no %s %s; correct the name, or list it under %sS", kind, textfile.Quote(name), strings.ToUpper(kind))
	}
	return i, nil
}

// pairs reads one or two pairs of a name and a number.
func pairs(fields []string, index map[string]int32, kind string, number func(word, what string) (float64, error), use func(int32, float64) error) error {
	if len(fields) != 2 && len(fields) != 4 {
		return fmt.Errorf("want a name, and then one or two pairs of a %s and a number", kind)
	}
	for pair := range slices.Chunk(fields, 2) {
		i, err := find(index, pair[0], kind)
		if err != nil {
			return err
		}
		value, err := number(pair[1], "a number")
		if err != nil {
			return err
		}
		if err := use(i, value); err != nil {
			return err
		}
	}
	return nil
}

// limit parses a number that may be infinite.
func limit(word, what string) (float64, error) {
	if x, ok := textfile.ParseNumber(word); ok && math.Abs(x) >= noLimit {
		return math.Copysign(math.Inf(1), x), nil
	}
	return coefficient(word, what)
}

// thousands matches a number whose comma may mark decimals or thousands.
var thousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)

// coefficient parses a finite number that has only one reading.
func coefficient(word, what string) (float64, error) {
	x, err := textfile.Finite(word, what)
	if err != nil || !strings.ContainsAny(word[1:], ",+-") {
		return x, err
	}
	if _, plain := textfile.ParsePlain(word); !plain && !strings.Contains(word, ".") || thousands.MatchString(word) {
		return 0, fmt.Errorf("%s is %s, which has more than one reading; write it as in 1000.5 or 1e-2", what, textfile.Quote(word))
	}
	return x, nil
}

var errInteger = errors.New("integer and semi-continuous variables are not supported; use a mixed-integer solver, or give plain bounds to solve the relaxation")

// column returns the index of a column, which is added if it is new.
func (r *reader) column(name string) int32 {
	j, known := r.columnIndex[name]
	if !known {
		j = int32(len(r.columns))
		r.columnIndex[name], r.columns = j, append(r.columns, fileColumn{name: name, upper: math.Inf(1)})
	}
	return j
}

func (r *reader) readColumn(fields []string) error {
	if len(fields) > 1 && strings.EqualFold(fields[1], "'MARKER'") {
		return errInteger
	}
	if fields[0] != "" {
		r.current = r.column(fields[0])
	} else if len(r.columns) == 0 {
		return errors.New("the first column has no name")
	}
	j := r.current
	if len(fields) == 1 {
		return nil
	}
	return pairs(fields[1:], r.rowIndex, "row", coefficient, func(i int32, value float64) error {
		r.linear = append(r.linear, entry{i, j, value, r.line})
		return nil
	})
}

// inFirstSet reports whether a line belongs to the section's first vector, the
// only one that counts. A line that names none does.
func (r *reader) inFirstSet(name []string) bool {
	if len(name) == 0 {
		return true
	}
	if r.set == nil {
		r.set = new(name[0])
	}
	if name[0] != *r.set {
		r.notice("%s has several vectors; only the first, %s, is used", r.section, textfile.Quote(*r.set))
	}
	return name[0] == *r.set
}

func (r *reader) readSides(fields []string) error {
	named := len(fields) % 2
	return pairs(fields[named:], r.rowIndex, "row", limit, func(i int32, value float64) error {
		target := &r.rows[i].side
		if r.section == "RANGES" {
			target = &r.rows[i].spread
		}
		switch {
		case !r.inFirstSet(fields[:named]):
		case !math.IsNaN(*target):
			return fmt.Errorf("row %s is in %s twice; keep one entry", textfile.Quote(r.rows[i].name), r.section)
		case math.IsInf(value, 0) && r.rows[i].kind == 'N':
			return fmt.Errorf("the constant of row %s is infinite; want a size below %g", textfile.Quote(r.rows[i].name), noLimit)
		default:
			*target = value
		}
		return nil
	})
}

func (r *reader) readBound(fields []string) (err error) {
	kind, names, value := strings.ToUpper(fields[0]), fields[1:], 0.0
	switch kind {
	case "BV", "LI", "UI", "SC", "SI":
		return errInteger
	case "LO", "UP", "FX":
		if len(names) < 2 {
			return fmt.Errorf("want a column and a number after %s", kind)
		}
		if value, err = limit(names[len(names)-1], "a bound"); err != nil {
			return err
		}
		names = names[:len(names)-1]
	case "FR", "MI", "PL":
		// Some programs write a number here too.
		if _, isNumber := textfile.ParseNumber(fields[len(fields)-1]); isNumber && len(names) == 3 {
			names = names[:2]
		}
	default:
		return fmt.Errorf("the bound type is %s, want LO, UP, FX, FR, MI or PL", textfile.Quote(fields[0]))
	}
	if len(names) != 1 && len(names) != 2 {
		return errors.New("want a bound's type, the name of the vector, a column and a number")
	}
	j, err := find(r.columnIndex, names[len(names)-1], "column")
	if err == nil && r.inFirstSet(names[:len(names)-1]) {
		r.columns[j].bound(kind, value)
	}
	return err
}

func (c *fileColumn) bound(kind string, value float64) {
	switch kind {
	case "LO", "FX":
		c.lower, c.hasLower = value, true
	case "MI", "FR":
		c.lower, c.hasLower = math.Inf(-1), true
	}
	switch kind {
	case "UP", "FX":
		c.upper = value
	case "PL", "FR":
		c.upper = math.Inf(1)
	}
}

func (r *reader) readQuadratic(fields []string) error {
	i, err := find(r.columnIndex, fields[0], "column")
	if err != nil {
		return err
	}
	return pairs(fields[1:], r.columnIndex, "column", coefficient, func(j int32, value float64) error {
		r.quadratic = append(r.quadratic, entry{i, j, value, r.line})
		return nil
	})
}
