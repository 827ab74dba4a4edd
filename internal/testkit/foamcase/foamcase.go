// Package foamcase makes small cases for adjointOptimisationFoam: the flow through a duct with a bend.
package foamcase

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/foam"
	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
)

// Duct is 1 wide. Fluid enters it along x at a speed of 1, and turns left by a right angle.
// Its patches are inlet, outlet, the walls inner and outer of the bend, and the fixed walls legs.
type Duct struct {
	// The numbers of cells. Along should be a multiple of 8; Deep is for the Sides that are not Flat.
	Along, Across, Deep int
	Sides               Sides
	Reynolds            float64
	// Grading, unless it is 0, crowds the cells at the walls: 1 mildly, 3 for a turbulent wall layer.
	Grading float64
	// Turbulent chooses the model of Spalart and Allmaras, without wall functions, and
	// a bend that is wide enough for a steady flow.
	Turbulent bool
}

// Sides says what bounds a duct in z.
type Sides int

// The kinds of sides.
const (
	// Flat is two-dimensional, with the empty patch sides.
	Flat Sides = iota
	// Half is that of a square duct, from the symmetry plane middle to a wall, which is top in the bend.
	Half
	// Cyclic has the periodic patches back and front.
	Cyclic
)

// length is that of the centre line: a straight lead, a quarter circle, and a straight tail.
const length = 8.0

// point returns that of some indices along, across and up.
func (d Duct) point(at, cells [3]int) r3.Vec {
	lead, radius := 2.0, 1.0
	if d.Turbulent {
		lead, radius = 1.5, 2
	}
	graded := func(t float64) float64 { // from -1 to 1
		if d.Grading == 0 {
			return t
		}
		return math.Tanh(d.Grading*t) / math.Tanh(d.Grading)
	}
	s := length * float64(at[0]) / float64(cells[0])
	r := radius - graded(2*float64(at[1])/float64(cells[1])-1)/2
	z := float64(at[2]) / float64(cells[2])
	if d.Sides == Half {
		z = graded(z)
	}
	turned := min(max(s-lead, 0), radius*math.Pi/2)
	sin, cos := math.Sincos(turned / radius)
	round := func(x float64) float64 { return math.Round(x*1e9)/1e9 + 0 }
	return r3.Vec{X: round(min(s, lead) + r*sin), Y: round(radius - r*cos + max(s-lead, 0) - turned), Z: round(z / 2)}
}

func (d Duct) patches() []flowmesh.Patch {
	patches := []flowmesh.Patch{
		{Name: "inlet"}, {Name: "outlet"},
		{Name: "legs", Kind: flowmesh.Wall}, {Name: "inner", Kind: flowmesh.Wall}, {Name: "outer", Kind: flowmesh.Wall},
	}
	return append(patches, map[Sides][]flowmesh.Patch{
		Flat:   {{Name: "sides", Kind: flowmesh.Empty}},
		Half:   {{Name: "middle", Kind: flowmesh.Symmetry}, {Name: "top", Kind: flowmesh.Wall}},
		Cyclic: {{Name: "back", Kind: flowmesh.Periodic, Partner: "front"}, {Name: "front", Kind: flowmesh.Periodic, Partner: "back"}},
	}[d.Sides]...)
}

// patchAt names the patch on the low (0) or high (1) side, along an axis, of a cell in the slice i.
func (d Duct) patchAt(i, axis, side int) string {
	name := [3][2]string{{"inlet", "outlet"}, {"outer", "inner"}, map[Sides][2]string{
		Flat: {"sides", "sides"}, Half: {"middle", "top"}, Cyclic: {"back", "front"},
	}[d.Sides]}[axis][side]
	if inBend := 8*i >= d.Along && 8*i < 5*d.Along; !inBend && (axis == 1 || name == "top") {
		return "legs"
	}
	return name
}

