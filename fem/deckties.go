package fem

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/deck"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/joint"
)

// tie is a data line of a *TIE.
type tie struct {
	line   deck.Line
	slaves []joint.Point
	master *joint.Master
	// gap is the position tolerance, and adjust says that the slaves move onto the master.
	gap    float64
	adjust bool
}

func (r *deckReader) readTie(card *deck.Card) {
	r.choice(card, "TYPE", "SURFACETOSURFACE", "NODETOSURFACE")
	gap := r.ParseFinite(cmp.Or(card.Params["POSITIONTOLERANCE"], "0"), "the position tolerance")
	adjust := r.choice(card, "ADJUST", "YES", "NO") == 0
	for row := range r.Rows(card) {
		if len(r.ties) > 0 && r.ties[len(r.ties)-1].line.Offset > card.Offset {
			r.differ("took each line of the tie for a pair of surfaces, as Abaqus does; CalculiX takes only the first")
		}
		r.endsAt(row, 2, 2)
		r.ties = append(r.ties, tie{r.At, r.surfacePoints(row.Field(0)), joint.NewMaster(r.patches(row.Field(1))), gap, adjust})
	}
}

// tieAll comes last, as the default tolerance depends on all masters, and as ties yield to supports and to other joints.
func (r *deckReader) tieAll() {
	const leastGap = 1e-10 // below it, CalculiX takes the default
	var masters []*joint.Master
	for _, t := range r.ties {
		masters = append(masters, t.master)
	}
	slack, moved := joint.Slack(masters), map[int32]r3.Vec{}
	for _, t := range r.ties {
		r.At = t.line
		if t.gap < leastGap {
			t.gap = slack
		}
		r.tieSlaves(t, slack, moved)
	}
	if len(moved) == 0 {
		return
	}
	solid, furthest := *r.model.Solid, 0.0
	solid.Nodes = slices.Clone(solid.Nodes)
	for i, p := range moved {
		furthest, solid.Nodes[i] = max(furthest, vec.Distance(p, solid.Nodes[i])), p
	}
	r.model.Solid = &solid
	r.notice("moved %d tied nodes onto their masters, by up to %.2g, as CalculiX does unless ADJUST=NO", len(moved), furthest)
}

func (r *deckReader) tieSlaves(t tie, slack float64, moved map[int32]r3.Vec) {
	slaves, loose := joint.ByNode(t.slaves), 0
	for _, points := range slaves {
		var links []joint.Link
		for _, p := range points {
			foot, found := t.master.Find(p.At, t.gap, slack)
			if !found {
				continue
			}
			if way := r3.Sub(foot.At, p.At); t.adjust && p.Arm != (r3.Vec{}) {
				p.Arm = r3.Add(p.Arm, way) // the face of a shell moves without its node
			} else if t.adjust && r.theoryAt(p.Node) != Shell && vec.Norm(way) > 1e-8*slack {
				moved[p.Node] = foot.At
			}
			links = append(links, joint.Link{Point: p, Foot: foot})
			for _, q := range foot.Patch.Points {
				r.model.Joined = append(r.model.Joined, p.Node, q.Node)
			}
		}
		if links == nil {
			loose++
		} else {
			r.equate(joint.Tie(links, r.takeFreeDirections(points[0].Node))...)
		}
	}
	if loose == len(slaves) {
		r.Fail("the tie takes no node, as none lies opposite its master and within %.3g of it; correct the surfaces, or raise POSITION TOLERANCE", t.gap)
	} else if loose > 0 {
		r.noticeEach("the tie leaves %d of its %d nodes loose, as they do not lie opposite its master and within %.3g of it", loose, len(slaves), t.gap)
	}
}

// takeFreeDirections returns those in which a node has neither a joint nor a support in the first step.
func (r *deckReader) takeFreeDirections(node int32) (directions []r3.Vec) {
	for dof, along := range r.axesAt(r.frames[node], node) {
		if _, held := r.held[6*int(node)+dof]; !held && r.take(node, dof) {
			directions = append(directions, along)
		}
	}
	return directions
}
