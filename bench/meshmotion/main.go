// Command meshmotion cambers a wing with wall layers of 10⁻⁶ chords, in meshes of 200,000 and two million
// hexahedra. The peer is SU2_DEF, on the smaller one. Run it from the repository's root.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"os/exec"
	"text/tabwriter"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/coupling/evaluation"
	"github.com/shapeopt/shapeopt/internal/domain"
	"github.com/shapeopt/shapeopt/internal/geom/flowmesh"
	"github.com/shapeopt/shapeopt/internal/physics"
	"github.com/shapeopt/shapeopt/internal/testkit/benchrun"
	"github.com/shapeopt/shapeopt/internal/testkit/wing"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/responses/external"
)

var (
	move     = flag.String("move", "", "move this mesh alone, and print the seconds of each phase")
	withPeer = flag.Bool("peer", true, "run SU2_DEF too")
)

var sizes = []wing.Wing{
	{Around: 160, Outward: 50, Span: 25, First: 1e-6, Taper: 0.3},
	{Around: 345, Outward: 108, Span: 54, First: 1e-6, Taper: 0.3},
}

func main() {
	flag.Parse()
	log.SetFlags(0)
	run := func() error { return benchrun.With(compare) }
	if *move != "" {
		run = func() error { return moveMesh(*move) }
	}
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func compare(lab benchrun.Lab) error {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "program\tcells\tread\tset up\tmove\tcheck\twrite\tpull a gradient\tseconds in all\tMB\ttime, relative\tspoilt cells")
	first := 0.0
	for k, w := range sizes {
		path, cells := lab.Path("wing.su2"), w.Around*w.Outward*w.Span
		if err := evaluation.Write(path, w.Write); err != nil {
			return err
		}
		cost, phases, err := fastest(path)
		if err != nil {
			return err
		}
		if k == 0 {
			first = cost.Seconds
		}
		fmt.Fprintf(table, "shapeopt\t%d\t%s%.1f\t%.0f\t%.1f\t0\n", cells, phases, cost.Seconds, cost.Megabytes, cost.Seconds/first)
		if k == 0 && *withPeer {
			cost, spoilt, err := runPeer(lab, path)
			if err != nil {
				return err
			}
			fmt.Fprintf(table, "SU2_DEF\t%d\t\t\t\t\t\t\t%.1f\t%.0f\t%.1f\t%d\n", cells, cost.Seconds, cost.Megabytes, cost.Seconds/first, spoilt)
		}
	}
	return table.Flush()
}

// fastest returns the best of three runs, each in a process of its own.
func fastest(path string) (best benchrun.Cost, phases []byte, err error) {
	for range 3 {
		cost, printed, err := benchrun.Measure(os.Args[0], "-move", path)
		if err != nil {
			return best, nil, err
		} else if phases == nil || cost.Seconds < best.Seconds {
			best, phases = cost, printed
		}
	}
	return best, phases, nil
}

// camber is 4% of the chord at the root, and none at the tip.
func camber(p r3.Vec) r3.Vec {
	p.Y += 0.04 * math.Sin(math.Pi*p.X) * (1 + math.Cos(math.Pi*p.Z)) / 2
	return p
}

// moveMesh does all that an evaluation and its adjoint ask of the mesh, and fails if a cell is spoilt.
func moveMesh(path string) error {
	last := time.Now()
	lap := func() {
		fmt.Printf("%.2f\t", time.Since(last).Seconds())
		last = time.Now()
	}
	file, err := meshfile.Read(path)
	if err != nil {
		return err
	}
	lap()
	m, design := flowmesh.Of(file), domain.FlowDesign{Input: file.Surface}
	m.Find("wing").Kind, m.Find("root").Kind, m.Find("tip").Kind = flowmesh.Wall, flowmesh.Symmetry, flowmesh.Symmetry
	for i := range int32(len(file.Surface.Nodes)) {
		if !physics.Has(file.Surface.Sets["wing"], i) {
			design.Fixed = append(design.Fixed, i)
		}
	}
	d, err := domain.NewFlow(m, design)
	if err != nil {
		return err
	}
	g := mesh.NewGeometry(d.Start())
	for i, p := range g.Nodes {
		g.Nodes[i] = camber(p)
	}
	lap()
	points := d.Inner(g.Nodes)
	lap()
	if _, err := d.Check(g); err != nil {
		return err
	}
	lap()
	err = errors.Join(evaluation.Write(path+".moved", func(w io.Writer) error { return d.Write(w, file, path, &g.Surface) }),
		evaluation.Write(path+".dat", func(w io.Writer) error { return external.SU2Positions(w, &g.Surface) }))
	lap()
	d.PullAll(points)
	lap()
	return err
}

const peerConfig = `SOLVER= EULER
MESH_FILENAME= wing.su2
MESH_OUT_FILENAME= peer
MARKER_EULER= ( wing )
MARKER_FAR= ( farfield )
MARKER_SYM= ( root, tip )
DV_MARKER= ( wing )
DV_KIND= SURFACE_FILE
DV_FILENAME= wing.su2.dat
DV_PARAM= ( 1.0 )
DV_VALUE= 1.0
DEFORM_STIFFNESS_TYPE= INVERSE_VOLUME
`

// runPeer also counts the cells that fail our check.
func runPeer(lab benchrun.Lab, path string) (cost benchrun.Cost, spoilt int, err error) {
	if _, err := exec.LookPath("SU2_DEF"); err != nil {
		return cost, 0, fmt.Errorf("%w; install SU2, or add -peer=false", err)
	}
	if err := evaluation.WriteFile(lab.Path("peer.cfg"), []byte(peerConfig)); err != nil {
		return cost, 0, err
	}
	cost, printed, err := benchrun.Measure("sh", "-c", `cd "$0" && exec SU2_DEF peer.cfg`, lab.Path(""))
	if err != nil {
		return cost, 0, fmt.Errorf("%w\n%s", err, printed)
	}
	file, err := meshfile.Read(path)
	if err != nil {
		return cost, 0, err
	}
	points, _, err := meshfile.ReadPoints(lab.Path("peer.su2"))
	if err != nil {
		return cost, 0, err
	}
	return cost, len(flowmesh.NewChecker(flowmesh.Of(file)).Spoilt(points)), nil
}
