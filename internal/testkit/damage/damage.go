// Package damage spoils sound surfaces in the ways that exports do, and measures volumes without the product's help.
package damage

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
)

// Way is one kind of damage.
type Way struct {
	Name string
	// Overlaps says that the true volume is the Volume of the damaged surface, and not that of the sound one.
	Overlaps bool
	apply    func(s *spoiler)
}

// Ways lists them all.
var Ways = []Way{
	{"gaps", false, (*spoiler).gaps},
	{"soup", false, (*spoiler).soup},
	{"cracks", false, (*spoiler).cracks},
	{"doubled", false, (*spoiler).doubled},
	{"slivers", false, (*spoiler).slivers},
	{"turned", false, (*spoiler).turned},
	{"fins", false, (*spoiler).fins},
	{"holes", false, (*spoiler).holes},
	{"all", false, (*spoiler).all},
	{"edge", true, (*spoiler).onEdge},
	{"pierced", true, (*spoiler).pierced},
	{"mirrored", true, (*spoiler).mirrored},
	{"shifted", true, (*spoiler).shifted},
	{"pair", true, func(s *spoiler) { s.Surface = *Pair(&s.Surface, &s.Surface, s.Uint64()) }},
}

// Apply returns a damaged copy of a surface.
func (w Way) Apply(sound *mesh.Surface, seed uint64) *mesh.Surface {
	s := spoiler{*primitive.Joined(sound), rand.New(rand.NewPCG(seed, 1)), geom.Diameter(sound)}
	w.apply(&s)
	return &s.Surface
}

type spoiler struct {
	mesh.Surface
	*rand.Rand
	size float64
}

// some returns one triangle in a hundred, and at least one.
func (s *spoiler) some() []int { return s.Perm(len(s.Triangles))[:1+len(s.Triangles)/100] }

func direction(r *rand.Rand) r3.Vec {
	return vec.Unit(r3.Vec{X: r.NormFloat64(), Y: r.NormFloat64(), Z: r.NormFloat64()})
}

func (s *spoiler) node(p r3.Vec) int32 {
	s.Nodes = append(s.Nodes, p)
	return int32(len(s.Nodes) - 1)
}

// loosen gives a triangle its own nodes, each a share of the diameter away.
func (s *spoiler) loosen(t int, share float64) {
	for k, i := range s.Triangles[t] {
		s.Triangles[t][k] = s.node(vec.AddScaled(s.Nodes[i], share*s.size, direction(s.Rand)))
	}
}

func (s *spoiler) gaps() {
	for _, t := range s.some() {
		s.loosen(t, 1e-4)
	}
}

func (s *spoiler) soup() {
	for t := range s.Triangles {
		s.loosen(t, 5e-6)
	}
}

// split cuts a triangle in two at a share of its first side, and returns that side's ends with the new node between them.
func (s *spoiler) split(t int, share float64) [3]int32 {
	a, b, c := s.Triangles[t][0], s.Triangles[t][1], s.Triangles[t][2]
	i := s.node(vec.AddScaled(s.Nodes[a], share, r3.Sub(s.Nodes[b], s.Nodes[a])))
	s.Triangles[t] = [3]int32{a, i, c}
	s.Triangles = append(s.Triangles, [3]int32{i, b, c})
	return [3]int32{a, b, i}
}

func (s *spoiler) cracks() {
	for _, t := range s.some() {
		s.split(t, 0.2+0.6*s.Float64())
	}
}

// slivers adds caps and needles, and leaves the surface closed.
func (s *spoiler) slivers() {
	for k, t := range s.some() {
		sliver := s.split(t, []float64{0.5, 1e-7}[k%2])
		s.Triangles = append(s.Triangles, sliver)
	}
}

func (s *spoiler) doubled() {
	for k, t := range s.some() {
		tri := s.Triangles[t]
		s.Triangles = append(s.Triangles, [][3]int32{tri, {tri[0], tri[2], tri[1]}}[k%2])
	}
}

func (s *spoiler) turned() {
	for _, t := range s.some() {
		slices.Reverse(s.Triangles[t][:])
	}
}

// fins stands triangles on edges.
func (s *spoiler) fins() {
	for _, t := range s.some() {
		tip := s.node(vec.AddScaled(s.Center(t), s.size/50, vec.Unit(s.AreaVector(t))))
		s.Triangles = append(s.Triangles, [3]int32{s.Triangles[t][0], s.Triangles[t][1], tip})
	}
}

// holes removes single triangles, and on a fine mesh also all around a node.
func (s *spoiler) holes() {
	gone, hub := s.some(), s.Triangles[s.IntN(len(s.Triangles))][0]
	var fan []int
	area := 0.0
	for t, tri := range s.Triangles {
		if slices.Contains(tri[:], hub) {
			fan, area = append(fan, t), area+vec.Norm(s.AreaVector(t))
		}
	}
	if area < s.Area()/100 {
		gone = append(gone, fan...)
	}
	for _, t := range gone {
		s.Triangles[t] = [3]int32{}
	}
	s.Triangles = slices.DeleteFunc(s.Triangles, func(tri [3]int32) bool { return tri == [3]int32{} })
}

