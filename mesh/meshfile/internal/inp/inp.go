// Package inp reads and writes the meshes of Abaqus and CalculiX decks.
package inp

import (
	"bufio"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile/internal/grid"
)

// CalculiX reads only so many characters of a number, and so many entries of a line.
const numberWidth, maxEntries = 20, 16

// elementTypes finds an element's shape by the name of its type, in which letters
// after the number of nodes only choose a formulation.
var elementTypes = func() (shapes []elementType) {
	const solids, planes = `(D?C|DCC|AC|EMC|F)3D`, `(D?CAX|CGAX|D?CPS|D?CPEG?|DC2D|DCC2D|AC2D|F2D|M3D|R3D|SFM3D|D?S)`
	add := func(pattern string, s *grid.CellType) {
		shapes = append(shapes, elementType{regexp.MustCompile(`^(` + pattern + `)$`), s})
	}
	for _, kind := range []mesh.Kind{mesh.Tet4, mesh.Tet10, mesh.Pyramid5, mesh.Pyramid13, mesh.Wedge6, mesh.Wedge15, mesh.Hex8, mesh.Hex20} {
		add(fmt.Sprintf(`%s%d[A-UW-Z]*`, solids, kind.Nodes()), grid.Solid(kind))
	}
	add(`SC6R[A-Z]*|COH3D6`, grid.Solid(mesh.Wedge6))
	add(`SC8R[A-Z]*|CSS8|COH3D8`, grid.Solid(mesh.Hex8))
	for _, s := range []*grid.CellType{grid.Face(3, 3), grid.Face(4, 4), grid.Face(3, 6), grid.Face(4, 8), grid.Face(4, 9)} {
		add(fmt.Sprintf(`%s%d[A-Z]*5?`, planes, s.Nodes), s)
	}
	add(`STRI3|US3`, grid.Face(3, 3))
	add(`STRI65`, grid.Face(3, 6))
	add(`B[23]\d[A-Z]*|T[23]D[23][A-Z]*|PIPE\d\d.*|FRAME[23]D|(SPRING|DASHPOT|GAP|CONN|DCOUP|RB|SAX|MAX|DC1D|JOINT).*|R2D2|RAX2|MASS|ROTARYI|HEATCAP|D`, grid.Curve(0))
	return shapes
}()

type elementType struct {
	pattern *regexp.Regexp
	*grid.CellType
}

// generators are the cards that make or move nodes and elements by a rule.
var generators = []string{"NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT"}

type reader struct {
	*grid.Grid
	frames []*grid.Frame
	// copied marks the nodes of parts that have several instances.
	copied []bool
	// model is the scope outside all instances; those are held by name in upper case.
	model     *scope
	instances map[string]*scope
	// spelling maps the names of sets in upper case to their first spelling.
	spelling map[string]string
	// highestNode and highestCell are the highest ids of the scopes so far.
	highestNode, highestCell int64
	words                    []string
}

// scope is the whole model or an instance of a part, which has ids of its own.
type scope struct {
	prefix       string // of the names of its sets
	placement    *grid.Frame
	copied       bool
	nodes, cells grid.IDMap
}

// Read reads an Abaqus or CalculiX deck.
func Read(in grid.Input, g *grid.Grid) error {
	source, cards, err := deck.Parse(in.Path, in.Data, in.Load)
	if err != nil {
		return err
	}
	g.SetBudget(len(source.Text))
	r := &reader{Grid: g, model: &scope{}, instances: map[string]*scope{}, spelling: map[string]string{}}
	if err := r.assemble(cards); err != nil {
		return err
	}
	frames, copied := r.frames, r.copied
	g.RepeatsFaces, g.Rewrite = true, g.Patch(source.Text, func(node int, line string, p r3.Vec) (string, error) {
		if copied[node] {
			return "", errors.New("its part has several instances, which share their nodes' lines; write the deck without parts and assemblies")
		}
		return moveNode(line, frames[node].Local(p)), nil
	})
	return nil
}

// read takes the nodes of a scope first, then its elements, then its sets, as
// any may be used before it is defined.
func (r *reader) read(s *scope, cards []deck.Card) error {
	firstNode, firstCell := len(r.Nodes), len(r.Cells)
	var system *grid.Frame
	for _, card := range cards {
		var err error
		switch r.spell(s, &card); {
		case card.Keyword == "SYSTEM":
			system, err = readSystem(&card)
		case card.Keyword == "NODE":
			err = r.readNodes(s, &card, system.Within(s.placement))
		case slices.Contains(generators, card.Keyword):
			err = card.Errorf("*%s is not supported; save the deck with all nodes and elements listed", card.Keyword)
		}
		if err != nil {
			return err
		}
	}
	for _, card := range cards {
		if card.Keyword == "ELEMENT" {
			if err := r.readElements(s, &card); err != nil {
				return err
			}
		}
	}
	r.settleIDs(s, firstNode, firstCell)
	return r.readSets(s, cards)
}

func (r *reader) readNodes(s *scope, card *deck.Card, f *grid.Frame) error {
	switch system := strings.ToUpper(card.Params["SYSTEM"]); system {
	case "", "R":
	case "C":
		f = &grid.Frame{Kind: 'C', X: r3.Vec{X: 1}, Y: r3.Vec{Y: 1}, Z: r3.Vec{Z: 1}, Parent: f}
	default:
		return card.Errorf("*NODE, SYSTEM=%s is not supported; save the nodes in rectangular coordinates", system)
	}
	first := len(r.Nodes)
	for line := range card.Lines() {
		r.words = append(line.Fields(r.words), "")
		id, err := textfile.Integer(r.words[0], "the id of the node")
		if err != nil {
			return line.Errorf("%v", err)
		}
		x, err := inpNumbers(line, r.words[1:], 3)
		if err != nil {
			return err
		}
		if err := r.AddNode(&s.nodes, id, f.Global(numeric.Vector([3]float64(x))), textfile.Span{Start: line.Offset, End: line.Offset + len(line.Text)}); err != nil {
			return line.Errorf("%v", err)
		}
		r.frames, r.copied = append(r.frames, f), append(r.copied, s.copied)
	}
	r.addRange(r.NodeSets, s, card.Params["NSET"], first, len(r.Nodes))
	return r.charge(card, 10*(len(r.Nodes)-first))
}

