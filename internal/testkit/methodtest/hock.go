package methodtest

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/shapeopt/shapeopt/internal/testkit/cec"
	"github.com/shapeopt/shapeopt/nlp"
)

type (
	reals   = []float64
	numbers = []complex128
)

// Case is a problem with a start and its least objective.
type Case struct {
	Name    string
	Problem nlp.Funcs
	Start   []float64
	Least   float64
}

// formula returns f, the inequalities g ≤ 0, and then the equalities. Its variables count from 1.
type formula = func(x numbers) numbers

func newCase(name string, start, lower, upper reals, least float64, equalities int, f formula) Case {
	part := func(from, to int) nlp.Funcs {
		return cec.Problem{Lower: lower, Upper: upper, Start: start, Formula: func(x numbers) numbers {
			values := f(x)
			return append(values[:1], values[from:to]...)
		}}.Funcs()
	}
	all := len(f(make(numbers, 1+len(start))))
	p := part(1, all-equalities)
	h := part(all-equalities, all).Constraints[0]
	h.Name, h.Equality = "h", true
	p.Constraints = slices.DeleteFunc(append(p.Constraints, h), func(b nlp.BlockFuncs) bool { return b.Size == 0 })
	p.Curvature = nil
	return Case{name, p, start, least}
}

func sq(z complex128) complex128 { return z * z }

func rosenbrock(x numbers) complex128 { return 100*sq(x[2]-sq(x[1])) + sq(1-x[1]) }

