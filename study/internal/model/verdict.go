package model

import "math"

// target is the value that an entry should not exceed after the step. A violation at the base need only shrink.
func (s *search) target(b *block, entry int) float64 {
	switch base := b.base[entry]; {
	case b.objective:
		return 0
	case b.safeguard:
		return (1 - pullBack*s.mending*min(1, max(1, s.radius/s.First)/4)) * max(0, base)
	case base > 0 || b.equality:
		return (1 - s.share) * base
	case b.doubts != nil && !s.linear:
		return max(-b.doubts[entry], base-doubtPull*s.mending*b.scale)
	}
	return 0
}

// excess is by how much an entry is over its target at the latest trial, or over the peak that the solution counts on.
func (s *search) excess(b *block, entry int) float64 {
	if b.objective {
		return b.latest[entry] - s.peak()
	}
	return b.latest[entry] - s.target(b, entry)
}

func (s *search) peak() float64 { return s.peakSlope * s.controls[s.morph.Size()] }

// allowance is by how much an entry may be over. An estimate need not be met more exactly than it is known.
func (s *search) allowance(b *block) float64 {
	const ofScale, ofPeak, ofBend = 0.1, 0.15, 0.1
	switch {
	case b.safeguard:
		return ofScale * b.scale
	case b.objective:
		return ofPeak * float64(min(4, 1+s.rounds)) * math.Abs(s.peak())
	case b.equality:
		return 1e-7 * b.scale
	case b.costly:
		return ofBend * math.Abs(b.bend)
	}
	return 0
}

// verdict is how a trial stands.
type verdict struct {
	// worst is the largest excess of a function beyond its allowance, in its scale.
	worst float64
	// unsound says that a safeguard is far exceeded, and rowless that an entry without a row is to blame for either.
	unsound, rowless bool
}

// judge may also widen the margins of what is exceeded.
func (s *search) judge(widen bool) (v verdict) {
	const marginShare, roundsWithRows = 0.3, 2
	for _, b := range s.blocks {
		allowance, between := s.allowance(b), 0.0
		for entry := 0; entry < len(b.latest) && b.constrains(); entry++ {
			excess, base := s.excess(b, entry), b.base[entry]
			if b.equality {
				excess = math.Abs(excess)
			}
			if s.share < 1 && (base > 0 || b.equality) { // on the way back, most of the progress will do
				excess -= 0.3 * s.share * math.Abs(base)
			}
			if excess <= allowance || b.safeguard && b.latest[entry] <= max(2*allowance, base+0.1*allowance) {
				continue
			}
			if b.safeguard {
				v.unsound = true
			} else {
				v.worst = max(v.worst, (excess-allowance)/b.scale)
			}
			switch k := b.place[entry]; {
			case !widen:
			case k >= 0 && b.isExact():
				b.rows[k].margin += marginShare * excess
			case k >= 0:
			case b.costly && !b.objective && b.isGlobal() && s.rounds >= roundsWithRows:
				between = max(between, excess) // ever more rows would cost more than this little does
			default:
				v.rowless = true
			}
		}
		b.margin += 1.2 * between
	}
	return v
}
