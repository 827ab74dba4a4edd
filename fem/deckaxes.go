package fem

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/joint"
)

// readAxes reads the points a and b, and Abaqus' origin c. Rectangular axes have a on the first, and b
// in the plane of the first two. Cylindrical ones lie about the line from a to b.
func (r *deckReader) readAxes(row deck.Row, cylindrical bool) *Orientation {
	const what = "a coordinate of the axes"
	p := vec.Triples(r.numbers(row, 0, what, what, what, what, what, what, what, what, what))
	if len(row) < 9 {
		r.endsAt(row, 0, 6)
	}
	a, b, c := r.scope.Place(p[0]), r.scope.Place(p[1]), r.scope.Place(p[2])
	o := &Orientation{Axes: joint.Axes}
	if cylindrical {
		o.Cylindrical, o.Origin, o.Axis = true, a, vec.Unit(r3.Sub(b, a))
	} else {
		first, third := vec.Unit(r3.Sub(a, c)), vec.Unit(r3.Cross(r3.Sub(a, c), r3.Sub(b, c)))
		o.Axes = [3]r3.Vec{first, r3.Cross(third, first), third}
	}
	if !cylindrical && p[2] != (r3.Vec{}) {
		r.differ("took the third point for the origin of the axes, as Abaqus does; CalculiX ignores it")
	}
	if !(vec.Norm(o.Axes[1]) > 0.5) || cylindrical && !(vec.Norm(o.Axis) > 0.5) {
		r.Fail("the two points do not define axes; correct them")
	}
	return o
}

func (r *deckReader) readOrientation(card *deck.Card) {
	system := r.choice(card, "SYSTEM", "RECTANGULAR", "R", "CYLINDRICAL", "C")
	if r.choice(card, "DEFINITION", "COORDINATES") < 0 || system < 0 {
		return
	}
	var o *Orientation
	for row := range r.Rows(card) {
		if o == nil {
			o = r.readAxes(row, system >= 2)
			continue
		}
		x := r.numbers(row, 0, "the axis of the rotation", "its angle")
		if x[0] != 1 && x[0] != 2 && x[0] != 3 {
			r.Fail("the axis of the rotation is %g; give 1, 2 or 3", x[0])
			return
		} else if o.Cylindrical {
			r.differ("turned the cylindrical axes further, as Abaqus does; CalculiX refuses that")
		}
		about := o.Axes[int(x[0])-1]
		for k, axis := range o.Axes {
			o.Axes[k] = r3.Rotate(axis, x[1]*math.Pi/180, about)
		}
	}
	if key := deck.Key(r.scope.Prefix + card.Params["NAME"]); o == nil {
		r.Fail("the orientation has no data line; add one with two points")
	} else if r.orientations[key] == nil {
		r.orientations[key] = o
	} else {
		r.notice("the orientation %s is defined again; took the first, as CalculiX does", card.Params["NAME"])
	}
}

// orientation returns the one that a card names, or nil.
func (r *deckReader) orientation(card *deck.Card) *Orientation {
	if !card.Has("ORIENTATION") {
		return nil
	}
	return lookUp(r.names, r.orientations, card.Params["ORIENTATION"], "orientation")
}

func (r *deckReader) readTransform(card *deck.Card) {
	kind, nodes := r.choice(card, "TYPE", "R", "C"), r.nodesIfAny(card.Params["NSET"])
	for row := range r.Rows(card) {
		o := r.readAxes(row, kind == 1)
		for _, i := range nodes {
			r.frames[i] = o
		}
		return
	}
	r.Fail("the transform has no data line; add one with two points")
}

// axesAt returns the axes of an orientation, which may be nil, at a node.
func (r *deckReader) axesAt(o *Orientation, node int32) [3]r3.Vec {
	if o == nil {
		return joint.Axes
	}
	axes, _, _ := o.at(r.model.Solid.Nodes[node])
	return [3]r3.Vec{axes.X, axes.Y, axes.Z}
}

// unknown returns a degree of freedom of a node, from 0 to 5, along the axes of an orientation.
func (r *deckReader) unknown(o *Orientation, node int32, dof int) joint.Sum {
	return joint.Dot(node, dof/3*joint.Turn, r.axesAt(o, node)[dof%3])
}
