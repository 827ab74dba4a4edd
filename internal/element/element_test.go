package element

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// mapped returns the nodes of a regular element under a map.
func mapped(f *family, kind mesh.Kind, to func(r3.Vec) r3.Vec) (x []r3.Vec, nodes []int32) {
	for a, corners := range Of(kind).Between {
		var p r3.Vec
		for _, c := range corners {
			p = vec.AddScaled(p, 1/float64(len(corners)), f.corners[c])
		}
		x, nodes = append(x, to(p)), append(nodes, int32(a))
	}
	return x, nodes
}

func TestEveryKindHasItsVolumeAndQuality(t *testing.T) {
	for _, c := range []struct {
		*family
		last           mesh.Kind
		volume, height float64 // height is that of the centroid
	}{
		{&tet, mesh.Tet10, math.Sqrt2 / 12, math.Sqrt(2.0/3) / 4},
		{&pyramid, mesh.Pyramid14, math.Sqrt2 / 6, 0.75 * depth},
		{&wedge, mesh.Wedge18, rise / 2, 0.5},
		{&hex, mesh.Hex27, 1, 0.5},
	} {
		for kind := c.linear; kind <= c.last; kind++ {
			check := func(what string, to func(r3.Vec) r3.Vec, wantVolume, wantQuality float64) {
				x, nodes := mapped(c.family, kind, to)
				volume := 0.0
				for _, p := range Of(kind).Gauss {
					volume += p.Volume(x, nodes)
				}
				quality := Quality(Of(kind).Probes, x, nodes)
				if math.Abs(volume-wantVolume) > 1e-9 || math.Abs(quality-wantQuality) > 1e-9 {
					t.Errorf("%s %s: volume %v and quality %v, want %v and %v", what, kind, volume, quality, wantVolume, wantQuality)
				}
			}
			check("doubled", func(p r3.Vec) r3.Vec { return r3.Vec{X: 2*p.Y + 1e3, Y: 2 * p.Z, Z: 2 * p.X} }, 8*c.volume, 1)
			check("mirrored", func(p r3.Vec) r3.Vec { return r3.Vec{X: -p.X, Y: p.Y, Z: p.Z} }, -c.volume, -1)
			if kind != c.linear { // z → z + z²/10 has the determinant 1 + z/5
				bend := func(p r3.Vec) r3.Vec { return r3.Vec{X: p.X, Y: p.Y, Z: p.Z + p.Z*p.Z/10} }
				quality := func(z float64) float64 { return (1 + z/5) / math.Pow((2+(1+z/5)*(1+z/5))/3, 1.5) }
				check("bent", bend, c.volume*(1+c.height/5), min(quality(c.corners[0].Z), quality(c.corners[len(c.corners)-1].Z)))
			}
		}
	}
}
