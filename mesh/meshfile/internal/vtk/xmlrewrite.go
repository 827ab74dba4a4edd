package vtk

import (
	"bufio"
	"cmp"
	"fmt"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/numeric"
	"github.com/shapeopt/shapeopt/internal/fileio/vtu"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

// xmlRewriter writes a file again with new points. Binary arrays come out as
// uncompressed base64 in their elements, which needs no offsets.
type xmlRewriter struct {
	*xmlArrays
	*bufio.Writer
	points map[*element][]r3.Vec
}

func (r xmlRewriter) write(t *element) {
	changed, children := map[string]string{"compressor": ""}, t.children
	var raw []byte
	if nodes, isPoints := r.points[t]; isPoints {
		changed = map[string]string{"type": "Float64", "format": "binary", "offset": "", "RangeMin": "", "RangeMax": ""}
		raw, children = numeric.Binary(r.bigEndian, vec.Flat(nodes)), nil
	} else if format := t.get("format"); format == "binary" || format == "appended" {
		raw = r.bytes(t, -1)
		changed = map[string]string{"format": "binary", "offset": ""}
	}
	r.WriteString("<" + t.name)
	for _, a := range t.attributes {
		if value, differs := changed[a.Name.Local]; !differs || value != "" {
			fmt.Fprintf(r, ` %s="%s"`, a.Name.Local, vtu.Escape(cmp.Or(value, a.Value)))
		}
	}
	if t.get("format") == "" && changed["format"] != "" {
		r.WriteString(` format="binary"`)
	}
	r.WriteString(">\n")
	if changed["format"] != "" {
		vtu.WriteBase64(r.Writer, raw, r.header.Size, r.bigEndian)
	} else {
		r.WriteString(textEscaper.Replace(strings.TrimSpace(string(t.text))))
	}
	for _, child := range children {
		if child.name != "AppendedData" && r.err == nil {
			r.write(child)
		}
	}
	r.WriteString("\n</" + t.name + ">\n")
}

// textEscaper leaves line ends as they are, unlike vtu.Escape.
var textEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")
