package dense

import "math"

// Work is the scratch space of one thread.
type Work struct {
	tile   tile
	runs   [tileRows]run
	signed []float64
}

// Factorize replaces the diagonal block A₁ by L₁, where L₁ L₁ᵀ = A₁, and stores
// the reciprocals of its diagonal. It also does Divide's work for the rows before
// Padded(Width). It returns the first column j whose pivot is not finite and above
// floor[j], or −1 if there is none. With Signs, the size of the pivot counts.
func (p Panel) Factorize(floor []float64, w *Work) int {
	for j := 0; j < p.Width; j += Strip {
		kernelSets[0].product(&w.tile, p.from(j), p.signed(j, j+Strip, w), 0, 1, j)
		if bad := p.factorizeStrip(j, w.tile[Strip:], floor[j:min(j+Strip, p.Width)]); bad >= 0 {
			return j + bad
		}
		right := p.signed(j, j+Strip, w)
		for top := j + Strip; top < p.Width; top += tileRows {
			p.divideTile(top, min(top+tileRows, Padded(p.Width)), j, right, w)
		}
	}
	return -1
}

// factorizeTriangle factorizes C − tile, in len(floor) columns of one strip.
func factorizeTriangle(c, tile, floor []float64) int {
	for j := range floor {
		column := (*[Strip]float64)(c[j*Strip:])
		for i, term := range tile[j*tileRows:][:Strip] {
			column[i] -= term
		}
		for k := range j {
			earlier := (*[Strip]float64)(c[k*Strip:])
			for i := j; i < Strip; i++ {
				column[i] -= float64(earlier[i] * earlier[j])
			}
		}
		if !(column[j] > floor[j] && column[j] <= math.MaxFloat64) {
			return j
		}
		column[j] = 1 / math.Sqrt(column[j])
		for i := j + 1; i < Strip; i++ {
			column[i] *= column[j]
		}
	}
	return -1
}

// Divide sets L₂ = A₂ L₁⁻ᵀ in the rows [lo, hi), which are whole strips below the
// factorized diagonal block. Separate rows can be divided side by side.
func (p Panel) Divide(lo, hi int, w *Work) {
	if lo >= hi {
		return
	}
	right := p.signed(0, p.Width, w)
	for top := lo; top < hi; top += tileRows {
		for j := 0; j < p.Width; j += Strip {
			p.divideTile(top, min(top+tileRows, hi), j, right[j*p.Width:], w)
		}
	}
}

// divideTile finishes up to Strip columns from j in the rows [lo, hi), given
// the signed strip of row j.
func (p Panel) divideTile(lo, hi, j int, right []float64, w *Work) {
	kernels := &kernelSets[0]
	kernels.product(&w.tile, p.from(lo), right, Strip*p.Width, (hi-lo)/Strip, j)
	for row := lo; row < hi; row += Strip {
		kernels.divide(p.from(row)[j*Strip:], w.tile[Strip+row-lo:], right[j*Strip:], min(Strip, p.Width-j))
	}
}

// Update describes what a factorized panel S takes from a later one.
type Update struct {
	Source Panel
	Rows   []int32 // the ascending names of the rows of S
	// The rows [Begin, End) of S are named as columns of the later panel.
	Begin, End int
}

// Subtract applies an update for the rows i of S in [lo, hi), lo ≥ Begin:
//
//	P[place[Rows[i]], place[Rows[j]]] −= Σₖ S[i,k] S[j,k],  Begin ≤ j < End,  j ≤ i.
//
// place maps names to rows of P, and the names of P's columns are consecutive.
// Calls that reach separate strips of P can run side by side, and how the rows
// are shared out does not change the result.
func (p Panel) Subtract(u Update, lo, hi int, place []int32, w *Work) {
	kernels, s := &kernelSets[0], u.Source
	first := int(u.Rows[u.Begin] - place[u.Rows[u.Begin]])
	left := u.Begin &^ (Strip - 1)
	right := s.signed(left, u.End, w)
	for top := lo &^ (Strip - 1); top < hi; top += tileRows {
		bottom := min(top+tileRows, hi)
		runs := p.findRuns(w.runs[:0], u.Rows[top:bottom], max(lo-top, 0), place)
		for j := left; j < min(u.End, bottom); j += Strip {
			kernels.product(&w.tile, s.from(top), right[(j-left)*s.Width:], Strip*s.Width, Padded(bottom-top)/Strip, s.Width)
			begin := max(j, u.Begin)
			kernels.subtract(p.Values, w.tile[(begin-j)*tileRows:], runs, u.Rows[begin:min(j+Strip, u.End)], first)
		}
	}
}

// findRuns appends the runs that take a tile's rows, from row i on, to their places.
func (p Panel) findRuns(runs []run, names []int32, i int, place []int32) []run {
	for i < len(names) {
		row := int(place[names[i]])
		lane, length := row&(Strip-1), 1
		for i+length < len(names) && lane+length < Strip && int(place[names[i+length]]) == row+length {
			length++
		}
		runs = append(runs, run{int32(Strip + i - lane), int32((row - lane) * p.Width), int32(lane), int32(lane + length)})
		i += length
	}
	return runs
}
