package judge

import (
	"image"
	"image/color"
	"image/draw"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
)

// View is a surface, seen from a direction with z up.
type View struct {
	*mesh.Surface
	Eye r3.Vec
}

// Draw shows the views side by side. Triangles are shaded flat, so that dents show.
func Draw(width, height int, views ...View) image.Image {
	picture := image.NewGray(image.Rect(0, 0, width*len(views), height))
	draw.Draw(picture, picture.Rect, image.White, image.Point{}, draw.Src)
	for k, v := range views {
		v.draw(picture, image.Rect(k*width, 0, (k+1)*width, height))
	}
	return picture
}

func (v View) draw(picture *image.Gray, panel image.Rectangle) {
	eye := vec.Unit(v.Eye)
	right := vec.Unit(r3.Cross(r3.Vec{Y: 0.01, Z: 1}, eye))
	up := r3.Cross(eye, right)
	seen := make([]r3.Vec, len(v.Nodes))
	for i, p := range v.Nodes {
		seen[i] = r3.Vec{X: r3.Dot(p, right), Y: -r3.Dot(p, up), Z: r3.Dot(p, eye)}
	}
	box := vec.Bounds(seen)
	scale := 0.94 * min(float64(panel.Dx())/(box.Max.X-box.Min.X), float64(panel.Dy())/(box.Max.Y-box.Min.Y))
	middle := r3.Vec{X: float64(panel.Min.X+panel.Max.X) / 2, Y: float64(panel.Dy()) / 2}
	for i, p := range seen {
		seen[i] = vec.AddScaled(middle, scale, r3.Sub(p, box.Center()))
	}
	light := vec.Unit(r3.Add(eye, r3.Add(r3.Scale(0.6, up), r3.Scale(-0.4, right))))
	depths := slices.Repeat([]float64{math.Inf(-1)}, len(picture.Pix))
	for t, corners := range v.Triangles {
		shade := color.Gray{Y: uint8(40 + 200*math.Abs(r3.Dot(vec.Unit(v.AreaVector(t)), light)))}
		a, b, c := seen[corners[0]], seen[corners[1]], seen[corners[2]]
		span, area := vec.Bounds([]r3.Vec{a, b, c}), r3.Cross(r3.Sub(b, a), r3.Sub(c, a)).Z
		for y := int(span.Min.Y); y <= int(span.Max.Y); y++ {
			for x := int(span.Min.X); x <= int(span.Max.X); x++ {
				p := r3.Vec{X: float64(x), Y: float64(y)}
				u, w := r3.Cross(r3.Sub(b, p), r3.Sub(c, p)).Z/area, r3.Cross(r3.Sub(c, p), r3.Sub(a, p)).Z/area
				if depth, at := u*a.Z+w*b.Z+(1-u-w)*c.Z, picture.PixOffset(x, y); u >= 0 && w >= 0 && u+w <= 1 && depth > depths[at] {
					depths[at] = depth
					picture.SetGray(x, y, shade)
				}
			}
		}
	}
}
