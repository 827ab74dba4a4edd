// Package stl reads and writes STL files, binary and ASCII.
package stl

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"github.com/hschendel/stl"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/mesh/meshfile/internal/grid"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// A binary STL file is a header that ends with the count, then a record per triangle.
const headerSize, recordSize = 84, 50

// Read numbers nodes from 0, in the order in which they first appear.
func Read(in grid.Input, g *grid.Grid) error {
	g.Welding = grid.WeldAll
	if isText(in) {
		return readText(in, g)
	}
	g.RewriteSoup = func(triangles [][3]int32, _ []int64) grid.Rewriter {
		return func(w *bufio.Writer, nodes []r3.Vec) error {
			return Write(w, &mesh.Surface{Nodes: nodes, Triangles: triangles}, nil)
		}
	}
	return readBinary(in.Data, g)
}

// isText does not go by the word solid, with which many binary files begin too.
func isText(in grid.Input) bool {
	fits := len(in.Data) >= headerSize && in.Size == headerSize+recordSize*claimedTriangles(in.Data)
	return !fits && (textfile.IsText(in.Data) || strings.Contains(strings.ToLower(textfile.Head(in.Data)), "endloop"))
}

func claimedTriangles(data []byte) int { return int(binary.LittleEndian.Uint32(data[headerSize-4:])) }

// readBinary trusts the records over the count, which some programs get wrong.
func readBinary(data []byte, g *grid.Grid) error {
	if len(data) < headerSize {
		return fmt.Errorf("the file is cut off at byte %d, within the header of a binary STL; copy or export it again", len(data))
	}
	claimed, held := claimedTriangles(data), (len(data)-headerSize)/recordSize
	whole := data[:headerSize+held*recordSize]
	cutOff := fmt.Errorf("the file is cut off at byte %d: its header claims %d triangles, but it holds %d; copy or export it again",
		len(data), claimed, held)
	if claimed > held && (len(whole) < len(data) || held == 0) {
		return cutOff
	}
	binary.LittleEndian.PutUint32(whole[headerSize-4:], uint32(held))
	solid, err := stl.ReadAll(bytes.NewReader(whole))
	if err != nil {
		return err
	}
	count := min(claimed, held)
	for count < held && looksLikeTriangle(&solid.Triangles[count]) {
		count++
	}
	soup := grid.NewSoup(g, count)
	for t := range count {
		var tri [3]int32
		for k, v := range solid.Triangles[t].Vertices {
			p := widen(v)
			if !vec.Finite(p) {
				return fmt.Errorf("triangle %d, at byte %d, has the corner %s, which is NaN or infinite; repair the model and export it again",
					t+1, headerSize+t*recordSize, vec.Format(p))
			}
			tri[k] = soup.Node(p)
		}
		_ = g.AddCell(grid.Polygon, int64(t), tri[:]) // three corners are right
	}
	if claimed > held && !g.ClosesByWelding() {
		return cutOff
	}
	if count != claimed {
		g.Notice("the header claims %d triangles, but the file holds %d; read all of them", claimed, count)
	}
	return nil
}

// looksLikeTriangle tells a record from padding or a comment after the last one.
func looksLikeTriangle(t *stl.Triangle) bool {
	normal, a, b, c := vec.Norm(widen(t.Normal)), widen(t.Vertices[0]), widen(t.Vertices[1]), widen(t.Vertices[2])
	return (normal == 0 || math.IsNaN(normal) || math.Abs(normal-1) < 0.01) &&
		vec.Finite(a) && vec.Finite(b) && vec.Finite(c) && (a != b || b != c)
}

func widen(v stl.Vec3) r3.Vec  { return r3.Vec{X: float64(v[0]), Y: float64(v[1]), Z: float64(v[2])} }
func narrow(p r3.Vec) stl.Vec3 { return stl.Vec3{float32(p.X), float32(p.Y), float32(p.Z)} }

// Write writes binary, unless float32 would spoil the surface.
func Write(w *bufio.Writer, s *mesh.Surface, _ []grid.Field) error {
	if !fitsFloat32(s) {
		writeText(w, s, "shapeopt", 0, len(s.Triangles))
		return nil
	}
	solid := stl.Solid{Name: "shapeopt", Triangles: make([]stl.Triangle, len(s.Triangles))}
	for t := range s.Triangles {
		a, b, c := s.Corners(t)
		solid.Triangles[t].Normal = narrow(vec.Unit(s.AreaVector(t)))
		solid.Triangles[t].Vertices = [3]stl.Vec3{narrow(a), narrow(b), narrow(c)}
	}
	return solid.WriteAll(w)
}

// fitsFloat32 is false for a part that lies far from the origin for its size.
func fitsFloat32(s *mesh.Surface) bool {
	box := vec.Bounds(s.Nodes)
	return vec.Longest(s.Nodes) < 20*box.Diagonal()
}
