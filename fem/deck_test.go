package fem_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// The set's name is in Windows-1252.
const hangingTet = "*NODE\n1\n2,1\n3,0,1\n4,0,0,1\n*ELEMENT,TYPE=C3D4,ELSET=Tr\xe4ger\n1,1,2,3,4\n" +
	"*MATERIAL,NAME=A\n*ELASTIC\n1,0.3\n*SOLID SECTION,ELSET=Tr\xe4ger,MATERIAL=A\n" +
	"*STEP\n*STATIC\n*BOUNDARY\n1,1,3\n*DLOAD\nTr\xe4ger,GRAV,1,0,0,1\n*END STEP\n"

func TestTheCardsOfAMeshGiveTheModelOfItsDeck(t *testing.T) {
	path := save(t, "job.inp", hangingTet)
	file, err := meshfile.Read(path)
	ok(t, err)
	want, err := fem.ReadDeck(path, file.Solid)
	ok(t, err)
	got := &fem.Model{Solid: file.Solid, Materials: make([]*fem.Material, len(file.Solid.Elements))}
	_, err = deck.ReadModel(deck.CardsOf(file), got)
	ok(t, err)
	if diff := cmp.Diff(want, got); diff != "" || len(got.Cases[0].Gravities[0].Elements) != 1 {
		t.Errorf("read the load cases %v\n%s", got.Cases, diff)
	}
}