// charge spends on behalf of a card, which instances may read many times.
func (r *reader) charge(card *deck.Card, items int) error {
	if err := r.Spend(items); err != nil {
		return card.Errorf("%v", err)
	}
	return nil
}

// inpNumbers parses the first n fields; blank and missing ones are 0.
func inpNumbers(line deck.Line, fields []string, n int) (x []float64, err error) {
	x = make([]float64, n)
	for k, field := range fields[:min(n, len(fields))] {
		if field != "" {
			if x[k], err = textfile.Finite(field, numeric.Coordinates[k%3]); err != nil {
				return nil, line.Errorf("%v", err)
			}
		}
	}
	return x, nil
}

func (r *reader) readElements(s *scope, card *deck.Card) error {
	name := strings.ToUpper(card.Params["TYPE"])
	k := slices.IndexFunc(elementTypes, func(s elementType) bool { return s.pattern.MatchString(name) })
	if k < 0 {
		return card.Errorf("the element type %s is not supported; use solids (C3D…), shells (S…), membranes or plane elements of first or second order", textfile.Quote(name))
	}
	shape, first, surplus := elementTypes[k].CellType, len(r.Cells), 0
	var numbers []int64
	var last deck.Line
	for last = range card.Lines() {
		r.words = last.Fields(r.words)
		for _, field := range r.words {
			n, err := textfile.Integer(field, "an id in the element")
			if err != nil && (field != "" || shape.Dim > 1) {
				return last.Errorf("%v", err)
			}
			numbers = append(numbers, n)
		}
		if len(numbers) > shape.Nodes {
			if shape.Nodes > 0 && len(numbers) > shape.Nodes+1 && len(numbers) == len(r.words) {
				numbers, surplus = numbers[:shape.Nodes+1], surplus+1 // as CalculiX does
			}
			if err := r.addElement(s, shape, numbers[0], numbers[1:]); err != nil {
				return last.Errorf("%v", err)
			}
			numbers = numbers[:0]
		}
	}
	if len(numbers) > 0 {
		return last.Errorf("element %d has %d of the %d nodes of a %s; the file may be cut off, so copy or export it again", numbers[0], len(numbers)-1, shape.Nodes, name)
	}
	if surplus > 0 {
		r.Notice("%d elements list more nodes than a %s has; took the first %d", surplus, name, shape.Nodes)
	}
	r.addRange(r.CellSets, s, card.Params["ELSET"], first, len(r.Cells))
	return r.charge(card, (10+shape.Nodes)*(len(r.Cells)-first))
}

func (r *reader) addElement(s *scope, shape *grid.CellType, id int64, nodeIDs []int64) error {
	nodes := make([]int32, 0, 20)
	for _, nodeID := range nodeIDs {
		if i, err := s.nodes.Node(id, nodeID); err == nil {
			nodes = append(nodes, i)
		} else if shape.Dim > 1 { // springs and the like may end at the ground or in an instance
			return err
		}
	}
	return r.AddElement(&s.cells, shape, id, nodes)
}

// moveNode changes the coordinates in a node's line, and adds those that it lacks.
func moveNode(line string, p r3.Vec) string {
	fields := strings.Split(line, ",")
	for k, x := range numeric.Components(p) {
		word := ""
		if k+1 < len(fields) {
			word = strings.TrimSpace(fields[k+1])
		}
		if old, _ := textfile.ParseNumber(word); old != x {
			fields = append(fields, make([]string, max(0, k+2-len(fields)))...)
			fields[k+1] = strings.Replace(fields[k+1], word, numeric.Fit(x, numberWidth, "e"), 1)
		}
	}
	return strings.Join(fields, ",")
}

// Write writes shell elements, and the sets as sets of nodes.
func Write(w *bufio.Writer, s *mesh.Surface, _ []grid.Field) error {
	ids := grid.PositiveIDs(s)
	w.WriteString("*NODE\n")
	for i, p := range s.Nodes {
		fmt.Fprint(w, ids[i])
		for _, x := range numeric.Components(p) {
			w.WriteString(", " + numeric.Fit(x, numberWidth, "e"))
		}
		w.WriteString("\n")
	}
	w.WriteString("*ELEMENT, TYPE=S3\n")
	for t, tri := range s.Triangles {
		fmt.Fprintf(w, "%d, %d, %d, %d\n", t+1, ids[tri[0]], ids[tri[1]], ids[tri[2]])
	}
	for _, name := range grid.SetNames(s) {
		if quoted := grid.OneLine(name); strings.ContainsAny(quoted, " ,=") {
			fmt.Fprintf(w, "*NSET, NSET=\"%s\"\n", quoted)
		} else {
			fmt.Fprintf(w, "*NSET, NSET=%s\n", quoted)
		}
		for line := range slices.Chunk(grid.Pick(ids, s.Sets[name]), maxEntries/2) {
			w.WriteString(strings.ReplaceAll(strings.Trim(fmt.Sprint(line), "[]"), " ", ", ") + "\n")
		}
	}
	return nil
}
