package meshfile

import (
	"fmt"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/mesh"
)

const gmshTriangle, gmshPoint = 2, 15

var gmshShapes = map[int64]*shape{
	gmshPoint: curve(1), 1: curve(2), 8: curve(3), 26: curve(4), 27: curve(5), 28: curve(6),
	gmshTriangle: face(3, 3), 9: face(3, 6), 3: face(4, 4), 16: face(4, 8), 10: face(4, 9),
	4: solid(mesh.Tet4), 5: solid(mesh.Hex8), 6: solid(mesh.Wedge6), 7: solid(mesh.Pyramid5),
	11: solid(mesh.Tet10, 0, 1, 2, 3, 4, 5, 6, 7, 9, 8),
	17: solid(mesh.Hex20, 0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15),
	12: solid(mesh.Hex27, 0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15, 20, 25, 21, 23, 24, 22, 26),
	18: solid(mesh.Wedge15, 0, 1, 2, 3, 4, 5, 6, 9, 7, 12, 14, 13, 8, 10, 11),
	13: solid(mesh.Wedge18, 0, 1, 2, 3, 4, 5, 6, 9, 7, 12, 14, 13, 8, 10, 11, 15, 17, 16),
	19: solid(mesh.Pyramid13, 0, 1, 2, 3, 4, 5, 8, 10, 6, 7, 9, 11, 12),
	14: solid(mesh.Pyramid14, 0, 1, 2, 3, 4, 5, 8, 10, 6, 7, 9, 11, 12, 13),
}

// entity is a dimension and a number, which together name a part of the model or a physical group.
type entity struct{ dim, number int64 }

type gmshReader struct {
	*values
	*grid
	version4 bool
	size     scalar // of counts and ids

	index   numbering
	spans   []span
	names   map[entity]string
	groups  map[entity][]int64 // the physical groups of each part
	members map[entity][]int32 // the cells of each physical group
	buffer  []int32
}

// readGmsh reads versions 2 and 4.1. Physical groups become sets.
func readGmsh(in input, g *grid) error {
	_, format, _ := strings.Cut(strings.ToLower(textfile.Head(in.data)), "$meshformat")
	words := strings.Fields(format)
	r := gmshReader{
		values: newValues(in.data, len(words) > 1 && words[1] == "1"), grid: g,
		names: map[entity]string{}, groups: map[entity][]int64{}, members: map[entity][]int32{},
	}
	if len(words) == 0 {
		r.fail("the file has no $MeshFormat, so it is not Gmsh 2.2 or 4.1; Fluent meshes and Gmsh 1 are not supported")
	}
	for word := r.Word(); word != ""; word = r.Word() {
		if word[0] == '$' {
			r.section(word[1:])
		}
	}
	for group, cells := range r.members {
		name, named := r.names[group]
		if !named {
			name = fmt.Sprintf("%s_%d", [...]string{"point", "curve", "surface", "volume"}[group.dim], group.number)
		}
		g.cellSets[name] = append(g.cellSets[name], cells...)
	}
	move, bigEndian := moveWords, r.bigEndian
	if r.binary {
		move = func(_ int, _ string, p r3.Vec) (string, error) { return string(doubles(bigEndian, p.X, p.Y, p.Z)), nil }
	}
	// Version 2 lists an element once for each of its groups.
	g.overlaid, g.rewrite = true, g.patch(r.text, r.spans, move)
	return r.err
}

func (r *gmshReader) section(name string) {
	if r.binary {
		r.NextLine()
	}
	switch lower := strings.ToLower(name); {
	case lower == "meshformat":
		r.format()
	case lower == "physicalnames":
		for n := r.count(plain, "physical names"); n > 0 && r.err == nil; n-- {
			group := entity{r.integer(plain, "a dimension"), r.integer(plain, "the number of a group")}
			r.names[group] = textfile.Name(strings.Trim(r.RestOfLine(), `"`))
		}
	case r.version4 && (lower == "entities" || lower == "partitionedentities"):
		r.entities(lower != "entities")
	case r.version4 && lower == "nodes":
		r.blocks("nodes", r.nodeBlock)
	case r.version4 && lower == "elements":
		r.blocks("elements", r.elementBlock)
	case lower == "nodes":
		for n := r.countLine("nodes"); n > 0 && r.err == nil; n-- {
			r.node(r.integer(int32s, "the id of a node"))
		}
	case lower == "elements":
		r.elements2()
	case lower == "parametricnodes":
		r.fail("$ParametricNodes is not supported; save the mesh without parametric coordinates, or as version 4.1")
	default:
		for word := r.Peek(); word != "" && !is(word, "$End"+name); word = r.Peek() {
			r.Word()
		}
	}
	if word := r.Word(); !is(word, "$End"+name) {
		r.fail("found %s in place of %s; the file is cut off or a count is wrong, so copy or export it again", textfile.Quote(word), textfile.Quote("$End"+name))
	}
}

