package foam

import (
	"bytes"
	"strconv"
)

// peek skips blanks and comments, and returns the next byte, or 0 at the end.
func (f *File) peek() byte {
	for f.at < len(f.data) {
		c := f.data[f.at]
		switch {
		case c <= ' ':
			f.at++
		case c != '/':
			return c
		case f.startsWith("//"):
			f.skipPast("\n")
		case f.startsWith("/*"):
			f.at += 2
			f.skipPast("*/")
		default:
			return c
		}
	}
	return 0
}

func (f *File) startsWith(text string) bool { return bytes.HasPrefix(f.data[f.at:], []byte(text)) }

// skipPast goes behind the next occurrence of a text, or else to the end.
func (f *File) skipPast(text string) {
	_, rest, _ := bytes.Cut(f.data[f.at:], []byte(text))
	f.at = len(f.data) - len(rest)
}

// take skips c if it comes next.
func (f *File) take(c byte) bool {
	if f.peek() != c {
		return false
	}
	f.at++
	return true
}

func (f *File) expect(c byte) {
	if !f.take(c) {
		f.want(strconv.QuoteRune(rune(c)))
	}
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isMark(c byte) bool {
	return c == '(' || c == ')' || c == '{' || c == '}' || c == '[' || c == ']' || c == ';'
}

// bare returns what stands before the next blank, mark, quote or comment.
func (f *File) bare() []byte {
	start := f.at
	for ; f.at < len(f.data); f.at++ {
		c := f.data[f.at]
		if c <= ' ' || isMark(c) || c == '"' || c == '/' && (f.startsWith("//") || f.startsWith("/*")) {
			break
		}
	}
	return f.data[start:f.at]
}

// label reads a whole number of at most 18 digits.
func (f *File) label() int64 {
	sign := int64(1)
	if f.take('-') {
		sign = -1
	}
	start, n := f.at, int64(0)
	for ; f.at < len(f.data) && isDigit(f.data[f.at]); f.at++ {
		n = 10*n + int64(f.data[f.at]-'0')
	}
	if f.at == start || f.at-start > 18 {
		f.at = start
		f.want("a whole number")
		return 0
	}
	return sign * n
}

func (f *File) scalar() float64 {
	f.peek()
	start := f.at
	x, err := strconv.ParseFloat(string(f.bare()), 64)
	if err != nil {
		f.at = start
		f.want("a number")
	}
	return x
}

// token returns the next word, number, mark or quoted text as it is written, and "" at the end.
func (f *File) token() string {
	c := f.peek()
	start := f.at
	switch {
	case c == 0:
	case isMark(c):
		f.at++
	case c == '"':
		f.quoted()
	case f.startsWith("#{"):
		f.skipPast("#}")
	case f.startsWith("${"):
		f.at++
		f.nested('{', '}')
	case isDigit(c) || c == '-' || c == '.':
		f.bare()
	default:
		f.word()
	}
	return string(f.data[start:f.at])
}

func (f *File) quoted() {
	for i := f.at + 1; i < len(f.data); i++ {
		switch f.data[i] {
		case '\\':
			i++
		case '"':
			f.at = i + 1
			return
		}
	}
	f.fail("this quote is never closed; close it")
}

// word skips one, which may hold pairs of brackets, as div(phi,U) does.
func (f *File) word() {
	if string(f.bare()) == "#eval" && f.peek() == '{' {
		f.nested('{', '}')
		return
	}
	for depth := 0; f.at < len(f.data); f.bare() {
		switch c := f.data[f.at]; {
		case c == '(':
			depth++
		case c == ')' && depth > 0:
			depth--
		default:
			return
		}
		f.at++
	}
}

// nested skips from an opening bracket to behind its partner.
func (f *File) nested(open, closing byte) {
	depth := 0
	for i, c := range f.data[f.at:] {
		switch c {
		case open:
			depth++
		case closing:
			depth--
		}
		if depth == 0 {
			f.at += i + 1
			return
		}
	}
	f.fail("this %q is never closed; close it", open)
}
