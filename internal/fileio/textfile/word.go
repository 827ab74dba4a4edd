package textfile

import (
	"fmt"
	"net/url"
	"strings"
)

// EscapeWord makes a name one word, by the %XX codes that VTK decodes.
func EscapeWord(name string) string {
	var word strings.Builder
	for _, c := range []byte(name) {
		if c <= ' ' || c > '~' || c == '%' || c == '"' {
			fmt.Fprintf(&word, "%%%02X", c)
		} else {
			word.WriteByte(c)
		}
	}
	return word.String()
}

// UnescapeWord is the inverse of EscapeWord.
func UnescapeWord(word string) string {
	if name, err := url.PathUnescape(word); err == nil {
		word = name
	}
	return Name(word)
}

// OneLine makes a name fit to stand in a line of a deck, also between quotes.
func OneLine(name string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r == '"' {
			return '_'
		}
		return r
	}, name)
}
