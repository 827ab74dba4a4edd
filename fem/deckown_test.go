package fem_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/fem"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/lattice"
	"github.com/shapeopt/shapeopt/mesh"
)

var kindOfType = map[string]mesh.Kind{
	"C3D4": mesh.Tet4, "C3D10": mesh.Tet10, "C3D6": mesh.Wedge6, "C3D15": mesh.Wedge15, "C3D8": mesh.Hex8, "C3D20": mesh.Hex20,
	"S3": mesh.Tri3, "S4": mesh.Quad4, "S6": mesh.Tri6, "S8": mesh.Quad8,
}

// meshed is the deck of a mapped cube or square, whose name is one letter. Its sides are
// sets and surfaces such as AX0 and AZ1. A shell also has the surfaces APOS and ANEG.
func meshed(name, elementType string, cells [3]int, place func(r3.Vec) r3.Vec) string {
	kind := kindOfType[strings.TrimRight(strings.NewReplacer("CPS", "S", "CPE", "S", "CAX", "S").Replace(elementType), "RI")]
	s, from := lattice.Mapped(kind, cells, false, place)
	first := 10000*int(name[0]-'A') + 1
	var text strings.Builder
	fmt.Fprintf(&text, "*NODE,NSET=%s\n", name)
	for i, p := range s.Nodes {
		fmt.Fprintf(&text, "%d,%.12g,%.12g,%.12g\n", first+i, p.X, p.Y, p.Z)
	}
	fmt.Fprintf(&text, "*ELEMENT,TYPE=%s,ELSET=%s", elementType, name)
	for k, e := range s.Elements {
		fmt.Fprintf(&text, "\n%d", first+k)
		for a, i := range e.Nodes {
			fmt.Fprintf(&text, ",%s%d", map[int]string{15: "\n"}[a], first+int(i))
		}
	}
	dimensions, sides, label := 3, kind.Sides(), 1
	if kind.IsFace() {
		dimensions, sides, label = 2, 1+kind.Corners(), 2*strings.Count(elementType[:1], "S")
	}
	for n := range 2 * dimensions {
		side := fmt.Sprintf("%s%c%d", name, 'X'+n/2, n%2)
		isOff := func(i int32) bool { return vec.Flat(from)[3*int(i)+n/2] != float64(n%2) }
		fmt.Fprintf(&text, "\n*NSET,NSET=%s", side)
		for i := range from {
			if !isOff(int32(i)) {
				fmt.Fprintf(&text, "\n%d", first+i)
			}
		}
		fmt.Fprintf(&text, "\n*SURFACE,NAME=%s", side)
		for k := range sides * len(s.Elements) {
			if nodes, _ := s.Elements[k/sides].Side(k % sides); !slices.ContainsFunc(nodes, isOff) {
				fmt.Fprintf(&text, "\n%d,S%d", first+k/sides, k%sides+label)
			}
		}
	}
	if label == 2 {
		fmt.Fprintf(&text, "\n*SURFACE,NAME=%sPOS\n%[1]s,SPOS\n*SURFACE,NAME=%[1]sNEG\n%[1]s,SNEG", name)
	}
	return text.String() + "\n"
}

func spanning(origin, x, y, z r3.Vec) func(r3.Vec) r3.Vec {
	return func(p r3.Vec) r3.Vec {
		return vec.AddScaled(vec.AddScaled(vec.AddScaled(origin, p.X, x), p.Y, y), p.Z, z)
	}
}

func brick(origin r3.Vec, x, y, z float64) func(r3.Vec) r3.Vec {
	return spanning(origin, r3.Vec{X: x}, r3.Vec{Y: y}, r3.Vec{Z: z})
}

// tapered has no face that is a parallelogram.
func tapered(p r3.Vec) r3.Vec {
	return r3.Vec{X: 8*p.X + 0.4*p.Y*p.Z, Y: 2 * p.Y * (1 + 0.3*p.Z), Z: 1.5 * p.Z * (1 - 0.2*p.X)}
}

