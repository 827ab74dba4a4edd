package fem

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

// remarks is what the reader has to say of a deck.
type remarks struct {
	deck.Reading
	// said holds what has been refused, and the formats of the notices: each is given once.
	said     map[string]bool
	refusals []refusal
	fault    error
}

type refusal struct {
	offset int
	err    error
}

func (r *deckReader) isNews(what string) bool {
	if r.said == nil {
		r.said = map[string]bool{}
	}
	news := !r.said[what]
	r.said[what] = true
	return news
}

func (r *deckReader) refuse(what string) {
	if r.isNews(what) {
		r.refusals = append(r.refusals, refusal{r.At.Offset, r.Locate(errors.New(what + " is not supported"))})
	}
}

func (r *deckReader) notice(format string, args ...any) {
	if r.isNews(format) {
		r.noticeEach(format, args...)
	}
}

func (r *deckReader) noticeEach(format string, args ...any) {
	r.Notices = append(r.Notices, r.Locate(fmt.Errorf(format, args...)).Error())
}

// differ tells of a reading that is not CalculiX's.
func (r *deckReader) differ(format string, args ...any) {
	if !r.isAssembly() { // which is for Abaqus anyway
		r.Foreign = true
		r.notice(format, args...)
	}
}

// verdict prefers the refusals, as a fault may follow from one.
func (r *deckReader) verdict() error {
	if r.refusals == nil {
		return r.fault
	}
	var errs []error
	for _, refused := range slices.SortedStableFunc(slices.Values(r.refusals), func(a, b refusal) int { return cmp.Compare(a.offset, b.offset) }) {
		errs = append(errs, refused.err)
	}
	return fmt.Errorf("%w\nthis analysis is linear, on solids, shells and plane models, and to pass over the above could change the result; "+
		"remove it, or run your solver by an analysis of type command", errors.Join(errs...))
}

// numberWidth is how many characters of a number CalculiX reads.
const numberWidth = 20

// compareWithCalculiX finds what Abaqus and CalculiX read differently in any kind of card.
func (r *deckReader) compareWithCalculiX(card *deck.Card) {
	if card.Keyword == "NODE" && strings.EqualFold(card.Params["SYSTEM"], "C") {
		r.differ("took the nodes in cylindrical coordinates, as Abaqus does; CalculiX ignores SYSTEM")
	}
	if _, known := rules[card.Keyword]; !known && card.Keyword != "NODE" && card.Keyword != "SYSTEM" {
		return
	}
	for row := range r.Rows(card) {
		if card.Keyword == "SYSTEM" {
			r.differ("placed the nodes by *SYSTEM, as Abaqus does; CalculiX ignores it")
		}
		for _, word := range row {
			if len(word) > numberWidth && isSpoiltByCutting(word) {
				r.differ("read all of the number %s, as Abaqus does; CalculiX reads only its first %d characters", word, numberWidth)
			}
		}
	}
}

func isSpoiltByCutting(word string) bool {
	whole, isNumber := textfile.ParseNumber(word)
	cut, _ := textfile.ParseNumber(word[:numberWidth])
	return isNumber && math.Abs(cut-whole) > 1e-9*math.Abs(whole)
}
