package fem

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// deckWriter writes numbers with 13 digits, as CalculiX reads only 20 characters
// of one, and at most 16 entries on a line.
type deckWriter struct {
	*bufio.Writer
	*Model
	nodeIDs, elementIDs []int64
}

// WriteDeck writes the model at the positions x as a deck for CalculiX: a *STATIC
// step for each load case, and a *FREQUENCY step if it has mounts. Each step ends
// with the lines of requests, which may use the sets NALL and EALL.
//
// Ids that start below 1 are raised to start at 1.
func (m *Model) WriteDeck(w io.Writer, x []r3.Vec, requests string) error {
	d := deckWriter{Writer: bufio.NewWriterSize(w, 1<<16), Model: m, nodeIDs: deck.FromOne(slices.Clone(m.Solid.IDs))}
	for _, e := range m.Solid.Elements {
		d.elementIDs = append(d.elementIDs, e.ID)
	}
	deck.FromOne(d.elementIDs)
	d.writeMesh(x)
	d.writeMaterials()
	for c, load := range m.Cases {
		for k, g := range load.Gravities {
			d.writeSet("ELSET", gravityName(c, k), d.elementIDs, g.Elements)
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

// plainName matches the names that CalculiX takes, and ownName those that the writer gives.
var plainName, ownName = regexp.MustCompile(`^[A-Z][\w-]{0,70}$`), regexp.MustCompile(`^(NALL|EALL|(MATERIAL|GRAVITY)_[\d_]+)$`)

func gravityName(c, k int) string { return fmt.Sprintf("GRAVITY_%d_%d", c+1, k+1) }

func (d *deckWriter) writeMesh(x []r3.Vec) {
	d.WriteString("*NODE, NSET=NALL\n")
	for i, p := range x {
		fmt.Fprintf(d, "%d,%.13g,%.13g,%.13g\n", d.nodeIDs[i], p.X, p.Y, p.Z)
	}
	for e, element := range d.Solid.Elements {
		if e == 0 || element.Kind != d.Solid.Elements[e-1].Kind {
			fmt.Fprintf(d, "*ELEMENT, TYPE=C3D%d, ELSET=EALL\n", len(element.Nodes))
		}
		fmt.Fprint(d, d.elementIDs[e], ",")
		d.writeIDs(d.nodeIDs, element.Nodes)
	}
	d.writeSets("NSET", d.nodeIDs, d.Solid.NodeSets)
	d.writeSets("ELSET", d.elementIDs, d.Solid.ElementSets)
}

func (d *deckWriter) writeSets(keyword string, ids []int64, sets map[string][]int32) {
	written := map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(sets)) {
		if upper := strings.ToUpper(name); plainName.MatchString(upper) && !ownName.MatchString(upper) && !written[upper] && len(sets[name]) > 0 {
			d.writeSet(keyword, name, ids, sets[name])
			written[upper] = true
		}
	}
}

func (d *deckWriter) writeSet(keyword, name string, ids []int64, members []int32) {
	fmt.Fprintf(d, "*%s, %[1]s=%s\n", keyword, name)
	d.writeIDs(ids, members)
}

func (d *deckWriter) writeIDs(ids []int64, members []int32) {
	const perLine = 10
	for k, i := range members {
		end := ","
		if k+1 == len(members) {
			end = "\n"
		} else if k%perLine == perLine-1 {
			end = ",\n"
		}
		fmt.Fprint(d, ids[i], end)
	}
}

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
			d.writeSet("ELSET", set, d.elementIDs, members[material])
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
		fmt.Fprintf(d, "%d,%d,%[2]d,%.13g\n", d.nodeIDs[s.Node], s.Axis+1, s.Displacement)
	}
}

func (d *deckWriter) writeLoads(c int) {
	load := &d.Cases[c]
	d.WriteString("*CLOAD, OP=NEW\n")
	for _, f := range load.Forces {
		for axis := range 3 {
			if value := *component(&f.Value, axis); value != 0 {
				fmt.Fprintf(d, "%d,%d,%.13g\n", d.nodeIDs[f.Node], axis+1, value)
			}
		}
	}
	d.WriteString("*DLOAD, OP=NEW\n")
	for _, p := range load.Pressures {
		fmt.Fprintf(d, "%d,P%d,%.13g\n", d.elementIDs[p.Face.Element], p.Face.Side+1, p.Value)
	}
	for k, g := range load.Gravities {
		if along := vec.Unit(g.Acceleration); along != (r3.Vec{}) {
			fmt.Fprintf(d, "%s,GRAV,%.13g,%.13g,%.13g,%.13g\n", gravityName(c, k), vec.Norm(g.Acceleration), along.X, along.Y, along.Z)
		}
	}
}