// ring is a quarter of a tube about z, whose sides X0 and X1 are the inner and the outer.
func ring(inner, outer float64) func(r3.Vec) r3.Vec {
	return func(p r3.Vec) r3.Vec {
		sin, cos := math.Sincos(p.Y * math.Pi / 2)
		radius := inner + p.X*(outer-inner)
		return r3.Vec{X: radius * cos, Y: radius * sin, Z: 2 * p.Z}
	}
}

const (
	steel       = "*MATERIAL,NAME=M\n*ELASTIC\n210000.,0.3\n*DENSITY\n7.8e-9\n*EXPANSION\n1.2e-5\n"
	laminate    = "*MATERIAL,NAME=M\n*ELASTIC,TYPE=ENGINEERING CONSTANTS\n140000.,30000.,20000.,0.3,0.25,0.4,12000.,9000.\n7000.\n*DENSITY\n1.6e-9\n"
	solidA      = "*SOLID SECTION,ELSET=A,MATERIAL=M\n"
	orientedA   = "*SOLID SECTION,ELSET=A,MATERIAL=M,ORIENTATION=O\n"
	solidB      = "*SOLID SECTION,ELSET=B,MATERIAL=M\n"
	shellA      = "*SHELL SECTION,ELSET=A,MATERIAL=M\n0.1\n"
	shellB      = "*SHELL SECTION,ELSET=B,MATERIAL=M\n0.1\n"
	clampA      = "*BOUNDARY\nAX0,1,6\n"
	holdA       = "*BOUNDARY\nAX0,1,3\n"
	loneNodes   = "*NODE\n90001,10,0.5,2\n90002,0,0,0\n90003,9,3,-1\n"
	skewAxes    = "*ORIENTATION,NAME=O\n1.,0.5,0.2,-0.3,1.,0.4\n"
	vibrate     = "*STEP\n*FREQUENCY\n3\n*END STEP\n"
	allSixLoads = "*CLOAD\n90001,1,30.\n90001,2,-2.\n90001,3,1.\n90001,4,9.\n90001,5,-7.\n90001,6,5."
)

func coupling(surface, rest string) string {
	return loneNodes + "*COUPLING,CONSTRAINT NAME=C,REF NODE=90001,SURFACE=" + surface + rest + "\n"
}