func (s *spoiler) all() {
	for _, spoil := range []func(){s.slivers, s.cracks, s.holes, s.fins, s.gaps, s.doubled, s.turned} {
		spoil()
	}
}

// onEdge adds a tetrahedron that shares the sharpest ridge.
func (s *spoiler) onEdge() {
	g, sharpest := mesh.NewGeometry(&s.Surface), 0.0
	var a, b int32
	var out r3.Vec
	for t, across := range g.Across {
		for k, u := range across {
			if u < 0 {
				continue
			}
			p, q := g.Triangles[t][k], g.Triangles[t][(k+1)%3]
			if ridge := r3.Dot(r3.Cross(g.FaceNormals[t], g.FaceNormals[u]), r3.Sub(g.Nodes[q], g.Nodes[p])); ridge > sharpest {
				sharpest, a, b, out = ridge, p, q, vec.Unit(r3.Add(g.FaceNormals[t], g.FaceNormals[u]))
			}
		}
	}
	way := r3.Sub(s.Nodes[b], s.Nodes[a])
	length := max(vec.Norm(way)/2, s.size/10)
	top, aside := vec.AddScaled(vec.AddScaled(s.Nodes[a], 0.5, way), length, out), r3.Cross(vec.Unit(way), out)
	c, d := s.node(vec.AddScaled(top, -length/2, aside)), s.node(vec.AddScaled(top, length/2, aside))
	s.Triangles = append(s.Triangles, [3]int32{a, c, b}, [3]int32{a, b, d}, [3]int32{b, c, d}, [3]int32{a, d, c})
}

// pierced pushes a new node inward, until it comes out on the far side.
func (s *spoiler) pierced() {
	t := s.IntN(len(s.Triangles))
	for range 2 { // so that the spike is slender on a coarse mesh too
		a, b, c, i := s.Triangles[t][0], s.Triangles[t][1], s.Triangles[t][2], s.node(s.Center(t))
		s.Triangles[t] = [3]int32{i, a, b}
		s.Triangles = append(s.Triangles, [3]int32{i, b, c}, [3]int32{i, c, a})
	}
	hub, way := s.Nodes[s.Triangles[t][0]], r3.Scale(-1, vec.Unit(r3.Add(vec.Unit(s.AreaVector(t)), r3.Scale(0.1, direction(s.Rand)))))
	depth := 0.0
	body, _ := mesh.NewTopology(&s.Surface).Components()
	for i, p := range s.Nodes {
		if body[i] == body[s.Triangles[t][0]] {
			depth = max(depth, r3.Dot(r3.Sub(p, hub), way))
		}
	}
	s.Nodes[s.Triangles[t][0]] = vec.AddScaled(hub, 1.05*depth, way)
}

// mirrored adds the mirror image in the lowest plane along the thinnest axis, on which a CAD part has a face.
func (s *spoiler) mirrored() {
	box := vec.Bounds(s.Nodes)
	extent := vec.Flat([]r3.Vec{r3.Sub(box.Max, box.Min)})
	axis := slices.Index(extent, slices.Min(extent))
	image := primitive.Joined(&s.Surface)
	for x, k := vec.Flat(image.Nodes), axis; k < len(x); k += 3 {
		x[k] = 2*vec.Flat([]r3.Vec{box.Min})[axis] - x[k]
	}
	for t := range image.Triangles {
		slices.Reverse(image.Triangles[t][:])
	}
	s.Surface = *primitive.Joined(&s.Surface, image)
}

// shifted adds a copy that is moved along x, so that the faces of a CAD part overlap in their planes.
func (s *spoiler) shifted() {
	box := vec.Bounds(s.Nodes)
	s.Surface = *primitive.Joined(&s.Surface, primitive.Placed(&s.Surface, 1, r3.Vec{X: (0.1 + 0.4*s.Float64()) * (box.Max.X - box.Min.X)}))
}

// Pair returns two surfaces as one. The second is scaled to the size of the first, turned at random, and laid with a triangle on one of the first.
func Pair(a, b *mesh.Surface, seed uint64) *mesh.Surface {
	r := rand.New(rand.NewPCG(seed, 2))
	turn, scale := r3.NewRotation(math.Pi*r.Float64(), direction(r)), geom.Diameter(a)/geom.Diameter(b)
	from, to := b.Center(r.IntN(len(b.Triangles))), a.Center(r.IntN(len(a.Triangles)))
	return primitive.Joined(a, primitive.Mapped(b, func(p r3.Vec) r3.Vec { return vec.AddScaled(to, scale, turn.Rotate(r3.Sub(p, from))) }))
}
