package nastran

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

// A GRID card has so many fields, of which gridX holds the first coordinate.
const gridFields, gridX = 8, 2

func firstCard(text string) *bulkCard {
	for card := range bulkCards(text, 0) {
		return card
	}
	return &bulkCard{}
}

// moveGrid changes the coordinates in the text of a GRID card. If one does not fit its field, the card gets large ones.
func moveGrid(text string, p r3.Vec) string {
	for axis, x := range numeric.Components(p) {
		card := firstCard(text)
		old, _ := textfile.ParseNumber(card.words.Field(gridX + axis))
		wanted, _ := textfile.ParseNumber(numeric.Fit(x, largeField, ""))
		if old == x || old == wanted {
			continue
		} else if gridX+axis >= len(card.fields) {
			return widen(text, p)
		}
		f := card.fields[gridX+axis]
		number := numeric.Fit(wanted, f.width, "")
		if rounded, _ := textfile.ParseNumber(number); rounded != wanted {
			return widen(text, p)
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

// widen writes a GRID card anew, in large fields. The comments between its lines go before it.
func widen(text string, p r3.Vec) string {
	words := make([]string, gridFields)
	for k, card := 0, firstCard(text); k < gridFields; k++ {
		words[k] = card.words.Field(k)
	}
	for axis, x := range numeric.Components(p) {
		words[gridX+axis] = numeric.Fit(x, largeField, "E")
	}
	card := fmt.Sprintf("GRID*   %16s%16s%16s%16s\n*       %16s%16s%16s%16s", words[0], words[1], words[2], words[3], words[4], words[5], words[6], words[7])
	return strings.Join(slices.Concat(comment.FindAllString(text, -1), []string{strings.TrimRight(card, " ")}), "\n")
}
