package sensitivity

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/table"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

var (
	decimalComma = regexp.MustCompile(`^[-+]?\d+,\d+([eEdD][-+]?\d+)?$`)
	thousands    = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)
)

// Value reads a file that holds one number.
func Value(path string) (float64, error) {
	data, err := textfile.ReadBytes(path)
	if err != nil {
		return 0, err
	}
	text, word, line := table.Clean(data), "", 0
	for n, l := range strings.Split(text, "\n") {
		for _, w := range numbersIn(l) {
			if word != "" {
				return 0, &textfile.Error{File: path, Line: n + 1, Cause: "the file holds more than one number; say which with column or pattern"}
			}
			word, line = w, n+1
		}
	}
	if word == "" {
		return 0, fmt.Errorf("%s: the file holds no number, but %s; check the program that wrote it", path, textfile.Quote(strings.TrimSpace(text)))
	}
	return finite(path, line, word)
}

// numbersIn returns the words of a line that are numbers, up to a comment.
func numbersIn(line string) (numbers []string) {
	line, _, _ = strings.Cut(line, "#")
	for _, word := range strings.FieldsFunc(line, func(r rune) bool { return r <= ' ' || strings.ContainsRune(`;:="'[]`, r) }) {
		parts := []string{strings.Trim(word, ",")}
		if !decimalComma.MatchString(parts[0]) {
			parts = strings.Split(word, ",")
		}
		for _, part := range parts {
			if _, ok := textfile.ParseNumber(part); ok {
				numbers = append(numbers, part)
			}
		}
	}
	return numbers
}

func finite(path string, line int, word string) (float64, error) {
	x, ok := textfile.ParseNumber(word)
	fault := &textfile.Error{File: path, Line: line, Cause: "the value is " + textfile.Quote(word)}
	switch {
	case !ok:
		fault.Cause += ", which is not a number; let the pattern's brackets hold the number alone"
	case x-x != 0:
		fault.Cause += ", which is NaN or infinite; check the program that wrote it"
	case thousands.MatchString(word):
		fault.Cause += ", whose comma may mark decimals or thousands; write it with a decimal point"
	default:
		return x, nil
	}
	return 0, fault
}

// LastInColumn reads a column of a table, by name or number, in its last row.
func LastInColumn(path, column string) (float64, error) {
	t, err := table.Read(path)
	if err != nil {
		return 0, err
	}
	k, err := t.Column(column)
	if err != nil {
		return 0, err
	}
	return t.Number(t.Len()-1, k)
}

// Pattern compiles a regular expression in which ^ and $ match at every line.
func Pattern(text string) (*regexp.Regexp, error) {
	if _, err := regexp.Compile(text); err != nil {
		return nil, fmt.Errorf("the pattern is no regular expression (%w); write one such as 'drag = (\\S+)'", err)
	}
	return regexp.Compile("(?m)" + text)
}

// LastMatch reads the first group of a pattern's last match. For a pattern
// without groups it reads the match if that is a number, and else the first
// number after it on its line.
func LastMatch(path string, pattern *regexp.Regexp) (float64, error) {
	data, err := textfile.ReadBytes(path)
	if err != nil {
		return 0, err
	}
	text := strings.ReplaceAll(table.Clean(data), "\r", "")
	matches := pattern.FindAllStringSubmatchIndex(text, -1)
	if len(matches) == 0 {
		return 0, fmt.Errorf("%s: nothing matches the pattern %s; compare it with the file", path, strings.TrimPrefix(pattern.String(), "(?m)"))
	}
	last := matches[len(matches)-1]
	word := text[last[0]:last[1]]
	if len(last) > 2 && last[2] >= 0 {
		word = text[last[2]:last[3]]
	} else if _, ok := textfile.ParseNumber(strings.TrimSpace(word)); !ok {
		rest, _, _ := strings.Cut(text[last[1]:], "\n")
		word = append(numbersIn(rest), rest)[0]
	}
	return finite(path, 1+strings.Count(text[:last[0]], "\n"), strings.Trim(word, " \t,;"))
}
