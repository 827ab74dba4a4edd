package foam

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

// Header returns that of a text file.
func Header(class, object string) string { return header("ascii", class, object) }

func header(format, class, object string) string {
	return fmt.Sprintf(`FoamFile
{
    version 2.0;
    format %s;
    arch "LSB;label=32;scalar=64";
    class %s;
    object %s;
}

`, format, class, object)
}

// WritePoints writes the points file of a mesh, with all digits.
func WritePoints(w io.Writer, points []r3.Vec) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%s%d\n(\n", Header("vectorField", "points"), len(points))
	for _, p := range points {
		line := append(out.AvailableBuffer(), '(')
		line = append(strconv.AppendFloat(line, p.X, 'g', -1, 64), ' ')
		line = append(strconv.AppendFloat(line, p.Y, 'g', -1, 64), ' ')
		out.Write(append(strconv.AppendFloat(line, p.Z, 'g', -1, 64), ")\n"...))
	}
	out.WriteString(")\n")
	return out.Flush()
}

// WriteBinaryPoints is WritePoints in the binary format.
func WriteBinaryPoints(w io.Writer, points []r3.Vec) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%s%d\n(", header("binary", "vectorField", "points"), len(points))
	for _, p := range points {
		for _, x := range [3]float64{p.X, p.Y, p.Z} {
			out.Write(binary.LittleEndian.AppendUint64(out.AvailableBuffer(), math.Float64bits(x)))
		}
	}
	out.WriteString(")\n")
	return out.Flush()
}

// Write writes a dictionary as the file of a name.
func (d *Dict) Write(w io.Writer, name string) error {
	_, err := io.WriteString(w, Header("dictionary", name)+d.text())
	return err
}

func (d *Dict) text() string {
	var b strings.Builder
	d.print(&b, "")
	return b.String()
}

func (d *Dict) print(b *strings.Builder, indent string) {
	for _, e := range d.Entries {
		if e.Dict != nil {
			fmt.Fprintf(b, "%s%s\n%[1]s{\n", indent, e.Key)
			e.Dict.print(b, indent+"    ")
			fmt.Fprintf(b, "%s}\n", indent)
			continue
		}
		fmt.Fprintf(b, "%s%s %s", indent, e.Key, strings.Join(e.Value, " "))
		if e.Scalars != nil {
			fmt.Fprintf(b, " %d(%s)", len(e.Scalars), strings.Trim(fmt.Sprint(e.Scalars), "[]"))
		}
		if e.Vectors != nil {
			fmt.Fprintf(b, " %d(", len(e.Vectors))
			for _, v := range e.Vectors {
				fmt.Fprintf(b, "(%v %v %v)", v.X, v.Y, v.Z)
			}
			b.WriteString(")")
		}
		b.WriteString(";\n")
	}
}
