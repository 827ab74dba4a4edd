package fem_test

import (
	"testing"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/mesh"
)

func FuzzReadDeck(f *testing.F) {
	f.Add(bracketSteps)
	f.Add("*MATERIAL,NAME=A\n*ELASTIC\n1,0.3\n*DENSITY\n1\n*SOLID SECTION,ELSET=EALL,MATERIAL=A\n" +
		clamp + step(push+"\n*DLOAD\n1,P2,3\n,GRAV,1,0,0,1\n*DSLOAD\nhole,P,1"))
	solid := lattice.Block(mesh.Tet4, [3]int{1, 1, 1}, 1).Solid
	solid.ElementSets = map[string][]int32{"EALL": {0, 1, 2, 3, 4, 5}, "near": {0, 1}, "rest": {2, 3, 4, 5}}
	solid.FaceSets = map[string][]mesh.Face{"hole": solid.Skin()}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := fem.ReadDeck(save(t, "job.inp", text), solid)
		if err == nil && m.Check() == nil && m.CheckStatics() == nil {
			again, err := readDeck(t, deckOf(t, m, ""))
			if err == nil && len(again.Cases) != len(m.Cases) {
				t.Errorf("%d load cases came back as %d", len(m.Cases), len(again.Cases))
			}
		}
	})
}
