package fem_test

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/coupling/ccx"
	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/fileio/structure"
	"github.com/shapeopt/shapeopt/internal/physics"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

var (
	randomDecks = flag.Int("decks", 60, "how many random decks to compare with CalculiX")
	keptDecks   = flag.String("keep", "", "a folder that gets the random decks")
	placeOfLine = regexp.MustCompile(`\.in[pc]:\d+: `)
)

// Each deck is refused by its line, or else CalculiX agrees on it. Where a notice says that CalculiX would
// read it otherwise, CalculiX agrees on the deck that is written back. Every third other deck is written back too.
func TestAgreesWithCalculiXOnRandomDecks(t *testing.T) {
	testenv.Program(t, "ccx")
	counts, worst := map[string]int{}, 0.0
	for seed := range *randomDecks {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			outcome, apart := compareRandomDeck(t, seed)
			counts[outcome], worst = counts[outcome]+1, max(worst, apart)
			if !(apart <= solidTolerance) {
				t.Errorf("%s: CalculiX differs by %g", outcome, apart)
			}
		})
	}
	t.Logf("%v; the largest difference is %.1e", counts, worst)
	if counts["refused"] > 2+*randomDecks/4 {
		t.Errorf("%d of %d decks were refused", counts["refused"], *randomDecks)
	}
}

func compareRandomDeck(t *testing.T, seed int) (outcome string, apart float64) {
	d, folder := newRandomDeck(seed), t.TempDir()
	if *keptDecks != "" {
		folder = filepath.Join(*keptDecks, fmt.Sprint(seed))
	}
	for name, text := range d.spell() {
		ok(t, os.MkdirAll(filepath.Dir(filepath.Join(folder, name)), 0o777))
		ok(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666))
	}
	var m *fem.Model
	var reading deck.Reading
	path := filepath.Join(folder, "job.inp")
	file, err := meshfile.Read(path)
	if err == nil {
		solid, _ := structure.Of(file)
		m = &fem.Model{Solid: solid, Materials: make([]*fem.Material, len(solid.Elements))}
		reading, err = deck.ReadModel(deck.CardsOf(file), m)
	}
	if err != nil {
		t.Log(err)
		if !placeOfLine.MatchString(err.Error()) {
			t.Error("the error names no line")
		}
		return "refused", 0
	}
	notices := strings.Join(slices.Concat(file.Notices, reading.Notices), "\n")
	t.Log(notices)
	if reading.Foreign {
		if !strings.Contains(notices, "CalculiX") {
			t.Error("no notice says that CalculiX differs")
		}
		return "told, and written anew", compareWrittenBack(t, d, m, nil, folder)
	}
	apart = compareJob(t, m, path, d.procedures)
	switch seed % 6 {
	case 0:
		return "agreed, and written anew", max(apart, compareWrittenBack(t, d, m, nil, folder))
	case 3:
		return "agreed, and rewritten", max(apart, compareWrittenBack(t, d, m, file, folder))
	}
	return "agreed", apart
}

// compareWrittenBack moves the nodes that a run may move, and writes them into the file or, without one, into a new deck.
func compareWrittenBack(t *testing.T, d *randomDeck, m *fem.Model, file *meshfile.File, folder string) float64 {
	moved, anchors := *m.Solid, m.Anchors()
	moved.Nodes = slices.Clone(moved.Nodes)
	for i, p := range moved.Nodes {
		if !d.regular && !slices.Contains(anchors, int32(i)) {
			moved.Nodes[i] = r3.Add(p, r3.Vec{X: d.size(0.03), Y: d.size(0.03), Z: d.size(0.03)})
		}
	}
	m.Solid = &moved
	var text bytes.Buffer
	procedures := d.procedures
	if file != nil {
		ok(t, file.Rewrite(&text, moved.IDs, moved.Nodes))
	} else {
		twin := physics.ForCalculiX(m)
		steps := fem.DeckSteps{Modes: 2, Requests: "*NODE PRINT,NSET=NALL,GLOBAL=YES\nU\n", ModeRequests: "*NODE PRINT,NSET=NALL,FREQUENCY=0\n"}
		ok(t, twin.WriteDeckWith(&text, twin.Solid.Nodes, steps))
		procedures = append(slices.Repeat([]string{"STATIC"}, len(m.Cases)), "FREQUENCY")
	}
	path := filepath.Join(folder, "final.inp")
	ok(t, os.WriteFile(path, text.Bytes(), 0o666))
	return compareJob(t, m, path, procedures)
}

func compareJob(t *testing.T, m *fem.Model, path string, procedures []string) float64 {
	ok(t, ccx.CheckLog(runBeside(t, path, "ccx", "-i", strings.TrimSuffix(filepath.Base(path), ".inp"))))
	theirs := readPrinted(t, path)
	theirs.procedures, theirs.factors = procedures, nil // random loads need not buckle the beam
	apart := compareResults(t, m, theirs)
	t.Logf("%s differs by %.1e", filepath.Base(path), apart)
	return apart
}