// HockSchittkowski returns problems from their Test Examples for Nonlinear
// Programming Codes (1981), with the published starts, of which many are infeasible.
func HockSchittkowski() []Case {
	inf, all := math.Inf(1), func(n int, v float64) reals { return slices.Repeat(reals{v}, n) }
	return []Case{
		newCase("HS1", reals{-2, 1}, reals{-inf, -1.5}, nil, 0, 0, func(x numbers) numbers { return numbers{rosenbrock(x)} }),
		newCase("HS3", reals{10, 1}, reals{-inf, 0}, nil, 0, 0, func(x numbers) numbers { return numbers{x[2] + 1e-5*sq(x[2]-x[1])} }),
		newCase("HS4", reals{1.125, 0.125}, reals{1, 0}, nil, 8.0/3, 0, func(x numbers) numbers { return numbers{(x[1]+1)*sq(x[1]+1)/3 + x[2]} }),
		newCase("HS6", reals{-1.2, 1}, nil, nil, 0, 1, func(x numbers) numbers { return numbers{sq(1 - x[1]), 10 * (x[2] - sq(x[1]))} }),
		newCase("HS7", reals{2, 2}, nil, nil, -math.Sqrt(3), 1, func(x numbers) numbers {
			return numbers{cmplx.Log(1+sq(x[1])) - x[2], sq(1+sq(x[1])) + sq(x[2]) - 4}
		}),
		newCase("HS8", reals{2, 1}, nil, nil, -1, 2, func(x numbers) numbers { return numbers{-1, sq(x[1]) + sq(x[2]) - 25, x[1]*x[2] - 9} }),
		newCase("HS10", reals{-10, 10}, nil, nil, -1, 0, func(x numbers) numbers { return numbers{x[1] - x[2], 3*sq(x[1]) - 2*x[1]*x[2] + sq(x[2]) - 1} }),
		newCase("HS11", reals{4.9, 0.1}, nil, nil, -8.498464223, 0, func(x numbers) numbers { return numbers{sq(x[1]-5) + sq(x[2]) - 25, sq(x[1]) - x[2]} }),
		newCase("HS12", reals{0, 0}, nil, nil, -30, 0, func(x numbers) numbers {
			return numbers{sq(x[1])/2 + sq(x[2]) - x[1]*x[2] - 7*x[1] - 7*x[2], 4*sq(x[1]) + sq(x[2]) - 25}
		}),
		newCase("HS14", reals{2, 2}, nil, nil, 9-2.875*math.Sqrt(7), 1, func(x numbers) numbers {
			return numbers{sq(x[1]-2) + sq(x[2]-1), sq(x[1])/4 + sq(x[2]) - 1, x[1] - 2*x[2] + 1}
		}),
		newCase("HS18", reals{2, 2}, reals{2, 0}, all(2, 50), 5, 0, func(x numbers) numbers {
			return numbers{0.01*sq(x[1]) + sq(x[2]), 25 - x[1]*x[2], 25 - sq(x[1]) - sq(x[2])}
		}),
		newCase("HS21", reals{-1, -1}, reals{2, -50}, all(2, 50), -99.96, 0, func(x numbers) numbers {
			return numbers{0.01*sq(x[1]) + sq(x[2]) - 100, 10 - 10*x[1] + x[2]}
		}),
		newCase("HS22", reals{2, 2}, nil, nil, 1, 0, func(x numbers) numbers { return numbers{sq(x[1]-2) + sq(x[2]-1), x[1] + x[2] - 2, sq(x[1]) - x[2]} }),
		newCase("HS26", reals{-2.6, 2, 2}, nil, nil, 0, 1, func(x numbers) numbers {
			return numbers{sq(x[1]-x[2]) + sq(sq(x[2]-x[3])), (1+sq(x[2]))*x[1] + sq(sq(x[3])) - 3}
		}),
		newCase("HS27", all(3, 2), nil, nil, 0.04, 1, func(x numbers) numbers {
			return numbers{0.01*sq(x[1]-1) + sq(x[2]-sq(x[1])), x[1] + sq(x[3]) + 1}
		}),
		newCase("HS29", all(3, 1), nil, nil, -16*math.Sqrt2, 0, func(x numbers) numbers {
			return numbers{-x[1] * x[2] * x[3], sq(x[1]) + 2*sq(x[2]) + 4*sq(x[3]) - 48}
		}),
		newCase("HS32", reals{0.1, 0.7, 0.2}, all(3, 0), nil, 1, 1, func(x numbers) numbers {
			return numbers{sq(x[1]+3*x[2]+x[3]) + 4*sq(x[1]-x[2]), 3 + x[1]*sq(x[1]) - 6*x[2] - 4*x[3], 1 - x[1] - x[2] - x[3]}
		}),
		newCase("HS34", reals{0, 1.05, 2.9}, all(3, 0), reals{100, 100, 10}, -math.Log(math.Ln10), 0, func(x numbers) numbers {
			return numbers{-x[1], cmplx.Exp(x[1]) - x[2], cmplx.Exp(x[2]) - x[3]}
		}),
		newCase("HS35", all(3, 0.5), all(3, 0), nil, 1.0/9, 0, func(x numbers) numbers {
			return numbers{9 - 8*x[1] - 6*x[2] - 4*x[3] + 2*sq(x[1]) + 2*sq(x[2]) + sq(x[3]) + 2*x[1]*(x[2]+x[3]), x[1] + x[2] + 2*x[3] - 3}
		}),
		newCase("HS37", all(3, 10), all(3, 0), all(3, 42), -3456, 0, func(x numbers) numbers {
			return numbers{-x[1] * x[2] * x[3], x[1] + 2*x[2] + 2*x[3] - 72, -x[1] - 2*x[2] - 2*x[3]}
		}),
		newCase("HS39", all(4, 2), nil, nil, -1, 2, func(x numbers) numbers {
			return numbers{-x[1], x[2] - x[1]*sq(x[1]) - sq(x[3]), sq(x[1]) - x[2] - sq(x[4])}
		}),
		newCase("HS40", all(4, 0.8), nil, nil, -0.25, 3, func(x numbers) numbers {
			return numbers{-x[1] * x[2] * x[3] * x[4], x[1]*sq(x[1]) + sq(x[2]) - 1, sq(x[1])*x[4] - x[3], sq(x[4]) - x[2]}
		}),
		newCase("HS43", all(4, 0), nil, nil, -44, 0, func(x numbers) numbers {
			a, b, c, d := sq(x[1]), sq(x[2]), sq(x[3]), sq(x[4])
			return numbers{
				a + b + 2*c + d - 5*x[1] - 5*x[2] - 21*x[3] + 7*x[4], a + b + c + d + x[1] - x[2] + x[3] - x[4] - 8,
				a + 2*b + c + 2*d - x[1] - x[4] - 10, 2*a + b + c + 2*x[1] - x[2] - x[4] - 5,
			}
		}),
		newCase("HS48", reals{3, 5, -3, 2, -2}, nil, nil, 0, 2, func(x numbers) numbers {
			return numbers{sq(x[1]-1) + sq(x[2]-x[3]) + sq(x[4]-x[5]), x[1] + x[2] + x[3] + x[4] + x[5] - 5, x[3] - 2*(x[4]+x[5]) + 3}
		}),
		newCase("HS63", all(3, 2), all(3, 0), nil, 961.7151721, 2, func(x numbers) numbers {
			return numbers{
				1000 - sq(x[1]) - 2*sq(x[2]) - sq(x[3]) - x[1]*(x[2]+x[3]), 8*x[1] + 14*x[2] + 7*x[3] - 56, sq(x[1]) + sq(x[2]) + sq(x[3]) - 25,
			}
		}),
		newCase("HS64", all(3, 1), all(3, 1e-5), nil, 6299.842428, 0, func(x numbers) numbers {
			return numbers{5*x[1] + 50000/x[1] + 20*x[2] + 72000/x[2] + 10*x[3] + 144000/x[3], 4/x[1] + 32/x[2] + 120/x[3] - 1}
		}),
		newCase("HS65", reals{-5, 5, 0}, reals{-4.5, -4.5, -5}, reals{4.5, 4.5, 5}, 0.9535288567, 0, func(x numbers) numbers {
			return numbers{sq(x[1]-x[2]) + sq(x[1]+x[2]-10)/9 + sq(x[3]-5), sq(x[1]) + sq(x[2]) + sq(x[3]) - 48}
		}),
		newCase("HS71", reals{1, 5, 5, 1}, all(4, 1), all(4, 5), 17.0140173, 1, func(x numbers) numbers {
			return numbers{x[1]*x[4]*(x[1]+x[2]+x[3]) + x[3], 25 - x[1]*x[2]*x[3]*x[4], sq(x[1]) + sq(x[2]) + sq(x[3]) + sq(x[4]) - 40}
		}),
		newCase("HS72", all(4, 1), all(4, 0.001), reals{4e5, 3e5, 2e5, 1e5}, 727.67937, 0, func(x numbers) numbers {
			return numbers{
				1 + x[1] + x[2] + x[3] + x[4], 4/x[1] + 2.25/x[2] + 1/x[3] + 0.25/x[4] - 0.0401, 0.16/x[1] + 0.36/x[2] + 0.64/x[3] + 0.64/x[4] - 0.010085,
			}
		}),
		newCase("HS74", all(4, 0), reals{0, 0, -0.55, -0.55}, reals{1200, 1200, 0.55, 0.55}, 5126.4981, 3, func(x numbers) numbers {
			wave := func(a, b complex128) complex128 { return 1000 * (cmplx.Sin(a-0.25) + cmplx.Sin(b-0.25)) }
			return numbers{
				3*x[1] + 1e-6*x[1]*sq(x[1]) + 2*x[2] + 2e-6/3*x[2]*sq(x[2]), x[3] - x[4] - 0.55, x[4] - x[3] - 0.55,
				wave(-x[3], -x[4]) + 894.8 - x[1], wave(x[3], x[3]-x[4]) + 894.8 - x[2], wave(x[4], x[4]-x[3]) + 1294.8,
			}
		}),
		newCase("HS78", reals{-2, 1.5, 2, -1, -1}, nil, nil, -2.91970041, 3, func(x numbers) numbers {
			return numbers{
				x[1] * x[2] * x[3] * x[4] * x[5], sq(x[1]) + sq(x[2]) + sq(x[3]) + sq(x[4]) + sq(x[5]) - 10,
				x[2]*x[3] - 5*x[4]*x[5], x[1]*sq(x[1]) + x[2]*sq(x[2]) + 1,
			}
		}),
	}
}
