// Package plate makes the square steel plate that gets beads in the example, the tests and the benchmark.
package plate

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/shapeopt/shapeopt/mesh"
)

// Force is the load at the centre, against z.
const Force = 100

// Centre returns the id of the loaded node in the Deck of a kind and n.
func Centre(kind mesh.Kind, n int) int {
	side := n*order(kind) + 1
	return (side*side + 1) / 2
}

func order(kind mesh.Kind) int {
	if kind.Nodes() > kind.Corners() {
		return 2
	}
	return 1
}

// Deck returns a plate of 1 × 1 × 0.01 in n × n squares, for an even n. It is clamped at its corner nodes. The
// diagonals of triangles alternate, so that the mesh has the symmetries of the square.
func Deck(kind mesh.Kind, n int) string {
	var text strings.Builder
	step, last := order(kind), n*order(kind)
	id := func(p [2]int) int { return p[1]*(last+1) + p[0] + 1 }
	text.WriteString("*NODE, NSET=NALL\n")
	for j := range last + 1 {
		for i := range last + 1 {
			if kind != mesh.Quad8 || i%2 == 0 || j%2 == 0 {
				fmt.Fprintf(&text, "%d,%.6g,%.6g,0\n", id([2]int{i, j}), float64(i)/float64(last), float64(j)/float64(last))
			}
		}
	}
	fmt.Fprintf(&text, "*ELEMENT, TYPE=%s, ELSET=SHEET\n", map[mesh.Kind]string{mesh.Tri3: "S3", mesh.Tri6: "S6", mesh.Quad4: "S4", mesh.Quad8: "S8R"}[kind])
	for e, corners := range faces(kind, n, step) {
		fmt.Fprint(&text, e+1)
		for k := range kind.Nodes() {
			p, q := corners[k%len(corners)], corners[(k+k/len(corners))%len(corners)]
			fmt.Fprintf(&text, ",%d", id([2]int{(p[0] + q[0]) / 2, (p[1] + q[1]) / 2}))
		}
		text.WriteString("\n")
	}
	fmt.Fprintf(&text, physics, 1, last+1, id([2]int{0, last}), id([2]int{last, last}), Centre(kind, n), Force)
	return text.String()
}

// faces returns the corners of each on the grid of nodes.
func faces(kind mesh.Kind, n, step int) (all [][][2]int) {
	for square := range n * n {
		i, j := square%n*step, square/n*step
		a, b, c, d := [2]int{i, j}, [2]int{i + step, j}, [2]int{i + step, j + step}, [2]int{i, j + step}
		switch {
		case kind.Corners() == 4:
			all = append(all, [][2]int{a, b, c, d})
		case (square%n+square/n)%2 == 0:
			all = append(all, [][2]int{a, b, c}, [][2]int{a, c, d})
		default:
			all = append(all, [][2]int{a, b, d}, [][2]int{b, c, d})
		}
	}
	return all
}

const physics = `*NSET, NSET=CORNERS
%d, %d, %d, %d
*NSET, NSET=CENTRE
%d
*MATERIAL, NAME=STEEL
*ELASTIC
2.069e11, 0.29
*DENSITY
7850
*SHELL SECTION, ELSET=SHEET, MATERIAL=STEEL
0.01
*STEP
*STATIC
*BOUNDARY
CORNERS, 1, 6
*CLOAD
CENTRE, 3, -%d
*NODE PRINT, NSET=CENTRE
U
*END STEP
`

// ByCalculiX runs a deck of the plate in a folder, and returns the compliance. The deck must print the displacement of the node centre.
func ByCalculiX(program, dir, deck string, centre int) (float64, error) {
	if err := os.WriteFile(filepath.Join(dir, "confirm.inp"), []byte(deck), 0o600); err != nil {
		return 0, err
	}
	command := exec.Command(program, "confirm")
	command.Dir = dir
	printed, _ := command.CombinedOutput() // its exit code says little
	table, _ := os.ReadFile(filepath.Join(dir, "confirm.dat"))
	for line := range strings.Lines(string(table)) {
		if words := strings.Fields(line); len(words) >= 4 && words[0] == strconv.Itoa(centre) {
			w, err := strconv.ParseFloat(words[3], 64)
			return -Force * w, err
		}
	}
	return 0, fmt.Errorf("%s gave no displacement of node %d:\n%s", program, centre, printed)
}
