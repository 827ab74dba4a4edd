package evaluation

import (
	"bytes"
	"io"
	"strconv"

	"github.com/shapeopt/shapeopt/internal/parallel"
	"github.com/shapeopt/shapeopt/mesh"
)

// WriteRows writes each node's id and the first columns of its values, in digits that read back to the same bits.
func WriteRows(w io.Writer, header string, separator byte, s *mesh.Surface, values []float64, columns int) error {
	stride := len(values) / len(s.Nodes)
	chunks := parallel.Map(len(s.Nodes), parallel.Light, func(lo, hi int) []byte {
		text := make([]byte, 0, (hi-lo)*(8+22*columns))
		for i := lo; i < hi; i++ {
			text = strconv.AppendInt(text, s.ID(int32(i)), 10)
			for _, x := range values[i*stride:][:columns] {
				text = strconv.AppendFloat(append(text, separator), x, 'g', -1, 64)
			}
			text = append(text, '\n')
		}
		return text
	})
	_, err := w.Write(bytes.Join(append([][]byte{[]byte(header)}, chunks...), nil))
	return err
}