func solidDecks() map[string]string {
	beam := func(elementType string) string { return meshed("A", elementType, [3]int{4, 2, 2}, tapered) + holdA }
	block, pullA, pullB := beam("C3D20")+steel+solidA, step("*CLOAD\nAX1,2,1.\nAX1,3,-2."), step("*CLOAD\nBX1,2,1.\nBX1,3,-2.")
	tied := func(master, slave string, gap float64, tie string) string {
		return meshed("A", master, [3]int{3, 2, 2}, brick(r3.Vec{}, 4, 2, 2)) + meshed("B", slave, [3]int{3, 3, 5}, brick(r3.Vec{X: 4 + gap, Y: 0.3}, 4, 1.5, 2)) +
			steel + solidA + solidB + holdA + tie
	}
	tubes := meshed("A", "C3D20", [3]int{1, 5, 2}, ring(3, 4)) + meshed("B", "C3D20R", [3]int{2, 7, 3}, ring(4, 5)) + steel + solidA + solidB + holdA
	heat := "*INITIAL CONDITIONS,TYPE=TEMPERATURE\nA,20.\n"
	decks := map[string]string{
		"kinematic":        block + coupling("AX1", "\n*KINEMATIC\n1,3") + step(allSixLoads) + step("*BOUNDARY\n90001,4,4,0.01") + vibrate,
		"kinematic, skew":  block + skewAxes + "*SURFACE,NAME=N,TYPE=NODE\nAX1\n" + coupling("N", ",ORIENTATION=O\n*KINEMATIC\n1,3") + step(allSixLoads),
		"rigid elements":   block + loneNodes + "*ELSET,ELSET=E\n13,14,15\n*RIGID BODY,ELSET=E,REF NODE=90001,ROT NODE=90002\n" + step("*CLOAD\n90001,3,1.\n*BOUNDARY\n90002,1,1,1e-4") + vibrate,
		"rigid, unnamed":   block + "*RIGID BODY,NSET=AX1\n" + pullA,
		"mean":             block + loneNodes + "*ELEMENT,TYPE=DCOUP3D,ELSET=D\n90001,90001\n*DISTRIBUTING COUPLING,ELSET=D\nAX1,1.\n60,0.2\n" + step("*BOUNDARY\n90001,2,2,0.01"),
		"mean rotation":    meshed("A", "C3D8", [3]int{2, 1, 1}, tapered) + holdA + steel + solidA + loneNodes + "*MPC\nMEANROT,9,9,9,10,10,10,12,12,12,\n90003\n" + step("*CLOAD\n90003,1,1."),
		"masses":           block + loneNodes + "*RIGID BODY,NSET=AX1,REF NODE=90001,ROT NODE=90002\n*ELEMENT,TYPE=MASS,ELSET=P\n90001,90001\n90002,30\n*MASS,ELSET=P\n1e-7\n*ELSET,ELSET=ALL\nA,P\n" + step("*DLOAD\nALL,GRAV,9810.,0,1,1") + step("*DLOAD,OP=NEW\nALL,CENTRIF,1e4,1,2,3,0,0.5,1") + vibrate,
		"springs":          block + loneNodes + skewAxes + "*ELEMENT,TYPE=SPRING1,ELSET=S1\n90001,100\n*ELEMENT,TYPE=SPRING2,ELSET=S2\n90002,110,50\n*ELEMENT,TYPE=SPRINGA,ELSET=SA\n90003,120,90003\n*SPRING,ELSET=S1,ORIENTATION=O\n2\n900.\n*SPRING,ELSET=S2\n3,2\n2000.\n*SPRING,ELSET=SA\n\n700.\n*BOUNDARY\n90003,1,3\n" + vibrate + pullA,
		"transforms":       block + "*TRANSFORM,NSET=AX1\n1,1,0,0,1,1\n*TRANSFORM,NSET=AZ1,TYPE=C\n0,-3,0,1,-3,0.5\n*EQUATION\n3\n60,2,1.,100,1,-2.,\n120,3,0.5\n" + step("*BOUNDARY\nAX1,2,2,0.01\n*CLOAD\nAZ1,1,5.") + vibrate,
		"turned axes":      beam("C3D8") + laminate + skewAxes + "2,35.\n" + orientedA + pullA + vibrate,
		"cylindrical axes": meshed("A", "C3D10", [3]int{1, 4, 1}, ring(3, 4)) + laminate + "*ORIENTATION,NAME=O,SYSTEM=CYLINDRICAL\n0,0,0,0,0.1,1\n" + orientedA + "*BOUNDARY\nAY0,1,3\n" + step("*DSLOAD\nAX0,P,3."),
		"expansion":        beam("C3D20R") + laminate + "*EXPANSION,TYPE=ANISO,ZERO=5.\n1e-5,2e-5,3e-5,4e-6,-5e-6,6e-6\n" + skewAxes + orientedA + heat + step("*TEMPERATURE\nAZ1,90.") + step("*TEMPERATURE\nAY1,-40.") + step("*TEMPERATURE,OP=NEW\nAX1,50."),
		"one temperature":  beam("C3D15") + "*MATERIAL,NAME=M\n*ELASTIC\n2e5,0.3,0.\n1e5,0.2,100.\n" + solidA + heat + pullA,
		"no temperature":   beam("C3D6") + "*MATERIAL,NAME=M\n*ELASTIC\n2e5,0.3,20.\n1e5,0.2,100.\n" + solidA + pullA,
		"buckling":         block + pullA + "*STEP\n*BUCKLE\n2\n*CLOAD\nAX1,1,-100.\n*END STEP\n" + step("*CLOAD\nAX1,2,20."),
		"frequency range":  block + "*STEP\n*FREQUENCY\n4,23000.\n*END STEP\n",
		"near directions":  block + step("*DLOAD\nA,GRAV,9810,0,0.5,0.866025\nA,CENTRIF,900.,0,0,0,0,0,1") + step("*DLOAD\nA,GRAV,9810,0,0.5,0.8660254\nA,CENTRIF,300.,0,0,0,0,0,2"),
		"names": block + "*MATERIAL,NAME=M\n*ELASTIC\n1.,0.1\n*NSET,NSET=TWICE\nAX1,AZ1\n*NSET,NSET=TW ICE\n60\n*SURFACE,NAME=AX0,TYPE=NODE\n60\n*ELSET,ELSET=E\n16,16,15\n*SURFACE,NAME=E\n3,S2\n" +
			step("*CLOAD\nTWICE,3,1.") + step("*CLOAD,OP=NEW\n*DLOAD\nE,P2,1.\nE,GRAV,1e8,0,1,0"),
		"tie with a gap":                        tied("C3D8", "C3D10", 0.003, "*TIE,NAME=T\nBX0,AX1\n") + pullB + vibrate,
		"tie, far":                              tied("C3D10", "C3D8I", 0.2, "*TIE,NAME=T,POSITION TOLERANCE=0.3\nBX0,AX1\n") + pullB,
		"tie, no adjust":                        tied("C3D15", "C3D4", 0.2, "*TIE,NAME=T,POSITION TOLERANCE=0.3,ADJUST=NO\nBX0,AX1\n") + pullB,
		"tie, overhanging":                      tied("C3D20", "C3D20R", 0, "*TIE,NAME=T\nAX1,BX0\n") + pullB,
		"tie, held slaves":                      tied("C3D20R", "C3D8", 0, "*SURFACE,NAME=N,TYPE=NODE\nBX0\n*TIE,NAME=T\nN,AX1\n") + step("*BOUNDARY\nBZ0,3\n*CLOAD\nBX1,2,1.\nAX1,3,1."),
		"tie, curved":                           tubes + "*TIE,NAME=T,POSITION TOLERANCE=0.1\nBX0,AX1\n" + pullB,
		"tie, curved, by the default tolerance": tubes + "*TIE,NAME=T\nBX0,AX1\n" + pullB,
	}
	for _, elementType := range []string{"C3D4", "C3D10", "C3D15", "C3D8", "C3D20", "C3D20R"} {
		decks["distributing, "+elementType] = beam(elementType) + steel + solidA + coupling("AX1", "\n*DISTRIBUTING\n1,6") + step(allSixLoads) + vibrate
	}
	return decks
}

