package inp

import (
	"cmp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh/meshfile/internal/grid"
)

// assemble reads each instance of a part, and then the cards outside them. In a
// deck without instances, parts stand as they are.
func (r *reader) assemble(cards []deck.Card) {
	var model []deck.Card
	var instances, unplaced [][]deck.Card
	parts, uses := map[string][]deck.Card{}, map[string]int{}
	for len(cards) > 0 {
		card, length := cards[0], 1
		if card.Keyword == "PART" || card.Keyword == "INSTANCE" {
			length = slices.IndexFunc(cards, func(c deck.Card) bool { return c.Keyword == "END"+card.Keyword })
			if length < 0 {
				length = len(cards)
				r.Notice("*%s has no *END %[1]s; check that the file is not cut off", card.Keyword)
			}
		}
		switch card.Keyword {
		case "PART":
			parts[strings.ToUpper(card.Params["NAME"])], unplaced = cards[:length], append(unplaced, cards[:length])
		case "INSTANCE":
			instances = append(instances, cards[:length])
			uses[strings.ToUpper(card.Params["PART"])]++
		default:
			model = append(model, card)
		}
		cards = cards[length:]
	}
	if len(instances) == 0 {
		instances = unplaced
	}
	for _, cards := range instances {
		if r.Err == nil {
			r.readInstance(cards, parts, uses)
		}
	}
	r.read(r.model, model)
}

func (r *reader) readInstance(cards []deck.Card, parts map[string][]deck.Card, uses map[string]int) {
	head := &cards[0]
	s := &scope{prefix: head.Params["NAME"] + "."}
	r.At, r.instances[strings.ToUpper(head.Params["NAME"])] = head.Line, s
	if head.Keyword == "INSTANCE" {
		name := strings.ToUpper(head.Params["PART"])
		part, known := parts[name]
		if !known {
			r.Fail("the instance is of the part %s, which the deck does not define; check that it is whole", textfile.Quote(head.Params["PART"]))
		}
		s.copied = uses[name] > 1 && slices.ContainsFunc(part, func(c deck.Card) bool { return c.Keyword == "NODE" })
		s.placement, cards = r.readPlacement(head), slices.Concat(part, cards)
		r.Check(r.Spend(10 * len(part)))
	}
	r.read(s, cards)
}

// settleIDs raises the ids of a scope, where they are not above those of earlier
// scopes, by a round number that makes them so.
func (r *reader) settleIDs(s *scope, firstNode, firstCell int) {
	nodeIDs, cells := r.IDs[firstNode:], r.Cells[firstCell:]
	if len(nodeIDs) > 0 {
		raise := roundRaise(slices.Min(nodeIDs), r.highestNode, firstNode)
		for i := range nodeIDs {
			nodeIDs[i] += raise
		}
		r.highestNode = slices.Max(nodeIDs)
		if raise > 0 && len(cells) > 0 {
			r.Notice("added %d to the node ids of %s, to tell them from earlier ones", raise, cmp.Or(strings.TrimSuffix(s.prefix, "."), "the assembly"))
		}
	}
	if byID := func(a, b grid.Cell) int { return cmp.Compare(a.ID, b.ID) }; len(cells) > 0 {
		raise := roundRaise(slices.MinFunc(cells, byID).ID, r.highestCell, firstCell)
		for k := range cells {
			cells[k].ID += raise
		}
		r.highestCell = slices.MaxFunc(cells, byID).ID
	}
}

// roundRaise returns what lifts lowest above the highest of so many earlier ids:
// 0, or a number of at most two significant digits.
func roundRaise(lowest, highest int64, earlier int) int64 {
	if earlier == 0 || lowest > highest {
		return 0
	}
	needed, unit := highest-lowest+1, int64(1000)
	for needed > 100*unit {
		unit *= 10
	}
	return (needed + unit - 1) / unit * unit
}

// dataPoints returns the three points on each of a card's first two data lines,
// and how many fields each line has, which may not be over the most.
func (r *reader) dataPoints(card *deck.Card, most [2]int) (points [2][3]r3.Vec, fields [2]int) {
	k := 0
	for row := range r.Rows(card) {
		if k == len(points) {
			r.Fail("*%s takes two data lines; add the keyword that this one lacks", card.Keyword)
			break
		} else if row.HasSurplus(0, most[k]) {
			r.Fail("the line has %d fields, and should have no more than %d; %s", len(row), most[k], deck.PointRemedy)
		}
		points[k], fields[k] = [3]r3.Vec{r.point(row, 0), r.point(row, 3), r.point(row, 6)}, len(row)
		k++
	}
	return points, fields
}

// readPlacement reads a translation, and then a rotation about the line through two points.
func (r *reader) readPlacement(card *deck.Card) *grid.Frame {
	points, fields := r.dataPoints(card, [2]int{3, 7})
	if fields[0] == 0 {
		return nil
	}
	f := &grid.Frame{Kind: 'R', Origin: points[0][0], X: r3.Vec{X: 1}, Y: r3.Vec{Y: 1}, Z: r3.Vec{Z: 1}}
	if fields[1] > 0 && points[1][2].X != 0 {
		a, b := points[1][0], points[1][1]
		if a == b {
			r.Fail("the two points on the instance's axis of rotation are the same; correct them")
		}
		turn := r3.NewRotation(points[1][2].X*grid.Degree, r3.Sub(b, a))
		f.Origin, f.X, f.Y, f.Z = r3.Add(a, turn.Rotate(r3.Sub(f.Origin, a))), turn.Rotate(f.X), turn.Rotate(f.Y), turn.Rotate(f.Z)
	}
	return f
}

// readSystem reads *SYSTEM: an origin, a point on the x axis, and a point in the x–y plane.
func (r *reader) readSystem(card *deck.Card) *grid.Frame {
	points, fields := r.dataPoints(card, [2]int{6, 3})
	if fields[0] == 0 {
		return nil
	}
	origin, x, z := points[0][0], r3.Vec{X: 1}, r3.Vec{Z: 1}
	if fields[0] > 3 {
		x = r3.Sub(points[0][1], origin)
	}
	if fields[1] > 0 {
		z = r3.Cross(x, r3.Sub(points[1][0], origin))
	}
	f, err := grid.NewFrame('R', origin, z, x)
	r.Check(err)
	return f
}
