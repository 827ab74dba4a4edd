//go:build unix

package main

import (
	"strings"
	"testing"
)

// tiedCubes has a second element that is tied at three nodes across a gap, and touches at the fourth.
const tiedCubes = `*NODE
1,0,0,0
2,1,0,0
3,1,1,0
4,0,1,0
5,0,0,1
6,1,0,1
7,1,1,1
8,0,1,1
11,0,0,1.001
12,1,0,1.001
13,1,1,1.001
14,0,1,1
15,0,0,2
16,2,0,2
17,2,1,2
18,0,1,2
*ELEMENT,TYPE=C3D8,ELSET=ALL
1,1,2,3,4,5,6,7,8
2,11,12,13,14,15,16,17,18
*SURFACE,NAME=MASTER
1,S2
*SURFACE,NAME=SLAVE,TYPE=NODE
11
12
13
*TIE,NAME=T
SLAVE,MASTER
*MATERIAL,NAME=M
*ELASTIC
1000.,0.3
*DENSITY
1.
*SOLID SECTION,ELSET=ALL,MATERIAL=M
*BOUNDARY
1,ENCASTRE
2,1,3
4,1,3
*STEP
*FREQUENCY
3,1.
*END STEP
`

func TestADeckWithATieAndARangeOfFrequenciesRuns(t *testing.T) {
	c := solverCase{t, t.TempDir()}
	c.write("part.inp", tiedCubes)
	c.write("case.yaml", "mesh: part.inp\nanalyses: {part: {type: structural}}\nobjective: {type: frequency, goal: maximize}\n"+
		"optimizer: {max_iterations: 1}\nverify: false\n")
	c.says(c.expect(0, "run"), "moved 3 tied nodes", "fixed 1 nodes beside the joints", "took ENCASTRE", "so this is mode 3")
	if final := c.read("out/final.inp"); strings.Contains(final, "ENCASTRE") || !strings.Contains(final, "\n11,0,0,1\n") {
		t.Errorf("final.inp has a word of Abaqus, or the nodes before they were tied:\n%s", final)
	}
}
