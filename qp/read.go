package qp

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/suggest"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/internal/memory"
)

// Read reads a QPS or MPS file, in fixed or free form, gzipped or not. The
// notices tell where the file was open to more than one reading.
func Read(path string) (p *Problem, notices []string, err error) {
	data, err := textfile.ReadBytes(path)
	if err != nil {
		return nil, nil, err
	}
	if bytes.HasPrefix(data, []byte{0x1f, 0x8b}) {
		if data, err = unpack(data); err != nil {
			return nil, nil, fmt.Errorf("%s: cannot unpack it (%w); copy or compress it again", path, err)
		}
	}
	if len(data) > 0 && !textfile.IsText(data) {
		return nil, nil, fmt.Errorf("%s: this is not text; want a QPS or MPS file, plain or gzipped", path)
	}
	if err := memory.Check((bytesPerByte-1)*int64(len(data)), path+": reading it", "solve a smaller problem"); err != nil {
		return nil, nil, err
	}
	p, notices, fault := parse(textfile.View(textfile.PlainBlanks(textfile.Decode(data))))
	if fault != nil {
		fault.File = path
		return nil, nil, fault
	}
	return p, notices, nil
}

// bytesPerByte is the least memory that reading takes for each byte of text.
const bytesPerByte = 4

func unpack(data []byte) ([]byte, error) {
	most := min(memory.Available()/bytesPerByte+1, 1<<31-1)
	packed, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	data, err = io.ReadAll(io.LimitReader(packed, most))
	if int64(len(data)) == most {
		return nil, fmt.Errorf("it holds over %d MB, which is the most that can be read with the memory that is available", most/1e6)
	}
	return data, err
}

// parse tries the free form, and then the fixed one, whose names may hold
// blanks. If both fail, the one that got further knows the fault.
func parse(text string) (*Problem, []string, *textfile.Error) {
	var first *textfile.Error
	for _, fixed := range []bool{false, true} {
		r := newReader(fixed)
		err := r.read(text)
		if err == nil {
			p, fault := r.problem()
			return p, r.notices, fault
		}
		if first == nil || r.line > first.Line {
			first = &textfile.Error{Line: max(1, r.line), Cause: err.Error()}
		}
	}
	return nil, nil, first
}

// freeFields splits at blanks. From the third field on, a lone $ starts a comment.
func freeFields(fields []string, line string) []string {
	for word := range strings.FieldsSeq(line) {
		if word == "$" && len(fields) >= 2 {
			break
		}
		fields = append(fields, word)
	}
	return fields
}

// fixedFields cuts at the columns of the standard, unless a word crosses one.
// A $ at the head of the third or fifth field starts a comment.
func fixedFields(fields []string, line string) []string {
	for _, head := range []int{14, 39} {
		if head < len(line) && line[head-1:head+1] == " $" {
			line = line[:head]
		}
	}
	end := 0
	for _, span := range [][2]int{{1, 3}, {4, 12}, {14, 22}, {24, 36}, {39, 47}, {49, 61}, {72, 72}} {
		from, to := min(span[0], len(line)), min(span[1], len(line))
		if strings.TrimSpace(line[end:from]) != "" {
			return freeFields(fields[:0], line)
		}
		if field := strings.TrimSpace(line[from:to]); field != "" {
			fields = append(fields, field)
		}
		end = to
	}
	return fields
}

var (
	sections = []string{"NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "QUADOBJ", "QSECTION", "QMATRIX", "ENDATA"}
	// foreignSections belong to problems that are no quadratic programs.
	foreignSections = []string{"QCMATRIX", "CSECTION", "SOS", "INDICATORS", "LAZYCONS", "USERCUTS", "GENCONS", "PWLOBJ"}
)

func (r *reader) read(text string) error {
	split := freeFields
	if r.fixed {
		split = fixedFields
	}
	var fields []string
	for line := range strings.Lines(text) {
		r.line++
		trimmed := strings.Trim(line, " \t\r\n\x1a")
		if trimmed == "" || line[0] == '*' || trimmed == "*" || strings.HasPrefix(trimmed, "* ") {
			continue
		}
		fields = split(fields[:0], line)
		if len(fields) == 0 {
			continue
		}
		if r.fixed && r.section == "COLUMNS" && len(fields) > 1 && strings.TrimSpace(line[:min(14, len(line))]) == "" {
			fields = slices.Insert(fields, 0, "") // a blank name continues the column
		}
		if err := r.readLine(fields, line[0] == ' ' || line[0] == '\t'); err != nil {
			return err
		}
	}
	if r.section != "ENDATA" {
		return errors.New("the file ends without ENDATA; it may have been cut short")
	}
	return nil
}

// readLine tells headers from data by their words too, as free files indent at will.
func (r *reader) readLine(fields []string, indented bool) error {
	if indented && len(fields) > 1 && r.section != "" {
		return r.readData(fields)
	}
	word := strings.ToUpper(strings.TrimRight(fields[0], "\x1a"))
	takesWord := word == "OBJSENSE" || word == "OBJNAME" || word == "QSECTION"
	switch {
	case word == "NAME" && (r.section == "" || r.section == "ENDATA" || r.section == "OBJSENSE"):
		r.section = word
		return nil
	case slices.Contains(sections, word) && (len(fields) == 1 || len(fields) == 2 && takesWord):
		return r.begin(word, fields[1:])
	case slices.Contains(foreignSections, word) && len(fields) <= 2:
		return fmt.Errorf("section %s goes beyond a quadratic program with linear constraints; use a solver for such problems", word)
	case len(fields) == 1 && r.section != "OBJSENSE" && r.section != "OBJNAME" && !indented:
		return fmt.Errorf("%s is no section; %s", textfile.Quote(fields[0]), suggest.Among(word, sections))
	}
	return r.readData(fields)
}

func (r *reader) begin(section string, words []string) error {
	quadratic := func(s string) bool { return s[0] == 'Q' }
	if section != "ENDATA" && slices.Contains(r.seen, section) || quadratic(section) && slices.ContainsFunc(r.seen, quadratic) {
		return fmt.Errorf("section %s repeats an earlier one; keep one problem per file, and each section once", section)
	}
	r.section, r.seen, r.set = section, append(r.seen, section), nil
	switch {
	case len(words) == 0:
		return nil
	case section != "QSECTION":
		return r.readData(words)
	case words[0] != r.objectiveName:
		return fmt.Errorf("row %s is quadratic, but only the objective may be; use a solver for such problems", textfile.Quote(words[0]))
	}
	return nil
}
