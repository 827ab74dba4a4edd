package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/testkit/tetcheck"
	"github.com/shapeopt/shapeopt/internal/tetmesh"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// script remeshes a surface and fills it, as Gmsh's tutorial 13 does. Its edges stay
// straight, as its mid-side nodes go astray on such surfaces.
const script = `Merge "in.stl";
ClassifySurfaces{40*Pi/180, 1, 1, Pi};
CreateGeometry;
Surface Loop(1) = Surface{:};
Volume(1) = {1};
Physical Volume(1) = {1};
Mesh.MeshSizeMax = %g;
Mesh.ElementOrder = 2;
Mesh.SecondOrderLinear = 1;
`

// gmsh looks for the size that gives about so many elements, and times that.
func (l lab) gmsh(s *mesh.Surface, elements int) (best outcome, err error) {
	const trials, closeEnough, patience = 4, 0.15, time.Minute
	var stl bytes.Buffer
	if err := errors.Join(meshfile.Write(&stl, "in.stl", s), os.WriteFile(l.path("in.stl"), stl.Bytes(), 0o600)); err != nil {
		return best, err
	}
	args, size := []string{l.path("in.geo"), "-3", "-bin", "-v", "0", "-nt", "1", "-o", l.path("out.msh")}, tetmesh.DefaultEdge(s)
	for range trials {
		if err := os.WriteFile(l.path("in.geo"), fmt.Appendf(nil, script, size), 0o600); err != nil {
			return best, err
		}
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		err := exec.CommandContext(ctx, "gmsh", args...).Run()
		cancel()
		if err != nil {
			return best, err
		}
		f, err := meshfile.Read(l.path("out.msh"))
		if err != nil || f.Solid == nil {
			return best, errors.New("it made no tetrahedra")
		}
		best.Figures = tetcheck.Measure(f.Solid)
		ratio := float64(best.Elements) / float64(elements)
		if math.Abs(ratio-1) < closeEnough {
			break
		}
		size *= math.Pow(ratio, 0.4)
	}
	start, err := fastest("gmsh", "-v", "0", os.DevNull, "-parse_and_exit")
	if err != nil {
		return best, err
	}
	best.seconds, err = fastest("gmsh", args...)
	best.seconds -= start
	return best, err
}

// mmg remeshes the corners of a solid, as Mmg has no mid-side nodes.
func (l lab) mmg(s *mesh.Solid, size []float64) (outcome, error) {
	var vertices, tets, sizes strings.Builder
	number := map[int32]int{}
	for _, element := range s.Elements {
		for _, i := range element.Nodes[:4] {
			if number[i] == 0 {
				number[i] = len(number) + 1
				fmt.Fprintln(&vertices, s.Nodes[i].X, s.Nodes[i].Y, s.Nodes[i].Z, 0)
				fmt.Fprintln(&sizes, size[i])
			}
			fmt.Fprint(&tets, number[i], " ")
		}
		fmt.Fprintln(&tets, 0)
	}
	const head = "MeshVersionFormatted 2\nDimension 3\n"
	err := errors.Join(
		os.WriteFile(l.path("in.mesh"), fmt.Appendf(nil, head+"Vertices\n%d\n%sTetrahedra\n%d\n%sEnd\n", len(number), &vertices, len(s.Elements), &tets), 0o600),
		os.WriteFile(l.path("in.sol"), fmt.Appendf(nil, head+"SolAtVertices\n%d\n1 1\n%sEnd\n", len(number), &sizes), 0o600))
	if err != nil {
		return outcome{}, err
	}
	// The gap and the grading are those that give it about our elements, where its defaults give many more.
	// Without a bound on its megabytes, it spends most of its time clearing them.
	gap := fmt.Sprint(0.1 * slices.Max(size))
	seconds, err := fastest("mmg3d_O3", "-v", "-1", "-m", "60", "-ar", "40", "-hgrad", "1.7", "-hausd", gap,
		"-in", l.path("in.mesh"), "-sol", l.path("in.sol"), "-out", l.path("out.mesh"))
	if err != nil {
		return outcome{}, err
	}
	result, err := readMedit(l.path("out.mesh"))
	if err != nil {
		return outcome{}, err
	}
	return outcome{tetcheck.Measure(result), seconds}, nil
}

func readMedit(path string) (*mesh.Solid, error) {
	data, err := os.ReadFile(path)
	words := strings.Fields(string(data))
	// rows returns those of a section, which has a count and then so many numbers in each.
	rows := func(section string, width int) (rows [][]float64) {
		first := slices.Index(words, section) + 2
		if first < 2 {
			err = errors.Join(err, fmt.Errorf("%s has no %s", path, section))
			return nil
		}
		count, _ := strconv.Atoi(words[first-1])
		for chunk := range slices.Chunk(words[first:first+count*width], width) {
			row := make([]float64, width)
			for k, word := range chunk {
				row[k], _ = strconv.ParseFloat(word, 64)
			}
			rows = append(rows, row)
		}
		return rows
	}
	s := &mesh.Solid{}
	for _, v := range rows("Vertices", 4) {
		s.Nodes = append(s.Nodes, r3.Vec{X: v[0], Y: v[1], Z: v[2]})
	}
	for _, t := range rows("Tetrahedra", 5) {
		s.Elements = append(s.Elements, mesh.Element{Kind: mesh.Tet4, Nodes: []int32{int32(t[0]) - 1, int32(t[1]) - 1, int32(t[2]) - 1, int32(t[3]) - 1}})
	}
	return s, err
}
