package textfile

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unsafe"
)

// Error is a fault at a line of a file whose name the caller knows.
type Error struct {
	Line  int
	Cause string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Cause) }

// Scanner splits text into words at blanks, and counts lines.
type Scanner struct {
	text string
	at   int
	line int
}

// NewScanner scans data, which must not change afterwards: words share its memory.
func NewScanner(data []byte) *Scanner {
	return &Scanner{text: unsafe.String(unsafe.SliceData(data), len(data)), line: 1}
}

// Word returns the next word, on this line or a later one, or "" at the end.
func (s *Scanner) Word() string {
	at, line := s.at, s.line
	for ; at < len(s.text) && s.text[at] <= ' '; at++ {
		if s.text[at] == '\n' {
			line++
		}
	}
	if s.at = at; at < len(s.text) {
		s.line = line // a file that ends too soon ends at its last word
	}
	return s.takeWord()
}

// WordOnLine returns the next word of this line, or "" at its end.
func (s *Scanner) WordOnLine() string {
	for s.at < len(s.text) && s.text[s.at] <= ' ' && s.text[s.at] != '\n' {
		s.at++
	}
	return s.takeWord()
}

func (s *Scanner) takeWord() string {
	start, end := s.at, s.at
	for end < len(s.text) && s.text[end] > ' ' {
		end++
	}
	s.at = end
	return s.text[start:end]
}

// RestOfLine returns what is left of this line, trimmed, and stops at its end.
func (s *Scanner) RestOfLine() string {
	rest, _, _ := strings.Cut(s.text[s.at:], "\n")
	s.at += len(rest)
	return strings.TrimSpace(rest)
}

// Errorf returns an Error at the line of the latest word.
func (s *Scanner) Errorf(format string, args ...any) error {
	return &Error{s.line, fmt.Sprintf(format, args...)}
}

// Number parses a word of the current line as a finite number. What names it in errors.
func (s *Scanner) Number(word, what string) (float64, error) {
	x, ok := ParseNumber(word)
	switch {
	case word == "":
		return 0, s.Errorf("%s is missing; the file may be cut off, so copy or export it again", what)
	case !ok:
		return 0, s.Errorf("%s is %s, which is not a number; correct the line or export the file again", what, Quote(word))
	case math.IsNaN(x) || math.IsInf(x, 0):
		return 0, s.Errorf("%s is %s, which is NaN or infinite; repair the model and export it again", what, Quote(word))
	}
	return x, nil
}

// ParseNumber reads a decimal number, also as Fortran writes it (1.5D+01,
// 1.5+001) or with a decimal comma. NaN and infinity count as numbers.
func ParseNumber(word string) (x float64, ok bool) {
	if x, err := strconv.ParseFloat(word, 64); err == nil || math.IsInf(x, 0) {
		return x, !strings.ContainsAny(word, "xX_")
	}
	plain := []byte(strings.NewReplacer("D", "e", "d", "e", ",", ".", "\u2212", "-").Replace(word))
	if k := bytes.LastIndexAny(plain, "+-"); k > 0 && !bytes.ContainsAny(plain, "eE") {
		plain = append(append(plain[:k:k], 'e'), plain[k:]...)
	}
	x, err := strconv.ParseFloat(string(plain), 64)
	return x, err == nil && !strings.ContainsAny(word, "xX_")
}

// Quote shows a user's word in a message, safely and at a bounded length.
func Quote(word string) string {
	if len(word) > 60 {
		return strconv.Quote(strings.ToValidUTF8(word[:60], "")) + "…"
	}
	return strconv.Quote(word)
}
