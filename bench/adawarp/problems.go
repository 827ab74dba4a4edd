package main

import (
	"math"
	"math/cmplx"
	"slices"
)

type (
	reals   = []float64
	numbers = []complex128
)

// problem has a formula that takes complex arguments, which gives exact gradients.
type problem struct {
	name                string
	lower, upper, start reals
	formula             func(x numbers) complex128
}

func all(n int, v float64) reals { return slices.Repeat(reals{v}, n) }

func sq(z complex128) complex128 { return z * z }

func number(i int) complex128 { return complex(float64(i), 0) }

// sum adds the terms from 0 to n − 1.
func sum(n int, term func(i int) complex128) (total complex128) {
	for i := range n {
		total += term(i)
	}
	return total
}

// problems are from Hock and Schittkowski (1981), or in the manner of CUTEst's.
func problems() []problem {
	return []problem{
		{"corner", all(2, 0), all(2, 1), reals{0.2, 0.3}, func(x numbers) complex128 { return 50*sq(x[0]-1.1) + sq(x[1]-1.1) }},
		{"HS5", reals{-1.5, -3}, reals{4, 3}, all(2, 0), func(x numbers) complex128 {
			return cmplx.Sin(x[0]+x[1]) + sq(x[0]-x[1]) - 1.5*x[0] + 2.5*x[1] + 1
		}},
		{"HS38", all(4, -10), all(4, 10), reals{-3, -1, -3, -1}, func(x numbers) complex128 {
			return 100*sq(x[1]-sq(x[0])) + sq(1-x[0]) + 90*sq(x[3]-sq(x[2])) + sq(1-x[2]) +
				10.1*(sq(x[1]-1)+sq(x[3]-1)) + 19.8*(x[1]-1)*(x[3]-1)
		}},
		{"HS45", all(5, 0), reals{1, 2, 3, 4, 5}, all(5, 0.5), func(x numbers) complex128 { return 2 - x[0]*x[1]*x[2]*x[3]*x[4]/120 }},
		{"HS110", all(10, 2.001), all(10, 9.999), all(10, 9), func(x numbers) complex128 {
			return sum(10, func(i int) complex128 { return sq(cmplx.Log(x[i]-2)) + sq(cmplx.Log(10-x[i])) }) -
				cmplx.Exp(sum(10, func(i int) complex128 { return cmplx.Log(x[i]) })/5)
		}},
		{"McCormick", all(50, -1.5), all(50, 3), all(50, 0), func(x numbers) complex128 {
			return sum(49, func(i int) complex128 {
				return cmplx.Sin(x[i]+x[i+1]) + sq(x[i]-x[i+1]) - 1.5*x[i] + 2.5*x[i+1] + 1
			})
		}},
		{"Rosenbrock", all(25, -2), all(25, 0.8), all(25, -1), func(x numbers) complex128 {
			return sum(24, func(i int) complex128 { return 100*sq(x[i+1]-sq(x[i])) + sq(1-x[i]) })
		}},
		{"exponential", all(120, 0), all(120, 10), all(120, 1), func(x numbers) complex128 {
			return sum(10, func(i int) complex128 { return cmplx.Exp(x[i] * x[i+1] / 10) }) -
				sum(120, func(i int) complex128 { return 10 * number(i+1) * x[i] })
		}},
		{"entropy", all(40, 1e-12), all(40, 1), all(40, 0.5), func(x numbers) complex128 {
			return sum(40, func(i int) complex128 { return x[i] * (cmplx.Log(x[i]) + number(i-10)/3) }) +
				sq(sum(40, func(i int) complex128 { return x[i] })-10)
		}},
		{"convex QP", all(100, 0.1), all(100, 10), all(100, 0.5), quadratic(100)},
		{"nonconvex QP", all(100, 0.1), all(100, 10), all(100, 0.5), quadratic(25)},
		{"obstacle", all(side*side, -0.2), all(side*side, 1), all(side*side, 0), membrane},
	}
}

// quadratic is a sum of squares, of which the first are positive and the others negative.
func quadratic(positive int) func(numbers) complex128 {
	return func(x numbers) complex128 {
		return sum(len(x), func(i int) complex128 {
			weight := math.Copysign(float64(i+1)/2, float64(positive-1-i))
			return complex(weight, 0) * sq(x[i]+x[(2*i+1)%len(x)]+x[(3*i+2)%len(x)])
		})
	}
}

const side = 20

// membrane is the energy of a square under load, held at its rim.
func membrane(x numbers) complex128 {
	at := func(i, j int) complex128 {
		if min(i, j) < 0 || max(i, j) >= side {
			return 0
		}
		return x[i*side+j]
	}
	return sum((side+1)*(side+1), func(k int) complex128 {
		i, j := k/(side+1), k%(side+1)
		return (sq(at(i, j)-at(i-1, j))+sq(at(i, j)-at(i, j-1)))/2 + 5*at(i, j)/(side*side)
	})
}

// evaluate returns f, and its gradient by complex steps: Im f(x + i·h·eⱼ)/h.
func (p problem) evaluate(x reals) (value float64, gradient reals) {
	const h = 0x1p-100
	z := make(numbers, len(x))
	for j, v := range x {
		z[j] = complex(v, 0)
	}
	for j, v := range x {
		z[j] = complex(v, h)
		gradient = append(gradient, imag(p.formula(z))/h)
		z[j] = complex(v, 0)
	}
	return real(p.formula(z)), gradient
}
