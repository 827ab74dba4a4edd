package adapt

import "math"

// rule says what a change must achieve.
type rule struct {
	// The new elements must reach a share of the old ones' least quality, or enough.
	// A share above 1 asks for a gain.
	share, enough float64
	// longest is the stretch that a new edge may have.
	longest float64
	fit     fitting
}

// fitting is how well the new faces must follow the model.
type fitting int

const (
	// asWell is well, or as well as the old ones.
	asWell fitting = iota
	// better is clearly better than the old ones.
	better
	// facing only forbids them to turn away.
	facing
)

const (
	// gain is the share of a rule that improves the quality.
	gain = 1.02
	// unlimited is a stretch that no edge has.
	unlimited = math.MaxFloat64
)

var (
	// An edge that is barely too long or short is not worth a poor element.
	splitLong     = rule{0.7, bad, long, asWell}
	splitVeryLong = rule{0.2, 0.05, long, facing}
	collapseShort = rule{1, poor, long, asWell}
	collapseTiny  = rule{0.7, bad, long, asWell}

	improve = rule{gain, 1, long, asWell}
	// mendPoor cares less for the sizes.
	mendPoor = rule{gain, 1, 1.6 * long, asWell}
	// rescue also cares less for the model, as it must at the tip of a cone.
	rescue = rule{1.3, 1, 1.6 * long, facing}
	// tidy changes an edge's bow, and refit gives up some quality for a smoother skin.
	tidy  = rule{0.9, fair, unlimited, asWell}
	refit = rule{1, poor, 1.2 * long, better}
)

// bar returns the quality that the new elements of the change must reach.
func (m *Mesh) bar(r *rule) float64 {
	// leastStep is the gain that is asked of a flat element, and floor keeps many
	// losses in a row from wearing a tetrahedron down to nothing.
	const leastStep, floor = 1e-4, 0.04
	worst := m.worstOld()
	switch {
	case r.share > 1:
		return worst + max(leastStep, (r.share-1)*math.Abs(worst))
	case m.isSurface():
		return min(r.enough, worst, r.share*worst)
	}
	return min(r.enough, worst, max(floor, r.share*worst))
}

// fits reports whether the new faces of the change follow the model as a rule asks.
func (m *Mesh) fits(r *rule) bool {
	const slack, clearly = 1 + 1e-6, 0.9
	now := m.misfitOf(m.change.faces)
	if r.fit != better && now == (misfit{}) || r.fit == facing && now.turned == 0 {
		return true
	}
	before := m.oldMisfit()
	switch {
	case now.turned != before.turned || r.fit == facing:
		return now.turned <= before.turned
	case m.Strict && (now.valleys > slack*before.valleys || now.gaps > slack*before.gaps):
		return false
	case r.fit == better:
		return now.sum() < clearly*before.sum()
	}
	return now.sum() <= slack*before.sum()
}