func (r *gmshReader) format() {
	version := r.number(plain, "the version")
	r.Word()
	r.size = scalar{'u', int(r.integer(plain, "the size of numbers"))}
	r.version4 = version == 4.1
	if !r.version4 && !(version >= 2 && version < 3) {
		r.fail("version %g of the Gmsh format is not supported; save the mesh as version 4.1 or 2.2", version)
	}
	if r.size.size != 8 && (r.size.size != 4 || r.binary && !r.version4) {
		r.fail("numbers of %d bytes are not supported; save the mesh again with Gmsh", r.size.size)
		r.size.size = 8
	}
	if r.binary {
		r.NextLine()
		r.bigEndian = r.integer(int32s, "the mark of byte order") != 1
	}
}

// countLine reads a count of version 2, which has a line of text to itself.
func (r *gmshReader) countLine(things string) int {
	n := r.count(plain, things)
	if r.binary {
		r.NextLine()
	}
	return n
}

func (r *gmshReader) integers(t scalar, n int, what string) (list []int64) {
	for len(list) < n && r.err == nil {
		list = append(list, r.integer(t, what))
	}
	return list
}

func (r *gmshReader) entities(partitioned bool) {
	if partitioned {
		r.integer(r.size, "the number of partitions")
		r.integers(int32s, 2*r.count(r.size, "ghost entities"), "a ghost entity")
	}
	for dim, n := range r.integers(r.size, 4, "a number of entities") {
		for ; n > 0 && r.err == nil; n-- {
			part, parentDim := entity{int64(dim), r.integer(int32s, "the number of an entity")}, int64(dim)
			if partitioned {
				parentDim = r.integer(int32s, "a dimension")
				r.integer(int32s, "the number of an entity")
				r.integers(int32s, r.count(r.size, "partitions"), "a partition")
			}
			r.array(float64s, min(dim+1, 2), 3, "bounds of an entity")
			// The borders between partitions repeat the groups of the part that they cut.
			if groups := r.integers(int32s, r.count(r.size, "physical groups"), "a physical group"); parentDim == part.dim {
				r.groups[part] = groups
			}
			if dim > 0 {
				r.integers(int32s, r.count(r.size, "bounding entities"), "a bounding entity")
			}
		}
	}
}

// blocks reads a section of version 4.1. A block's code is the type of its
// elements, or says whether its nodes are parametric.
func (r *gmshReader) blocks(things string, read func(part entity, code int64, n int)) {
	blocks := r.count(r.size, "blocks")
	r.count(r.size, things)
	r.number(r.size, "the lowest id")
	r.number(r.size, "the highest id")
	for ; blocks > 0 && r.err == nil; blocks-- {
		part := entity{r.integer(int32s, "a dimension"), r.integer(int32s, "the number of an entity")}
		if part.dim < 0 || part.dim > 3 {
			r.fail("a block has the dimension %d; export the file again", part.dim)
		}
		read(part, r.integer(int32s, "the type of a block"), r.count(r.size, things))
	}
}

func (r *gmshReader) nodeBlock(part entity, parametric int64, n int) {
	for _, id := range r.integers(r.size, n, "the id of a node") {
		r.node(id)
		if parametric != 0 {
			r.array(float64s, 1, int(part.dim), "parametric coordinates")
		}
	}
}

func (r *gmshReader) node(id int64) {
	p, at := r.point(float64s, 3)
	r.check(r.addNode(&r.index, id, p))
	r.spans = append(r.spans, at)
}

func (r *gmshReader) elementBlock(part entity, code int64, n int) {
	for ; n > 0 && r.err == nil; n-- {
		r.element(r.size, r.integer(r.size, "the id of an element"), code, r.groups[part])
	}
}

// elements2 reads version 2, in which binary elements share their type and
// number of tags with a run of others. The first tag is the physical group.
func (r *gmshReader) elements2() {
	var code, run int64
	var tags int
	for n := r.countLine("elements"); n > 0 && r.err == nil; n-- {
		if r.binary && run <= 0 {
			code, run, tags = r.integer(int32s, "an element type"), r.integer(int32s, "a number of elements"), r.count(int32s, "tags")
		}
		id := r.integer(int32s, "the id of an element")
		run--
		if !r.binary {
			code, tags = r.integer(plain, "an element type"), r.count(plain, "tags")
		}
		groups := r.integers(int32s, tags, "a tag")
		r.element(int32s, id, code, groups[:min(1, len(groups))])
	}
}

func (r *gmshReader) element(t scalar, id, code int64, groups []int64) {
	s := gmshShapes[code]
	if s == nil {
		r.fail("element %d is of the Gmsh type %d, which is not supported; mesh with elements of first or second order", id, code)
		return
	}
	r.buffer = r.buffer[:0]
	for range s.nodes {
		i, err := r.index.node(id, r.integer(t, "a node of an element"))
		r.check(err)
		r.buffer = append(r.buffer, i)
	}
	r.check(r.addCell(s, id, r.buffer))
	r.check(r.spend(len(groups)))
	for _, number := range groups {
		// A sign gives the direction in which the group takes the part.
		if group := (entity{int64(min(s.dim, s.nodes-1)), max(number, -number)}); number != 0 {
			r.members[group] = append(r.members[group], int32(len(r.cells)-1))
		}
	}
}
