package nastran

import (
	"iter"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

// A line has a name or a mark of continuation, then 8 small fields or 4 large ones.
const smallField, largeField, dataColumns = 8, 16, 64

// bulkCard is an entry of Nastran bulk data with its continuation lines.
type bulkCard struct {
	textfile.Span
	name string
	// fields and their words count from 0 after the name. Each line adds at least four.
	fields []bulkField
	words  deck.Row
}

type bulkField struct {
	// span covers the field's columns, or what lies between its commas.
	textfile.Span
	word  string
	width int
	free  bool
	// missing counts the blanks or commas that the line lacks before the field.
	missing int
}

// bulkCards yields the cards of text from an offset on. The card is reused.
func bulkCards(text string, at int) iter.Seq[*bulkCard] {
	return func(yield func(*bulkCard) bool) {
		var card bulkCard
		var head string
		var fields []bulkField
		for line := range strings.Lines(text[at:]) {
			start := at
			at += len(line)
			line, _, _ = strings.Cut(strings.TrimRight(line, "\r\n"), "$")
			if bare := strings.TrimSpace(line); bare == "" || bare[0] == '#' || strings.HasPrefix(bare, "//") {
				continue
			}
			head, fields = splitBulkLine(line, start, fields[:0])
			if head != "" && head[0] != '+' && head[0] != '*' {
				if card.name != "" && !yield(&card) {
					return
				}
				card = bulkCard{textfile.Span{Start: start, End: 0}, strings.ToUpper(strings.TrimRight(head, "* ")), card.fields[:0], card.words[:0]}
			}
			card.End = start + len(line)
			card.fields = append(card.fields, fields...)
			for k := range fields {
				card.words = append(card.words, fields[k].word)
			}
		}
		if card.name != "" {
			yield(&card)
		}
	}
}

// splitBulkLine returns the first field of a line at an offset, and appends its data fields.
func splitBulkLine(line string, offset int, fields []bulkField) (string, []bulkField) {
	if comma := strings.IndexByte(line, ','); comma >= 0 && comma < smallField+dataColumns {
		return splitFreeLine(line, offset, fields)
	}
	at, column := 0, 0
	next := func(start, width int) bulkField {
		f := bulkField{Span: textfile.Span{Start: offset + at, End: 0}, width: width, missing: max(0, start-column)}
		for ; at < len(line) && column < start+width; at, column = at+1, column+1 {
			if line[at] == '\t' {
				column += smallField - 1 - column%smallField
			}
		}
		f.End, f.word = offset+at, strings.TrimSpace(line[f.Start-offset:at])
		return f
	}
	head, width := next(0, smallField).word, smallField
	if isLarge(head) {
		width = largeField
	}
	for k := range dataColumns / width {
		fields = append(fields, next(smallField+k*width, width))
	}
	return head, fields
}

func isLarge(head string) bool {
	return strings.HasPrefix(head, "*") || strings.HasSuffix(head, "*") && head[0] != '+'
}

func splitFreeLine(line string, offset int, fields []bulkField) (string, []bulkField) {
	words := strings.Split(line, ",")
	head, count := strings.TrimSpace(words[0]), dataColumns/smallField
	if isLarge(head) {
		count = dataColumns / largeField
	}
	// The field after the data marks a continuation, unless the line runs on with data.
	if len(words) > count+1 {
		if mark := strings.TrimSpace(words[count+1]); len(words) > count+2 && mark == "" || mark != "" && strings.IndexByte("0123456789.-", mark[0]) >= 0 {
			count = (len(words) - 2 + count) / count * count
		}
	}
	at := offset + len(words[0])
	for k := 1; k <= count; k++ {
		f := bulkField{Span: textfile.Span{Start: at, End: at}, width: largeField, free: true, missing: max(0, k+1-len(words))}
		if k < len(words) {
			f.Span, f.word = textfile.Span{Start: at + 1, End: at + 1 + len(words[k])}, strings.TrimSpace(words[k])
		}
		fields, at = append(fields, f), f.End
	}
	return head, fields
}

// gridX is the field of a GRID card that holds the first coordinate.
const gridX = 2

// moveGrid changes the coordinates in the text of a GRID card, within their fields.
func moveGrid(text string, p r3.Vec) string {
	for axis, x := range numeric.Components(p) {
		var f bulkField
		for card := range bulkCards(text, 0) {
			if gridX+axis < len(card.fields) {
				f = card.fields[gridX+axis]
			}
		}
		if f.width == 0 { // a large card without its second line
			if x != 0 {
				text += "\n*       " + numeric.Fit(x, largeField, "")
			}
			continue
		}
		number := numeric.Fit(x, f.width, "")
		old, _ := textfile.ParseNumber(f.word)
		if rounded, _ := textfile.ParseNumber(number); old == x || old == rounded {
			continue
		}
		if f.free {
			number = strings.Repeat(",", f.missing) + strings.Replace(text[f.Start:f.End], f.word, number, 1)
		} else {
			number = strings.Repeat(" ", f.missing+f.width-len(number)) + number
		}
		text = text[:f.Start] + number + text[f.End:]
	}
	return text
}

// findInclude finds an INCLUDE statement, whose path may run over several lines between quotes.
func findInclude(text string) deck.Include {
	const keyword, longestPath = "INCLUDE", 4096
	rest := strings.TrimLeft(text, " \t")
	if len(rest) <= len(keyword) || !textfile.Is(rest[:len(keyword)], keyword) || strings.IndexByte(" \t'\"", rest[len(keyword)]) < 0 {
		return deck.Include{}
	}
	rest = strings.TrimLeft(rest[len(keyword):], " \t")
	path, _, _ := strings.Cut(rest, "\n")
	if quote := path[:min(1, len(path))]; quote == "'" || quote == `"` {
		if end := strings.Index(rest[1:min(len(rest), longestPath)], quote); end >= 0 {
			path, rest = "", rest[1:]
			for line := range strings.Lines(rest[:end]) {
				path += strings.TrimSpace(line)
			}
			rest = rest[end:]
		}
	} else {
		path, _, _ = strings.Cut(path, "$")
	}
	_, after, _ := strings.Cut(rest, "\n")
	return deck.Include{Length: len(text) - len(after), Path: strings.TrimSpace(path)}
}
