package inp

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/fileio/suggest"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile/internal/grid"
)

// setName returns the first spelling of a set's name, as decks ignore case.
func (r *reader) setName(s *scope, name string) string {
	name = s.prefix + textfile.Name(name)
	key := strings.ToUpper(name)
	r.spelling[key] = cmp.Or(r.spelling[key], name)
	return r.spelling[key]
}

// spell notes the names that a card gives, so that their first spelling counts.
func (r *reader) spell(s *scope, card *deck.Card) {
	switch card.Keyword {
	case "NSET", "NODE":
		r.setName(s, card.Params["NSET"])
	case "ELSET", "ELEMENT":
		r.setName(s, card.Params["ELSET"])
	}
}

// addRange puts the indices [lo, hi) into a set, unless its name is "".
func (r *reader) addRange(sets map[string][]int32, s *scope, name string, lo, hi int) {
	if name != "" {
		name = r.setName(s, name)
		set := sets[name]
		for i := lo; i < hi; i++ {
			set = append(set, int32(i))
		}
		sets[name] = set
	}
}

// readSets takes surfaces last, since they are made of sets.
func (r *reader) readSets(s *scope, cards []deck.Card) error {
	for _, keyword := range []string{"ELSET", "NSET", "SURFACE"} {
		for _, card := range cards {
			var err error
			if card.Keyword == keyword && keyword == "SURFACE" {
				err = r.readSurface(s, &card)
			} else if card.Keyword == keyword {
				err = r.readSet(s, &card)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// catalogue returns the nodes or else the elements of a scope, and all sets of them.
func (r *reader) catalogue(s *scope, nodes bool) (*grid.IDMap, map[string][]int32) {
	if nodes {
		return &s.nodes, r.NodeSets
	}
	return &s.cells, r.CellSets
}

func (r *reader) readSet(s *scope, card *deck.Card) error {
	if card.Params[card.Keyword] == "" {
		return card.Errorf("the set has no name; add %s=NAME", card.Keyword)
	}
	name, nodes := r.setName(s, card.Params[card.Keyword]), card.Keyword == "NSET"
	if instance := card.Params["INSTANCE"]; instance != "" {
		s = r.instances[strings.ToUpper(instance)]
		if s == nil {
			return card.Errorf("the deck has no instance %s; check its name", textfile.Quote(instance))
		}
	}
	index, sets := r.catalogue(s, nodes)
	sets[name] = append([]int32{}, sets[name]...)
	if nodes && card.Has("ELSET") {
		cells, err := r.members(s, card.Line, card.Params["ELSET"], false)
		for _, c := range cells {
			sets[name] = append(sets[name], r.Cells[c].Nodes...)
		}
		return cmp.Or(err, r.charge(card, len(sets[name])))
	}
	for line := range card.Lines() {
		r.words = line.Fields(r.words)
		if card.Has("GENERATE") {
			members, err := r.generate(index, line)
			if err != nil {
				return err
			}
			sets[name] = append(sets[name], members...)
			continue
		}
		for _, word := range r.words {
			members, err := r.members(s, line, word, nodes)
			if err != nil {
				return err
			}
			sets[name] = append(sets[name], members...)
		}
	}
	return r.charge(card, len(sets[name])/8)
}

// generate reads the words of a line as a first id, a last one and a step.
func (r *reader) generate(index *grid.IDMap, line deck.Line) ([]int32, error) {
	words := append(slices.Clip(r.words), "", "", "")
	var n [3]int64
	for k, word := range []string{words[0], cmp.Or(words[1], words[0]), cmp.Or(words[2], "1")} {
		var err error
		if n[k], err = textfile.Integer(word, "a bound or the step of the range"); err != nil {
			return nil, line.Errorf("%v", err)
		}
	}
	if n[2] < 1 || n[1] < n[0] {
		return nil, line.Errorf("the range from %d to %d in steps of %d does not rise; correct the line", n[0], n[1], n[2])
	}
	members, work := index.Between(n[0], n[1], n[2])
	if err := r.Spend(work); err != nil {
		return nil, line.Errorf("%v", err)
	}
	return members, nil
}

// members returns what a word stands for: an id, an instance's name with an id,
// or a set. As in the solvers, an id that does not exist is passed over.
func (r *reader) members(s *scope, line deck.Line, word string, nodes bool) ([]int32, error) {
	owner, number := s, word
	if instance, rest, found := strings.Cut(word, "."); found && r.instances[strings.ToUpper(instance)] != nil {
		owner, number = r.instances[strings.ToUpper(instance)], rest
	}
	index, sets := r.catalogue(owner, nodes)
	if id, err := strconv.ParseInt(number, 10, 64); err == nil || word == "" {
		if i, found := index.Find(id); found && err == nil {
			return []int32{i}, nil
		}
		return nil, nil
	}
	for _, name := range []string{s.prefix + textfile.Name(word), textfile.Name(word)} {
		if set, known := sets[r.spelling[strings.ToUpper(name)]]; known {
			if err := r.Spend(len(set)); err != nil {
				return nil, line.Errorf("%v", err)
			}
			return set, nil
		}
	}
	if len(sets) == 0 {
		return nil, line.Errorf("%s is not an id, and no set of this kind comes before it; correct the line", textfile.Quote(word))
	}
	return nil, line.Errorf("%s is neither an id nor an earlier set; %s", textfile.Quote(word), suggest.Among(word, slices.Sorted(maps.Keys(sets))))
}

// readSurface reads surfaces of nodes and of elements. Others are analytical, and have no nodes.
func (r *reader) readSurface(s *scope, card *deck.Card) error {
	kind := strings.ToUpper(cmp.Or(card.Params["TYPE"], "ELEMENT"))
	if kind != "NODE" && kind != "ELEMENT" || card.Has("COMBINE") || card.Has("CROP") {
		r.Notice("left out the surface %q, which is not a list of nodes or faces", card.Params["NAME"])
		return nil
	}
	name := r.setName(s, card.Params["NAME"])
	for line := range card.Lines() {
		r.words = append(line.Fields(r.words), "", "")
		members, err := r.members(s, line, r.words[0], kind == "NODE")
		if err != nil {
			return err
		}
		if kind == "NODE" {
			r.NodeSets[name] = append(r.NodeSets[name], members...)
			continue
		}
		for _, c := range members {
			r.addFaces(name, c, strings.ToUpper(r.words[1]))
		}
	}
	return nil
}

// addFaces adds the face S1, S2, … or the edge E1, E2, … of a cell to a surface.
// Any other label, such as SPOS or none, stands for the whole cell.
func (r *reader) addFaces(name string, c int32, label string) {
	side, err := strconv.Atoi(strings.TrimLeft(label, "SE"))
	if cell := &r.Cells[c]; err != nil || side < 1 || cell.Dim == 3 && side > cell.Kind.Sides() || cell.Dim < 3 && side > cell.Corners {
		r.CellSets[name] = append(r.CellSets[name], c)
	} else {
		r.FaceSets[name] = append(r.FaceSets[name], mesh.Face{Element: c, Side: int32(side - 1)})
	}
}
