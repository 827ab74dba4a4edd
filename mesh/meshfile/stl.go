package meshfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hschendel/stl"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// A binary STL file is a header that ends with the count, then a record per triangle.
const stlHeader, stlRecord = 84, 50

// readSTL numbers nodes from 0, in the order in which they first appear.
func readSTL(in input, g *grid) error {
	g.joining = joinCorners
	if isTextSTL(in) {
		return readTextSTL(in, g)
	}
	g.rewriteLoose = func(f *File) rewriter {
		triangles := slices.Clone(f.Surface.Triangles)
		return func(w *bufio.Writer, nodes []r3.Vec) error {
			return writeSTL(w, &mesh.Surface{Nodes: nodes, Triangles: triangles}, nil)
		}
	}
	return readBinarySTL(in.data, g)
}

// isTextSTL does not go by the word solid, with which many binary files begin too.
func isTextSTL(in input) bool {
	fits := len(in.data) >= stlHeader && in.size == stlHeader+stlRecord*claimedTriangles(in.data)
	return !fits && (textfile.IsText(in.data) || strings.Contains(strings.ToLower(textfile.Head(in.data)), "endloop"))
}

func claimedTriangles(data []byte) int { return int(binary.LittleEndian.Uint32(data[stlHeader-4:])) }

// readBinarySTL trusts the records over the count, which some programs get wrong.
func readBinarySTL(data []byte, g *grid) error {
	if len(data) < stlHeader {
		return fmt.Errorf("the file is cut off at byte %d, within the header of a binary STL; copy or export it again", len(data))
	}
	claimed, held := claimedTriangles(data), (len(data)-stlHeader)/stlRecord
	whole := data[:stlHeader+held*stlRecord]
	cutOff := fmt.Errorf("the file is cut off at byte %d: its header claims %d triangles, but it holds %d; copy or export it again",
		len(data), claimed, held)
	if claimed > held && (len(whole) < len(data) || held == 0) {
		return cutOff
	}
	binary.LittleEndian.PutUint32(whole[stlHeader-4:], uint32(held))
	solid, err := stl.ReadAll(bytes.NewReader(whole))
	if err != nil {
		return err
	}
	count := min(claimed, held)
	for count < held && looksLikeTriangle(&solid.Triangles[count]) {
		count++
	}
	soup := newSoup(g, count)
	for t := range count {
		var tri [3]int32
		for k, v := range solid.Triangles[t].Vertices {
			p := widen(v)
			if !vec.Finite(p) {
				return fmt.Errorf("triangle %d, at byte %d, has the corner %s, which is NaN or infinite; repair the model and export it again",
					t+1, stlHeader+t*stlRecord, vec.Format(p))
			}
			tri[k] = soup.node(p)
		}
		_ = g.addCell(polygon, int64(t), tri[:]) // three corners are right
	}
	if claimed > held && !g.closesByWelding() {
		return cutOff
	}
	if count != claimed {
		g.notice("the header claims %d triangles, but the file holds %d; read all of them", claimed, count)
	}
	return nil
}

func (g *grid) closesByWelding() bool {
	if g.isClosed(nil) {
		return true
	}
	same, _ := g.nearNodes(looseWeldTolerance)
	return g.isClosed(same)
}

// looksLikeTriangle tells a record from padding or a comment after the last one.
func looksLikeTriangle(t *stl.Triangle) bool {
	normal, a, b, c := vec.Norm(widen(t.Normal)), widen(t.Vertices[0]), widen(t.Vertices[1]), widen(t.Vertices[2])
	return (normal == 0 || math.IsNaN(normal) || math.Abs(normal-1) < 0.01) &&
		vec.Finite(a) && vec.Finite(b) && vec.Finite(c) && (a != b || b != c)
}

func widen(v stl.Vec3) r3.Vec  { return r3.Vec{X: float64(v[0]), Y: float64(v[1]), Z: float64(v[2])} }
func narrow(p r3.Vec) stl.Vec3 { return stl.Vec3{float32(p.X), float32(p.Y), float32(p.Z)} }

// writeSTL writes binary, unless float32 would spoil the surface.
func writeSTL(w *bufio.Writer, s *mesh.Surface, _ []Field) error {
	if !fitsFloat32(s) {
		writeTextSTL(w, s, "shapeopt", 0, len(s.Triangles))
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
