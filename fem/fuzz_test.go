package fem_test

import (
	"bytes"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
)

// FuzzReadDeck adds cards to a mesh of a block, a shell on it, and a plane element.
func FuzzReadDeck(f *testing.F) {
	meshes := meshed("A", "C3D8", [3]int{2, 1, 1}, brick(r3.Vec{}, 2, 1, 1)) + meshed("B", "S8R", [3]int{1, 1}, brick(r3.Vec{X: 2, Z: 0.5}, 1, 1, 0)) +
		meshed("C", "CPS3", [3]int{1, 1}, brick(r3.Vec{Y: 3}, 1, 1, 0)) + loneNodes
	const whole = holdA + solidA + shellB + "*TIE,NAME=T,POSITION TOLERANCE=0.1\nBX0,AX1\n"
	for _, cards := range []string{
		step("*CLOAD\nBX1,5,1\n*DLOAD\n1,P2,3\n,GRAV,1,0,0,1\nA,CENTRIF,4,0,0,0,0,0,1\n*DSLOAD\nBPOS,P,1") + vibrate,
		"*SOLID SECTION,ELSET=C,MATERIAL=M\n0.5\n*BOUNDARY\nCX0,PINNED\n*STEP\n*BUCKLE\n2\n*DLOAD\nC,P1,1\n*END STEP\n",
		"*EXPANSION,TYPE=ORTHO\n1,2,3,0\n*INITIAL CONDITIONS,TYPE=TEMPERATURE\nA,2\n" + step("*TEMPERATURE,OP=NEW\nB,5"),
		skewAxes + "3,9\n*COUPLING,REF NODE=90001,SURFACE=BX1,ORIENTATION=O\n*KINEMATIC\n1,6\n" + step(allSixLoads),
		"*COUPLING,REF NODE=90001,SURFACE=AZ1\n*DISTRIBUTING\n*RIGID BODY,ELSET=B,ROT NODE=90002\n" + step(allSixLoads),
		"*TRANSFORM,NSET=AX1,TYPE=C\n0,0,0,1,0,0\n*EQUATION\n2\nAX1,1,1,\n5,2,-1\n*MPC\nMEANROT,9,9,9,10,10,10,90003\n",
		"*ELEMENT,TYPE=SPRING2,ELSET=S\n7,9,90002\n*SPRING,ELSET=S\n1,4\n5.\n*ELEMENT,TYPE=MASS,ELSET=P\n8,9\n*MASS,ELSET=P\n2\n",
		"*ELEMENT,TYPE=DCOUP3D,ELSET=D\n7,90001\n*DISTRIBUTING COUPLING,ELSET=D\nAX1,1\n*PART,NAME=P\n*END PART\n",
	} {
		f.Add(steel + whole + cards)
		f.Add(laminate + cards + whole)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(strings.ToUpper(text), "INPUT") { // it would open other files
			return
		}
		m, err := fem.ReadDeck(save(t, "job.inp", meshes+text), nil)
		var written bytes.Buffer
		if err != nil || m.Check() != nil || m.CheckStatics() != nil || m.WriteDeck(&written, m.Solid.Nodes, "") != nil {
			return
		}
		again, err := fem.ReadDeck(save(t, "again.inp", written.String()), nil)
		if err == nil && len(again.Cases) != len(m.Cases) {
			t.Errorf("%d load cases came back as %d", len(m.Cases), len(again.Cases))
		}
	})
}
