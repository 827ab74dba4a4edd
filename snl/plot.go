package snl

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

// WritePlot draws the anchors and the placed sensors as an SVG picture, seen
// along z. A line leads from each sensor to where the relaxation had put it.
func WritePlot(w io.Writer, n *Network, r *Result) error {
	const size, margin = 720, 40
	low, high := n.Anchors[0], n.Anchors[0]
	for _, p := range slices.Concat(n.Anchors, r.Positions, r.Relaxed) {
		if !math.IsNaN(p.X) {
			low, high = r3.Vec{X: min(low.X, p.X), Y: min(low.Y, p.Y)}, r3.Vec{X: max(high.X, p.X), Y: max(high.Y, p.Y)}
		}
	}
	scale := size / max(high.X-low.X, high.Y-low.Y)
	at := func(p r3.Vec) string {
		return fmt.Sprintf("%.1f %.1f", margin+scale*(p.X-low.X), margin+scale*(high.Y-p.Y))
	}
	b := bufio.NewWriter(w)
	width, height := max(2*margin+scale*(high.X-low.X), 480), 2*margin+scale*(high.Y-low.Y)
	fmt.Fprintf(b, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %.0f %.0f" font-family="sans-serif" font-size="13">`+"\n", width, height)
	fmt.Fprintln(b, `<rect width="100%" height="100%" fill="white"/>`)
	for i, p := range r.Positions {
		if !math.IsNaN(p.X) {
			fmt.Fprintf(b, `<path d="M%s L%s" stroke="#999"/><circle transform="translate(%[2]s)" r="2.5" fill="#0072b2"><title>%s</title></circle>`+"\n",
				at(r.Relaxed[i]), at(p), escaped(n.Sensors()[i]))
		}
	}
	for k, p := range n.Anchors {
		fmt.Fprintf(b, `<g transform="translate(%s)"><path d="M-7 0 0 7 7 0 0-7z" fill="#d55e00"/><text y="-11" text-anchor="middle">%s</text></g>`+"\n", at(p), escaped(n.Names[k]))
	}
	fmt.Fprintf(b, `<text x="%d" y="%.0f">x from %.6g to %.6g, y from %.6g to %.6g</text>`+"\n</svg>\n", margin, height-12, low.X, high.X, low.Y, high.Y)
	return b.Flush()
}

func escaped(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text)) // a Builder does not fail
	return b.String()
}
