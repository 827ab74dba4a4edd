package fem

import (
	"bufio"
	"fmt"
	"io"
	"regexp"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/solidfile"
)

// deckWriter writes numbers with 13 digits, as CalculiX reads only 20 characters of one.
type deckWriter struct {
	*solidfile.Deck
	*Model
}

// WriteDeck writes the model at the positions x as a deck for CalculiX: a *STATIC
// step for each load case, and a *FREQUENCY step if it has mounts. Each step ends
// with the lines of requests, which may use the sets NALL and EALL.
//
// Ids that start below 1 are raised to start at 1.
func (m *Model) WriteDeck(w io.Writer, x []r3.Vec, requests string) error {
	moved := *m.Solid
	moved.Nodes = x
	d := deckWriter{solidfile.NewDeck(bufio.NewWriterSize(w, 1<<16), &moved), m}
	d.WriteMesh(ownName.MatchString)
	d.writeMaterials()
	for c, load := range m.Cases {
		for k, g := range load.Gravities {
			d.WriteElementSet(gravityName(c, k), g.Elements)
		}
	}
	for c, load := range m.Cases {
		fmt.Fprintf(d, "** load case %q\n*STEP\n*STATIC\n", load.Name)
		d.writeSupports(load.Supports)
		d.writeLoads(c)
		d.WriteString(requests + "*END STEP\n")
	}
	if m.Mounts != nil {
		d.WriteString("*STEP\n*FREQUENCY\n1\n")
		d.writeSupports(m.Mounts)
		d.WriteString(requests + "*END STEP\n")
	}
	return d.Flush()
}

// ownName matches the names of the sets that the writer makes.
var ownName = regexp.MustCompile(`^(MATERIAL|GRAVITY)_[\d_]+$`)

func gravityName(c, k int) string { return fmt.Sprintf("GRAVITY_%d_%d", c+1, k+1) }

func (d *deckWriter) writeMaterials() {
	var materials []*Material
	members := map[*Material][]int32{}
	for e, material := range d.Materials {
		if members[material] == nil {
			materials = append(materials, material)
		}
		members[material] = append(members[material], int32(e))
	}
	for k, material := range materials {
		name, set := fmt.Sprint("MATERIAL_", k+1), "EALL"
		if len(materials) > 1 {
			set = name
			d.WriteElementSet(set, members[material])
		}
		fmt.Fprintf(d, "*MATERIAL, NAME=%s\n*ELASTIC\n%.13g,%.13g\n", name, material.Young, material.Poisson)
		if material.Density > 0 {
			fmt.Fprintf(d, "*DENSITY\n%.13g\n", material.Density)
		}
		fmt.Fprintf(d, "*SOLID SECTION, ELSET=%s, MATERIAL=%s\n", set, name)
	}
}

func (d *deckWriter) writeSupports(supports []Support) {
	d.WriteString("*BOUNDARY, OP=NEW\n")
	for _, s := range supports {
		fmt.Fprintf(d, "%d,%d,%[2]d,%.13g\n", d.NodeIDs[s.Node], s.Axis+1, s.Displacement)
	}
}

func (d *deckWriter) writeLoads(c int) {
	load := &d.Cases[c]
	d.WriteString("*CLOAD, OP=NEW\n")
	for _, f := range load.Forces {
		for axis := range 3 {
			if value := *component(&f.Value, axis); value != 0 {
				fmt.Fprintf(d, "%d,%d,%.13g\n", d.NodeIDs[f.Node], axis+1, value)
			}
		}
	}
	d.WriteString("*DLOAD, OP=NEW\n")
	for _, p := range load.Pressures {
		fmt.Fprintf(d, "%d,P%d,%.13g\n", d.ElementIDs[p.Face.Element], p.Face.Side+1, p.Value)
	}
	for k, g := range load.Gravities {
		if along := vec.Unit(g.Acceleration); along != (r3.Vec{}) {
			fmt.Fprintf(d, "%s,GRAV,%.13g,%.13g,%.13g,%.13g\n", gravityName(c, k), vec.Norm(g.Acceleration), along.X, along.Y, along.Z)
		}
	}
}
