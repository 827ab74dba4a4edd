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

	"github.com/shapeopt/shapeopt/internal/textfile"
	"github.com/shapeopt/shapeopt/internal/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// A binary STL file is a header that ends with the count, then a record per triangle.
const stlHeader, stlRecord = 84, 50

// readSTL numbers nodes from 0, in the order in which they first appear.
func readSTL(data []byte, f *File) error {
	read := readBinarySTL
	if fits := len(data) >= stlHeader && len(data) == stlHeader+stlRecord*claimedTriangles(data); !fits && textfile.IsText(data) {
		read = readTextSTL
	}
	if err := read(data, f); err != nil {
		return err
	}
	dropUnused(f.Surface)
	f.Surface.IDs = nil
	return nil
}

func claimedTriangles(data []byte) int { return int(binary.LittleEndian.Uint32(data[stlHeader-4:])) }

// readBinarySTL trusts the records over the count, which some programs get wrong.
func readBinarySTL(data []byte, f *File) error {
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
	soup := newSoup(f.Surface, count)
	for t := range count {
		var tri [3]int32
		for k, v := range solid.Triangles[t].Vertices {
			p := widen(v)
			if !vec.Finite(p) {
				return fmt.Errorf("triangle %d, at byte %d, has the corner %s; repair the model and export it again",
					t+1, stlHeader+t*stlRecord, vec.Format(p))
			}
			tri[k] = soup.node(p)
		}
		soup.Triangles = append(soup.Triangles, tri)
	}
	weld(f.Surface)
	if claimed > held && !isClosed(f.Surface) {
		return cutOff
	}
	if count != claimed {
		f.notice("the header claims %d triangles, but the file holds %d; read all of them", claimed, count)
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

// readTextSTL goes by the words solid, facet, vertex and endfacet alone, since
// programs spell normals and the rest in many ways. Each of several named
// solids becomes a set.
func readTextSTL(data []byte, f *File) error {
	data = textfile.Decode(data)
	r := textSTL{Scanner: textfile.NewScanner(data), soup: newSoup(f.Surface, len(data)/250)}
	for word := r.Word(); word != ""; word = r.Word() {
		if err := r.take(word); err != nil {
			return err
		}
	}
	if r.inFacet {
		return r.Errorf("the file is cut off within a facet; copy or export it again")
	}
	weld(f.Surface)
	if r.inSolid && !isClosed(f.Surface) {
		f.notice("the file has no endsolid and the surface is open; check that the file is not cut off")
	}
	if len(r.solids) > 1 {
		f.Surface.Sets = nodesOfGroups(f.Surface, r.solids)
	}
	return nil
}

type textSTL struct {
	*textfile.Scanner
	soup
	solids           []group
	corners          []int32
	inSolid, inFacet bool
}

func (r *textSTL) take(word string) error {
	switch is := func(keyword string) bool { return len(word) == len(keyword) && strings.EqualFold(word, keyword) }; {
	case r.inFacet && is("vertex"):
		p, err := readPoint(r.Scanner, r.Word)
		r.corners = append(r.corners, r.node(p))
		return err
	case is("facet") && !r.inFacet:
		r.inFacet, r.corners = true, r.corners[:0]
	case is("endfacet") && r.inFacet, is("facet"):
		if n := len(r.corners); n < 3 || n > maxPolygonCorners {
			return r.Errorf("the facet has %d vertices, want 3; export the file again", n)
		}
		addPolygon(r.Surface, r.corners)
		// "end facet", in two words, closes a facet too.
		r.inFacet = false
	case r.inFacet && !is("solid") && !is("endsolid"):
	case r.inFacet:
		return r.Errorf("the facet is cut off by %s; export the file again", textfile.Quote(word))
	case is("solid"):
		r.inSolid, r.solids = true, append(r.solids, group{r.name(), len(r.Triangles)})
	case is("endsolid"), is("end"):
		r.inSolid = false
		r.RestOfLine()
	case is("color"), word[0] == '#', word[0] == ';':
		r.RestOfLine()
	default:
		return r.Errorf("found %s where an STL file has solid, facet or endsolid; check that the file is whole and is STL", textfile.Quote(word))
	}
	return nil
}

// name reads a solid's name: the rest of the line, unless facets follow on it.
func (r *textSTL) name() string {
	var words []string
	for {
		before := *r.Scanner
		word := r.WordOnLine()
		if next := *r.Scanner; word == "" || strings.EqualFold(word, "facet") && strings.EqualFold(next.WordOnLine(), "normal") {
			*r.Scanner = before
			return strings.Join(words, " ")
		}
		words = append(words, word)
	}
}

func readPoint(s *textfile.Scanner, next func() string) (r3.Vec, error) {
	var p [3]float64
	for k, what := range [...]string{"the x coordinate", "the y coordinate", "the z coordinate"} {
		var err error
		if p[k], err = s.Number(next(), what); err != nil {
			return r3.Vec{}, err
		}
	}
	return r3.Vec{X: p[0], Y: p[1], Z: p[2]}, nil
}

// group names the triangles from first up to the next group's first.
type group struct {
	name  string
	first int
}

func nodesOfGroups(s *mesh.Surface, groups []group) map[string][]int32 {
	sets := map[string][]int32{}
	for k, g := range groups {
		end := len(s.Triangles)
		if k+1 < len(groups) {
			end = groups[k+1].first
		}
		for t := g.first; t < end && g.name != ""; t++ {
			sets[g.name] = append(sets[g.name], s.Triangles[t][:]...)
		}
	}
	for name, nodes := range sets {
		slices.Sort(nodes)
		sets[name] = slices.Clip(slices.Compact(nodes))
	}
	return sets
}

// writeSTL writes binary, unless float32 would spoil the surface.
func writeSTL(w *bufio.Writer, s *mesh.Surface, _ []Field) error {
	if !fitsFloat32(s) {
		writeTextSTL(w, s)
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

func writeTextSTL(w *bufio.Writer, s *mesh.Surface) {
	w.WriteString("solid shapeopt\n")
	for t := range s.Triangles {
		a, b, c := s.Corners(t)
		writePoint(w, "facet normal ", vec.Unit(s.AreaVector(t)))
		writePoint(w, "outer loop\nvertex ", a)
		writePoint(w, "vertex ", b)
		writePoint(w, "vertex ", c)
		w.WriteString("endloop\nendfacet\n")
	}
	w.WriteString("endsolid shapeopt\n")
}

// writePoint writes a line of the prefix and the coordinates, in full precision.
func writePoint(w *bufio.Writer, prefix string, p r3.Vec) {
	fmt.Fprintf(w, "%s%v %v %v\n", prefix, p.X, p.Y, p.Z)
}
