package deck

import (
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

// Card is a keyword line of an Abaqus or CalculiX deck, with its data lines.
type Card struct {
	// Line is the keyword line.
	Line
	// Keyword is in upper case, without the star and blanks: "SOLIDSECTION".
	Keyword string
	// Params maps names, spelt like Keyword, to their values as written, less
	// any quotes. A parameter without a value maps to "".
	Params map[string]string

	data, end int // the offsets between which the data lines lie
}

// Line is a line of a deck, without its line end.
type Line struct {
	Text string
	// Offset is the place of Text in the source's text.
	Offset int
	source *Source
}

// Has reports whether the card has a parameter.
func (c *Card) Has(param string) bool {
	_, has := c.Params[param]
	return has
}

// Fields splits the line at commas, and trims blanks and quotes. A comma at the
// end adds no field. The result reuses the memory of buffer, which may be nil.
func (l Line) Fields(buffer []string) []string {
	fields, start, quoted := buffer[:0], 0, false
	for k := range len(l.Text) {
		if c := l.Text[k]; c == '"' {
			quoted = !quoted
		} else if c == ',' && !quoted {
			fields, start = append(fields, unquote(l.Text[start:k])), k+1
		}
	}
	if last := unquote(l.Text[start:]); last != "" {
		fields = append(fields, last)
	}
	return fields
}

func unquote(text string) string { return strings.ReplaceAll(strings.TrimSpace(text), `"`, "") }

// Parse returns the text and the cards of the Abaqus or CalculiX deck at path,
// whose contents are data. Text before the first keyword is passed over.
func Parse(path string, data []byte, load Loader) (*Source, []Card, error) {
	source, err := Join(path, data, load, findInclude)
	if err != nil {
		return nil, nil, err
	}
	var cards []Card
	for at := 0; at < len(source.Text); {
		text := keywordLine(source.Text[at:])
		if text == "" {
			at += len(firstLine(source.Text[at:]))
			continue
		}
		if len(cards) > 0 {
			cards[len(cards)-1].end = at
		}
		card := newCard(Line{strings.TrimRight(text, "\r\n"), at, source})
		at += len(text)
		card.data, card.end = at, len(source.Text)
		cards = append(cards, card)
	}
	return source, cards, nil
}

// keywordLine returns the keyword line at the start of text, or "". After a
// final comma it takes in the next line too, if that holds parameters: many
// decks end a keyword line with a comma that continues nothing.
func keywordLine(text string) string {
	if bare := strings.TrimLeft(text, " \t"); !strings.HasPrefix(bare, "*") || strings.HasPrefix(bare, "**") {
		return ""
	}
	line := firstLine(text)
	for strings.HasSuffix(strings.TrimSpace(line), ",") {
		next := firstLine(text[len(line):])
		if word := squeeze(next); strings.HasPrefix(word, "*") || !strings.Contains(word, "=") && word != "GENERATE" {
			break
		}
		line = text[:len(line)+len(next)]
	}
	return line
}

func newCard(line Line) Card {
	fields := line.Fields(nil)
	card := Card{Line: line, Keyword: strings.TrimPrefix(squeeze(fields[0]), "*"), Params: map[string]string{}}
	for _, field := range fields[1:] {
		if name, value, _ := strings.Cut(field, "="); name != "" {
			card.Params[squeeze(name)] = textfile.Name(strings.TrimSpace(value))
		}
	}
	return card
}

func squeeze(word string) string { return strings.ToUpper(strings.Join(strings.Fields(word), "")) }

// findInclude finds *INCLUDE, and the mesh cards whose data lines are in a file.
func findInclude(text string) Include {
	line := keywordLine(text)
	if line == "" {
		return Include{}
	}
	card := newCard(Line{Text: line})
	include := Include{Length: len(line), Path: card.Params["INPUT"], FromMain: true}
	switch {
	case card.Keyword == "INCLUDE":
		return include
	case card.Has("INPUT") && slices.Contains([]string{"NODE", "ELEMENT", "AMPLITUDE", "EQUATION", "MPC"}, card.Keyword):
		bare := strings.TrimRight(line, "\r\n")
		kept := slices.DeleteFunc(strings.Split(bare, ","), func(f string) bool { return strings.HasPrefix(squeeze(f), "INPUT=") })
		include.Keep = strings.Join(kept, ",") + strings.TrimSuffix(line[len(bare):], "\n") + "\n"
		return include
	}
	return Include{}
}

// FromOne raises ids by the same amount, if any is below 1, and returns them.
func FromOne(ids []int64) []int64 {
	raise := max(0, 1-slices.Min(ids))
	for k := range ids {
		ids[k] += raise
	}
	return ids
}
