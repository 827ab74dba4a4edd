package textfile

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"strconv"
	"strings"
	"unsafe"
)

// Error is a fault at a line of a file.
type Error struct {
	// File is empty where the caller knows the name.
	File  string
	Line  int
	Cause string
}

func (e *Error) Error() string {
	if e.File == "" {
		return fmt.Sprintf("line %d: %s", e.Line, e.Cause)
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Cause)
}

// Span is a range of bytes in a file.
type Span struct{ Start, End int }

// Scanner splits text into words at blanks, and counts lines.
type Scanner struct {
	text string
	at   int
	line int
}

// NewScanner scans data, which must not change afterwards: words share its memory.
func NewScanner(data []byte) *Scanner { return &Scanner{text: View(data), line: 1} }

// Continue goes on to scan data, which follows the text so far. Lines count on.
func (s *Scanner) Continue(data []byte) { s.text, s.at = View(data), 0 }

// View returns data as a string without a copy. Data must not change afterwards.
func View(data []byte) string { return unsafe.String(unsafe.SliceData(data), len(data)) }

// Offset returns the number of bytes that have been read.
func (s *Scanner) Offset() int { return s.at }

// Rest returns the text that has not been read.
func (s *Scanner) Rest() string { return s.text[s.at:] }

// Skip passes over n bytes, or over the rest if there are fewer.
func (s *Scanner) Skip(n int) {
	n = min(n, len(s.Rest()))
	s.line += strings.Count(s.Rest()[:n], "\n")
	s.at += n
}

// NextLine moves to the start of the next line, and returns what was left of this one, trimmed.
func (s *Scanner) NextLine() string {
	rest := s.RestOfLine()
	s.Skip(1)
	return rest
}

// Peek returns what Word would, without moving on.
func (s *Scanner) Peek() string {
	ahead := *s
	return ahead.Word()
}

// Word returns the next word, on this line or a later one, or "" at the end.
func (s *Scanner) Word() string {
	text, at, line := s.text, s.at, s.line
	for ; at < len(text) && text[at] <= ' '; at++ {
		if text[at] == '\n' {
			line++
		}
	}
	s.at = at
	if at < len(s.text) {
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
	rest, n := s.Rest(), 0
	// Eight bytes at a time: subtracting 0x21 sets the top bit of the first that is at most a blank.
	for ; n+8 <= len(rest); n += 8 {
		const ones = 0x0101010101010101
		x := binary.LittleEndian.Uint64([]byte(rest[n : n+8]))
		if blanks := (x - 0x21*ones) &^ x & (0x80 * ones); blanks != 0 {
			n += bits.TrailingZeros64(blanks) / 8
			break
		}
	}
	for n < len(rest) && rest[n] > ' ' {
		n++
	}
	s.at += n
	return rest[:n]
}

// RestOfLine returns what is left of this line, trimmed, and stops at its end.
func (s *Scanner) RestOfLine() string {
	rest, _, _ := strings.Cut(s.text[s.at:], "\n")
	s.at += len(rest)
	return strings.TrimSpace(rest)
}

// Errorf returns an Error at the line of the latest word.
func (s *Scanner) Errorf(format string, args ...any) error {
	return &Error{Line: s.line, Cause: fmt.Sprintf(format, args...)}
}

// Quote shows a user's word in a message, safely and at a bounded length.
func Quote(word string) string {
	if len(word) > 60 {
		return strconv.Quote(strings.ToValidUTF8(word[:60], "")) + "…"
	}
	return strconv.Quote(word)
}

// Is reports whether word is the keyword, in any case.
func Is(word, keyword string) bool {
	return len(word) == len(keyword) && (word == keyword || strings.EqualFold(word, keyword))
}
