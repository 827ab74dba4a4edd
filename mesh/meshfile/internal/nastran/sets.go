package nastran

import (
	"bufio"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile/internal/grid"
)

var (
	// setComment names a set, as we and HyperMesh write it.
	setComment = regexp.MustCompile(`^\$(?:HM)?SET\s+(\d+)\s+(?:\d+\s*)?"(.*?)"`)
	// caseSet is a SET of the case control section, which runs on after a final comma.
	caseSet = regexp.MustCompile(`(?im)^[ \t]*SET[ \t]+(\d+)[ \t]*=((?:.*,[ \t\r]*\n)*.*)`)
	comment = regexp.MustCompile(`\$.*`)
)

func (r *reader) readSetName(line string) {
	if match := setComment.FindStringSubmatch(line); match != nil {
		id, _ := strconv.ParseInt(match[1], 10, 64)
		r.setNames[id] = textfile.Name(match[2])
	}
}

func (r *reader) setName(id int64) string {
	return cmp.Or(r.setNames[id], fmt.Sprint("set_", id))
}

// readSet reads SET1, SET3 and SET cards, and the grids that SPC and SPC1 cards hold.
func (r *reader) readSet() {
	words := r.card.words
	switch kind := strings.ToUpper(words[1]); r.card.name {
	case "SET1":
		r.addSet(r.setName(r.integer(0, "the id")), "", words[1:])
	case "SET3":
		r.addSet(r.setName(r.integer(0, "the id")), kind, words[2:])
	case "SET":
		if form := words[2]; form == "" || textfile.Is(form, "LIST") {
			r.addSet(r.setName(r.integer(0, "the id")), kind, words[3:])
		}
	case "SPC1":
		r.addSet("spc_"+textfile.Name(words[0]), "GRID", words[2:])
	case "SPC":
		r.addSet("spc_"+textfile.Name(words[0]), "GRID", []string{words[1], words.Field(4)})
	}
}

func (r *reader) readCaseSets(control string) {
	blanked := comment.ReplaceAllStringFunc(control, func(text string) string { return strings.Repeat(" ", len(text)) })
	for _, match := range caseSet.FindAllStringSubmatchIndex(blanked, -1) {
		id, _ := strconv.ParseInt(blanked[match[2]:match[3]], 10, 64)
		r.card = &bulkCard{Span: textfile.Span{Start: match[0], End: match[1]}, name: "SET"}
		r.addSet(r.setName(id), "", strings.Fields(strings.ReplaceAll(blanked[match[4]:match[5]], ",", " ")))
	}
}

// addSet adds ids of a kind to a set. Where the card does not say their kind,
// they are grids if all of them are, and otherwise elements.
func (r *reader) addSet(name, kind string, words []string) {
	ranges, understood := idRanges(words)
	if !understood || kind != "" && kind != "GRID" && kind != "ELEM" {
		r.Notice("left out the set %s, which is not a plain list of grids or elements", name)
		return
	}
	nodes, allNodes := r.collect(&r.index, ranges)
	if kind == "GRID" || kind == "" && allNodes {
		r.NodeSets[name] = append(r.NodeSets[name], nodes...)
		return
	}
	cells, _ := r.collect(&r.elements, ranges)
	if kind == "" && len(cells) <= len(nodes) {
		r.NodeSets[name] = append(r.NodeSets[name], nodes...)
	} else {
		r.CellSets[name] = append(r.CellSets[name], cells...)
	}
}

// collect returns the indices of the ids that exist, and whether the ends of all ranges do.
func (r *reader) collect(index *grid.IDMap, ranges [][2]int64) (indices []int32, all bool) {
	all = true
	for _, ends := range ranges {
		members, work := index.Between(ends[0], ends[1], 1)
		r.Check(r.Spend(work))
		if r.Err != nil {
			break
		}
		_, first := index.Find(ends[0])
		_, last := index.Find(ends[1])
		indices, all = append(indices, members...), all && first && last
	}
	return indices, all
}

// idRanges reads ids and ranges such as 3 THRU 9.
func idRanges(words []string) (ranges [][2]int64, understood bool) {
	through := false
	for _, word := range words {
		switch id, err := strconv.ParseInt(word, 10, 48); {
		case word == "" || textfile.Is(word, "SKIN"):
		case textfile.Is(word, "THRU") && len(ranges) > 0:
			through = true
		case err != nil:
			return nil, false
		case through:
			ranges[len(ranges)-1][1], through = id, false
		default:
			ranges = append(ranges, [2]int64{id, id})
		}
	}
	return ranges, true
}

// Write writes grids in large fields, and each set as a SET1 that a comment names.
func Write(w *bufio.Writer, s *mesh.Surface, _ []grid.Field) error {
	const highestID = 99999999
	ids := grid.PositiveIDs(s)
	if id := slices.Max(ids); id > highestID {
		return fmt.Errorf("node %d has more than the 8 digits that Nastran allows; choose another format", id)
	}
	w.WriteString("BEGIN BULK\n")
	for i, p := range s.Nodes {
		fmt.Fprintf(w, "GRID*   %16d%16s%16s%16s\n*       %16s\n",
			ids[i], "", numeric.Fit(p.X, largeField, "E"), numeric.Fit(p.Y, largeField, "E"), numeric.Fit(p.Z, largeField, "E"))
	}
	for t, tri := range s.Triangles {
		fmt.Fprintf(w, "CTRIA3  %8d%8d%8d%8d%8d\n", t+1, 1, ids[tri[0]], ids[tri[1]], ids[tri[2]])
	}
	for k, name := range grid.SetNames(s) {
		if len(s.Sets[name]) == 0 {
			continue
		}
		fmt.Fprintf(w, "$SET %d \"%s\"\nSET1    %8d", k+1, textfile.OneLine(name), k+1)
		for n, id := range grid.Pick(ids, s.Sets[name]) {
			if (n+1)%8 == 0 {
				w.WriteString("+\n+       ")
			}
			fmt.Fprintf(w, "%8d", id)
		}
		w.WriteString("\n")
	}
	w.WriteString("ENDDATA\n")
	return nil
}