func faceDecks() map[string]string {
	plate := func(elementType string, n int) string {
		return meshed("A", elementType, [3]int{2 * n, n}, brick(r3.Vec{}, 10, 4, 0)) + clampA
	}
	strip, pullB := plate("S8R", 6)+steel+shellA, step("*CLOAD\nBX1,3,1.")
	plane := func(elementType string) string {
		return meshed("A", elementType, [3]int{10, 6}, brick(r3.Vec{X: 2}, 6, 2, 0)) + steel + solidA + "0.2\n*BOUNDARY\nAX0,1,2\n"
	}
	decks := map[string]string{
		"moments":        strip + step("*CLOAD\nAX1,5,1.") + step("*CLOAD,OP=NEW\nAY1,4,1."),
		"turned edge":    strip + step("*BOUNDARY\nAX1,5,5,0.01"),
		"pressures":      strip + step("*DLOAD\nA,P,0.01") + step("*DSLOAD\nAPOS,P,0.03") + step("*DSLOAD\nANEG,P,0.05\n*DLOAD\nA,GRAV,1e7,0,0,1"),
		"offset":         plate("S8R", 6) + steel + "*SHELL SECTION,ELSET=A,MATERIAL=M,OFFSET=0.5\n0.1\n" + step("*CLOAD\nAX1,1,1."),
		"offset, pinned": plate("S8R", 6) + strings.Replace(steel, ",0.3", ",0.", 1) + "*SHELL SECTION,ELSET=A,MATERIAL=M,OFFSET=-0.5\n0.05\n*BOUNDARY\nAX1,3\n" + step("*DLOAD\nA,GRAV,1e7,9,0,1") + vibrate,
		"oriented shell": plate("S8R", 6) + laminate + skewAxes + "3,20.\n*SHELL SECTION,ELSET=A,MATERIAL=M,ORIENTATION=O\n0.1\n" + step("*CLOAD\nAX1,3,1.") + vibrate,
		"tilted shell":   meshed("A", "S8R", [3]int{12, 6}, spanning(r3.Vec{}, r3.Vec{X: 6, Y: 6, Z: 3}, r3.Vec{X: -2, Y: 1, Z: 2}, r3.Vec{})) + clampA + laminate + shellA + step("*CLOAD\nAX1,3,1."),
		"turned support": strip + "*TRANSFORM,NSET=AX1\n1,1,0,-1,1,0\n" + step("*CLOAD\nAX1,4,1.") + step("*BOUNDARY\nAX1,5"),
		"shell buckling": strip + "*STEP\n*BUCKLE\n2\n*CLOAD\nAX1,1,-0.1\n*END STEP\n",
		"butt tie":       strip + meshed("B", "S8R", [3]int{8, 9}, brick(r3.Vec{X: 10}, 5, 4, 0)) + shellB + "*TIE,NAME=T\nBX0,AX1\n" + pullB + vibrate,
		"lap tie":        strip + meshed("B", "S8R", [3]int{14, 7}, brick(r3.Vec{X: 7.5, Z: 0.1}, 7, 4, 0)) + shellB + "*TIE,NAME=T\nBNEG,APOS\n" + pullB,
		"tied web":       strip + meshed("B", "S8R", [3]int{6, 7}, spanning(r3.Vec{X: 7, Z: 0.05}, r3.Vec{Z: 3}, r3.Vec{Y: 4}, r3.Vec{})) + shellB + "*TIE,NAME=T\nBX0,APOS\n" + step("*CLOAD\nBX1,1,1."),
		"shell on solid": meshed("A", "C3D20", [3]int{2, 3, 2}, brick(r3.Vec{}, 2, 4, 1)) + holdA + steel + solidA + meshed("B", "S8R", [3]int{12, 7}, brick(r3.Vec{X: 2, Z: 0.4}, 10, 4, 0)) + shellB + "*TIE,NAME=T\nBX0,AX1\n" + pullB,
		"plane tie":      plane("CPE8") + meshed("B", "CPE8", [3]int{4, 7}, brick(r3.Vec{X: 8}, 3, 2, 0)) + solidB + "0.2\n*TIE,NAME=T\nBX0,AX1\n" + step("*CLOAD\nBX1,2,1."),
		"ring tie":       plane("CAX8") + meshed("B", "CAX8", [3]int{4, 7}, brick(r3.Vec{X: 8}, 3, 2, 0)) + solidB + "*TIE,NAME=T\nBX0,AX1\n" + step("*CLOAD\nBX1,2,1."),
		"ring mass":      plane("CAX8R") + "*ELEMENT,TYPE=MASS,ELSET=P\n90001,200\n*MASS,ELSET=P\n1e-6\n" + step("*DLOAD\nP,GRAV,1e6,0,1,0"),
	}
	for _, elementType := range []string{"S4", "S6", "S8"} {
		decks[elementType] = plate(elementType, 10) + steel + shellA + step("*DLOAD\nA,P,0.01") + vibrate
	}
	for _, elementType := range strings.Fields("CPS3 CPS4 CPS6 CPS8 CPS8R CPE3 CPE4 CPE6 CPE8 CPE8R CAX3 CAX4 CAX6 CAX8 CAX8R") {
		decks[elementType] = plane(elementType) + "*INITIAL CONDITIONS,TYPE=TEMPERATURE\nA,0.\n" + step("*DSLOAD\nAY1,P,2.\n*CLOAD\nAX1,1,3.") + step("*TEMPERATURE\nA,30.")
	}
	// The stiffness that CalculiX gives the hourglass modes of these depends on their thickness, and fades only on a fine mesh.
	for _, elementType := range []string{"CPS4R", "CPE4R", "CAX4R"} {
		decks[elementType] = meshed("A", elementType, [3]int{48, 16}, brick(r3.Vec{X: 2}, 6, 2, 0)) + steel + solidA + "0.2\n*BOUNDARY\nAX0,1,2\n" + step("*DSLOAD\nAY1,P,2.")
	}
	// A web on a plate, with common nodes.
	decks["T-junction"] = meshed("A", "S8R", [3]int{12, 6}, brick(r3.Vec{}, 12, 4, 0)) + clampA + steel + shellA +
		meshed("B", "S8R", [3]int{6, 6}, spanning(r3.Vec{X: 8}, r3.Vec{Z: 3}, r3.Vec{Y: 4}, r3.Vec{})) + shellB + step("*CLOAD\nBX1,1,1.") + vibrate
	decks["T-junction"] = welded(decks["T-junction"])
	return decks
}

