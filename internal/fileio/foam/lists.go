package foam

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// items says how the items of a list are read.
type items[T any] struct {
	text func() T
	// size is the number of bytes that decode takes; with 0, binary files hold text too.
	size   int
	decode func([]byte) T
	// most limits a list of the form n{item}, whose length the file's size does not.
	most int
}

// appendList reads a list of any form: n(a b c), (a b c), n{a}, or n(bytes).
func appendList[T any](f *File, list []T, of items[T]) []T {
	if f.take('(') {
		for f.err == nil && !f.take(')') {
			list = append(list, of.text())
		}
		return list
	}
	n := f.label()
	raw := f.binary && of.size > 0
	switch {
	case n < 0:
		f.fail("a list has the length %d; write the file again", n)
	case f.take('{'):
		item := of.text()
		f.expect('}')
		if n > int64(of.most) {
			f.fail("a list repeats one item %d times, and at most %d fit; write the file again", n, of.most)
			break
		}
		for range n {
			list = append(list, item)
		}
	case n == 0 && f.peek() != '(':
	default:
		f.expect('(')
		room := len(f.data) - f.at
		if raw {
			room /= of.size
		} else {
			room /= max(1, of.size/4) // a vector takes six bytes as text too
		}
		if n > int64(room) {
			f.fail("the rest of the file is too short for a list of %d; if it was cut short, write or copy it again", n)
			break
		}
		list = slices.Grow(list, int(n))
		for i := int64(0); i < n && f.err == nil; i++ {
			if raw {
				f.at += of.size
				list = append(list, of.decode(f.data[f.at-of.size:]))
			} else {
				list = append(list, of.text())
			}
		}
		f.expect(')')
	}
	return list
}

func (f *File) narrow(n int64) int32 {
	if n != int64(int32(n)) {
		f.fail("the label %d is beyond 32 bits; use a smaller mesh, or write the file again", n)
	}
	return int32(n)
}

func (f *File) labels(most int) items[int32] {
	return items[int32]{
		text: func() int32 { return f.narrow(f.label()) },
		size: f.labelSize,
		decode: func(b []byte) int32 {
			if f.labelSize == 4 {
				return int32(f.order.Uint32(b))
			}
			return f.narrow(int64(f.order.Uint64(b)))
		},
		most: most,
	}
}

func (f *File) decodeScalar(b []byte) float64 {
	if f.scalarSize == 4 {
		return float64(math.Float32frombits(f.order.Uint32(b)))
	}
	return math.Float64frombits(f.order.Uint64(b))
}

// Labels reads a list of whole numbers. Most limits one that repeats a single number.
func (f *File) Labels(most int) []int32 { return appendList(f, nil, f.labels(most)) }

func (f *File) scalars() []float64 {
	return appendList(f, []float64{}, items[float64]{text: f.scalar, size: f.scalarSize, decode: f.decodeScalar, most: len(f.data)})
}

// Vectors reads a list of them.
func (f *File) Vectors() []r3.Vec {
	return appendList(f, []r3.Vec{}, items[r3.Vec]{
		text: func() r3.Vec {
			f.expect('(')
			v := r3.Vec{X: f.scalar(), Y: f.scalar(), Z: f.scalar()}
			f.expect(')')
			return v
		},
		size: 3 * f.scalarSize,
		decode: func(b []byte) r3.Vec {
			return r3.Vec{X: f.decodeScalar(b), Y: f.decodeScalar(b[f.scalarSize:]), Z: f.decodeScalar(b[2*f.scalarSize:])}
		},
		most: 1,
	})
}

// Faces reads a faceList or a faceCompactList. Face i has the points points[starts[i]:starts[i+1]].
func (f *File) Faces() (starts, points []int32) {
	if f.Class == "faceCompactList" {
		starts, points = f.Labels(1), f.Labels(1)
		if len(starts) == 0 || starts[0] != 0 || !slices.IsSorted(starts) || int(starts[len(starts)-1]) != len(points) {
			f.fail("the faces' offsets do not rise from 0 to the number of their labels, %d; write the file again", len(points))
		}
		return starts, points
	}
	labels := f.labels(1)
	starts = appendList(f, []int32{0}, items[int32]{most: 1, text: func() int32 {
		points = appendList(f, points, labels)
		return f.narrow(int64(len(points)))
	}})
	return starts, points
}

// Dicts reads a list of named dictionaries, as the boundary of a mesh is.
func (f *File) Dicts() []*Entry {
	p := &parser{File: f, budget: new(mostTokens + len(f.data)), depth: 1}
	all := &Dict{}
	return appendList(f, nil, items[*Entry]{most: 1, text: func() *Entry {
		e := &Entry{Key: f.token(), Dict: &Dict{parent: all}}
		f.expect('{')
		p.entries(e.Dict, '}')
		all.put(new(*e))
		return e
	}})
}
