package casefile

import (
	"errors"
	"reflect"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/study"
)

// Vector is written [x, y, z].
type Vector r3.Vec

func (v *Vector) decode(n *node, path string) error {
	if n.kind != list || len(n.items) != 3 {
		return n.errorf("%s must be three numbers, as in [0, 0, 1]", path)
	}
	var errs [3]error
	for k, x := range []*float64{&v.X, &v.Y, &v.Z} {
		*x, errs[k] = n.items[k].number(path, n.items[k].text)
	}
	return errors.Join(errs[:]...)
}

// Bound is a number, or a percentage of the starting value.
type Bound study.Bound

func (b *Bound) decode(n *node, path string) (err error) {
	var text string
	text, b.Relative = strings.CutSuffix(strings.TrimSpace(n.text), "%")
	b.Value, err = n.number(path, text)
	if b.Relative {
		b.Value /= 100
	}
	return err
}

// NodeList is the path of a file of node ids, or the ids themselves.
type NodeList struct {
	File string
	IDs  []int64
}

func (l *NodeList) decode(n *node, path string) error {
	if n.kind == scalar {
		l.File = n.text
		return nil
	}
	return decode(n, path, "", reflect.ValueOf(&l.IDs).Elem())
}