// welded gives the elements of a deck the first of the nodes at each place.
func welded(text string) string {
	first, same, keyword := map[string]string{}, map[string]string{}, ""
	lines := strings.Split(text, "\n")
	for k, line := range lines {
		id, rest, _ := strings.Cut(line, ",")
		switch {
		case strings.HasPrefix(line, "*"):
			keyword = id
		case keyword == "*NODE":
			first[rest] = cmp.Or(first[rest], id)
			same[id] = first[rest]
		case keyword == "*ELEMENT":
			lines[k] = id
			for node := range strings.SplitSeq(rest, ",") {
				lines[k] += "," + same[node]
			}
		}
	}
	return strings.Join(lines, "\n")
}

func TestAgreesWithCalculiXOnEachKeyword(t *testing.T) {
	for _, decks := range []map[string]string{solidDecks(), faceDecks()} {
		for name, text := range decks {
			t.Run(name, func(t *testing.T) {
				m, err := fem.ReadDeck(save(t, "job.inp", text), nil)
				ok(t, err)
				apart := disagreement(t, m, text)
				t.Logf("differs by %.1e", apart)
				if !(apart <= toleranceOf(m)) {
					t.Errorf("that is more than %g", toleranceOf(m))
				}
			})
		}
	}
}

// A clamp in CalculiX also keeps a shell from changing its thickness, which stiffens a whole row of elements.
func TestAClampedShellOfCalculiXConvergesToOurs(t *testing.T) {
	before := 0.2
	for _, n := range []int{2, 4, 8, 16} {
		text := meshed("A", "S8R", [3]int{n, n}, brick(r3.Vec{}, 10, 10, 0)) + clampA + steel + shellA + step("*DLOAD\nA,P,0.1")
		m, u := displacements(t, text)
		apart := disagreement(t, m, text)
		t.Logf("%d by %[1]d elements sag by %.4g, and CalculiX differs by %.1f%%", n, vec.Longest(u[0]), 100*apart)
		if !(apart < 0.65*before) {
			t.Errorf("the difference has not fallen enough from %g", before)
		}
		before = apart
	}
}
