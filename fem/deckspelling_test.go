package fem_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// spell returns the deck's files by their paths. The first is job.inp.
func (d *randomDeck) spell() map[string]string {
	d.shuffleModel()
	wild := d.oneIn(8) // with forms that not both solvers take
	var lines []string
	for _, card := range d.cards {
		for k, fields := range card {
			if d.oneIn(40) {
				lines = append(lines, pick(d, "", "  ", "** a comment, 1, 2", "***STEP", " ** *CLOAD"))
			}
			lines = append(lines, d.spellLine(fields, k == 0, wild))
		}
	}
	if !wild {
		lines[0] = strings.TrimSpace(lines[0])
	}
	files, end := map[string]string{}, pick(d, "\n", "\n", "\r\n")
	for k := range d.IntN(4) {
		from := d.IntN(len(lines))
		to, name := from+1+d.IntN(len(lines)-from), fmt.Sprint(pick(d, "", "Sub/", "Sub/deep/"), "Part", k, ".inc")
		files[name] = strings.Join(lines[from:to], end) + pick(d, end, "")
		if strings.HasPrefix(name, "Sub/Part") {
			files["Sub/"+name] = "*NOT THIS ONE\n"
		}
		lines = slices.Replace(lines, from, to, pick(d, "*INCLUDE,INPUT=", "*include, input = ")+name)
	}
	files["job.inp"] = pick(d, "", "*HEADING"+end+"A beam, 3 by 1"+end) + strings.Join(lines, end) + end
	return files
}

// shuffleModel moves a few cards that CalculiX sorts to other places before the first step.
func (d *randomDeck) shuffleModel() {
	isStart := func(card [][]any) bool {
		return !slices.Contains([]any{"*ELASTIC", "*DENSITY", "*EXPANSION", "*KINEMATIC"}, card[0][0])
	}
	model := slices.IndexFunc(d.cards, func(card [][]any) bool { return card[0][0] == "*STEP" })
	for range d.IntN(6) {
		from, to := d.IntN(model), d.IntN(model)
		card := d.cards[from]
		if slices.Contains([]any{"*NODE", "*ELEMENT", "*SURFACE", "*ORIENTATION", "*TRANSFORM", "*BOUNDARY", "*EQUATION"}, card[0][0]) {
			if rest := slices.Delete(slices.Clone(d.cards), from, from+1); isStart(rest[to]) {
				d.cards = slices.Insert(rest, to, card)
			}
		}
	}
}

func (d *randomDeck) spellLine(fields []any, isKeyword, wild bool) string {
	var words []string
	for _, field := range fields {
		switch field := field.(type) {
		case float64:
			words = append(words, d.spellNumber(field, wild))
		case int:
			words = append(words, fmt.Sprintf(pick(d, "%d", "%d", "%d", "%d", "%8d", "%05d", "%+d"), field))
		case string:
			words = append(words, d.spellWord(field))
		}
	}
	if isKeyword {
		if wild || fields[0] != "*NSET" && fields[0] != "*ELSET" {
			d.Shuffle(len(words)-1, func(i, j int) { words[i+1], words[j+1] = words[j+1], words[i+1] })
		}
		if last := len(words) - 1; wild && last > 0 && strings.Contains(words[last], "=") && d.oneIn(20) {
			words[last] = "\n" + words[last]
		}
	}
	return pick(d, "", "", "", " ", "\t") + strings.Join(words, pick(d, ",", ",", ", ", " ,\t")) + pick(d, "", "", "", " ", ",")
}

func (d *randomDeck) spellWord(word string) string {
	if at := d.IntN(len(word) + 1); d.oneIn(20) {
		word = word[:at] + " " + word[at:]
	} else if d.oneIn(8) {
		word = strings.ReplaceAll(strings.ReplaceAll(word, " ", ""), "=", " = ")
	}
	return pick(d, strings.ToUpper, strings.ToLower, strings.Clone)(word)
}

func (d *randomDeck) spellNumber(x float64, wild bool) string {
	plain, scientific := strconv.FormatFloat(x, 'g', 12, 64), strconv.FormatFloat(x, 'E', 10, 64)
	switch d.IntN(12) {
	case 0:
		return scientific
	case 1:
		return strings.Replace(scientific, "E", pick(d, "D", "d", ""), 1)
	case 2:
		return fmt.Sprintf("%+.12g", x)
	case 3:
		return strings.Replace(fmt.Sprintf(" %.14f", x), " 0.", ".", 1)[:15]
	case 4:
		return scientific[:len(scientific)-2] + "0" + scientific[len(scientific)-2:]
	case 5:
		if wild && d.oneIn(10) {
			return fmt.Sprintf(pick(d, "%.16e", "%.24f"), x)
		} else if wild && d.oneIn(40) {
			return strings.Replace(plain, ".", ",", 1)
		}
	}
	return plain
}