// Mesh returns the duct's hexahedra.
func (d Duct) Mesh() *flowmesh.Mesh {
	n := [3]int{d.Along, d.Across, max(1, d.Deep)}
	m := &flowmesh.Mesh{Cells: n[0] * n[1] * n[2], Patches: d.patches()}
	for p := range (n[0] + 1) * (n[1] + 1) * (n[2] + 1) {
		m.Points = append(m.Points, d.point([3]int{p % (n[0] + 1), p / (n[0] + 1) % (n[1] + 1), p / (n[0] + 1) / (n[1] + 1)}, n))
	}
	pointStep := [3]int{1, n[0] + 1, (n[0] + 1) * (n[1] + 1)}
	cellStep := [3]int{1, n[0], n[0] * n[1]}
	// add adds the faces that are wanted, cell by cell.
	add := func(wanted func(cell int, at [3]int, axis, side int) bool) {
		for cell := range m.Cells {
			at := [3]int{cell % n[0], cell / n[0] % n[1], cell / n[0] / n[1]}
			for face := range 6 {
				axis, side := face/2, face%2
				if !wanted(cell, at, axis, side) {
					continue
				}
				p := at[0] + at[1]*pointStep[1] + at[2]*pointStep[2] + side*pointStep[axis]
				u, v := pointStep[(axis+2-side)%3], pointStep[(axis+1+side)%3]
				m.Faces.Add(int32(p), int32(p+u), int32(p+u+v), int32(p+v))
				m.Owner = append(m.Owner, int32(cell))
			}
		}
	}
	add(func(cell int, at [3]int, axis, side int) bool {
		inner := side == 1 && at[axis] < n[axis]-1
		if inner {
			m.Neighbour = append(m.Neighbour, int32(cell+cellStep[axis]))
		}
		return inner
	})
	for i := range m.Patches {
		p := &m.Patches[i]
		p.Start = m.Faces.Len()
		add(func(_ int, at [3]int, axis, side int) bool {
			return at[axis] == side*(n[axis]-1) && d.patchAt(at[0], axis, side) == p.Name
		})
		p.Count = m.Faces.Len() - p.Start
	}
	return m
}

var patchTypes = map[flowmesh.Kind]string{
	flowmesh.Open: "patch", flowmesh.Wall: "wall", flowmesh.Symmetry: "symmetryPlane", flowmesh.Periodic: "cyclic", flowmesh.Empty: "empty",
}

// MeshFiles returns the texts of a mesh's files, by their names in a case.
func MeshFiles(m *flowmesh.Mesh) map[string]string {
	list := func(class, name string, n int, item func(int) string) string {
		var b strings.Builder
		fmt.Fprintf(&b, "%s%d\n(\n", foam.Header(class, name), n)
		for i := range n {
			fmt.Fprintln(&b, item(i))
		}
		return b.String() + ")\n"
	}
	const dir = "constant/polyMesh/"
	return map[string]string{
		dir + "points": list("vectorField", "points", len(m.Points), func(i int) string {
			return fmt.Sprintf("(%v %v %v)", m.Points[i].X, m.Points[i].Y, m.Points[i].Z)
		}),
		dir + "faces": list("faceList", "faces", m.Faces.Len(), func(i int) string {
			return fmt.Sprintf("%d(%s)", len(m.Faces.At(i)), strings.Trim(fmt.Sprint(m.Faces.At(i)), "[]"))
		}),
		dir + "owner":     list("labelList", "owner", len(m.Owner), func(i int) string { return fmt.Sprint(m.Owner[i]) }),
		dir + "neighbour": list("labelList", "neighbour", len(m.Neighbour), func(i int) string { return fmt.Sprint(m.Neighbour[i]) }),
		dir + "boundary": list("polyBoundaryMesh", "boundary", len(m.Patches), func(i int) string {
			p, partner := m.Patches[i], ""
			if p.Partner != "" {
				partner = " neighbourPatch " + p.Partner + ";"
			}
			return fmt.Sprintf("%s { type %s; nFaces %d; startFace %d;%s }", p.Name, patchTypes[p.Kind], p.Count, p.Start, partner)
		}),
	}
}

// ShareCores makes MPICH's ranks sleep while they wait. On a busy machine they are else many times slower.
func ShareCores(t interface{ Setenv(key, value string) }) {
	t.Setenv("MPIR_CVAR_ENABLE_HEAVY_YIELD", "1")
	t.Setenv("MPIR_CVAR_POLLS_BEFORE_YIELD", "10")
}

// Write writes files, given by their names and texts, into a folder.
func Write(dir string, files map[string]string) error {
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			return err
		}
	}
	return nil
}
