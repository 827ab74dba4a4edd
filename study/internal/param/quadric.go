package param

// quadricFit holds the upper triangle of the normal equations of a least-squares fit with six terms.
type quadricFit [6][6]float64

func (f *quadricFit) add(terms [6]float64, weight float64) {
	for p, term := range terms {
		for q := p; q < 6; q++ {
			f[p][q] += weight * term * terms[q]
		}
	}
}

// lastCoefficient returns the c for which that of the last term is Σ weight·(c·terms)·value over the
// points. The ridge is added to the diagonal. It uses up the fit.
func (f *quadricFit) lastCoefficient(ridge [6]float64) (c [6]float64) {
	for p := range 6 {
		f[p][p] += ridge[p] + tiny
		for r := p + 1; r < 6; r++ {
			factor := f[p][r] / f[p][p]
			for q := r; q < 6; q++ {
				f[r][q] -= factor * f[p][q]
			}
		}
	}
	c[5] = 1
	for p := 5; p >= 0; p-- {
		for q := p + 1; q < 6; q++ {
			c[p] -= f[p][q] * c[q]
		}
		c[p] /= f[p][p]
	}
	return c
}
