package cec

import (
	"math"
	"math/cmplx"
	"slices"
)

type (
	reals   = []float64
	numbers = []complex128
)

func all(n int, v float64) reals { return slices.Repeat(reals{v}, n) }

func sq(z complex128) complex128   { return z * z }
func cube(z complex128) complex128 { return z * z * z }

// Problems returns the ten problems.
func Problems() []Problem {
	return []Problem{
		{"G01", all(13, 0), slices.Concat(all(9, 1), all(3, 100), all(1, 1)), slices.Concat(all(4, 0.6), all(5, 0.2), all(3, 0.5), all(1, 0.2)), -15, g01},
		{"G04", reals{78, 33, 27, 27, 27}, reals{102, 45, 45, 45, 45}, reals{95, 36, 43, 30, 32}, -30665.53867178332, g04},
		{"G06", reals{13, 0}, all(2, 100), reals{14.7, 7.55}, -6961.81387558015, g06},
		{"G07", all(10, -10), all(10, 10), reals{2, 3, 5, 8, -1, 8, 7, -5, 7, 8}, 24.30620906818, g07},
		{"G08", all(2, 0), all(2, 10), reals{1.4, 4.05}, -0.0958250414180359, g08},
		{"G09", all(7, -10), all(7, 10), reals{-2, -1, 3, -3, 2, -3, 5}, 680.630057374402, g09},
		{
			"G10", append(reals{100, 1000, 1000}, all(5, 10)...), append(all(3, 10000), all(5, 1000)...),
			reals{5000, 8000, 9000, 120, 230, 230, 260, 320}, 7049.24802052867, g10,
		},
		{"G18", append(all(8, -10), 0), append(all(8, 10), 20), reals{-0.1, -0.05, 0.1, -0.1, -0.1, -0.15, 0.1, -0.05, 0.1}, -math.Sqrt(3) / 2, g18},
		{"G19", all(15, 0), all(15, 10), all(15, 5), 32.6555929502463, g19},
		{"G24", all(2, 0), reals{3, 4}, reals{1.9, 0.9}, -5.50801327159536, g24},
	}
}

func g01(x numbers) numbers {
	var f complex128
	for _, v := range x[1:5] {
		f += 5 * v * (1 - v)
	}
	for _, v := range x[5:] {
		f -= v
	}
	pair := func(i, j int) complex128 { return 2*(x[i]+x[j]) + x[9+i] + x[9+j] - 10 }
	return numbers{
		f, pair(1, 2), pair(1, 3), pair(2, 3),
		x[10] - 8*x[1], x[11] - 8*x[2], x[12] - 8*x[3],
		x[10] - 2*x[4] - x[5], x[11] - 2*x[6] - x[7], x[12] - 2*x[8] - x[9],
	}
}

func g04(x numbers) numbers {
	u := 85.334407 + 0.0056858*x[2]*x[5] + 0.0006262*x[1]*x[4] - 0.0022053*x[3]*x[5]
	v := 80.51249 + 0.0071317*x[2]*x[5] + 0.0029955*x[1]*x[2] + 0.0021813*sq(x[3])
	w := 9.300961 + 0.0047026*x[3]*x[5] + 0.0012547*x[1]*x[3] + 0.0019085*x[3]*x[4]
	f := 5.3578547*sq(x[3]) + 0.8356891*x[1]*x[5] + 37.293239*x[1] - 40792.141
	return numbers{f, u - 92, -u, v - 110, 90 - v, w - 25, 20 - w}
}

func g06(x numbers) numbers {
	return numbers{cube(x[1]-10) + cube(x[2]-20), 100 - sq(x[1]-5) - sq(x[2]-5), sq(x[1]-6) + sq(x[2]-5) - 82.81}
}

func g07(x numbers) numbers {
	return numbers{
		sq(x[1]) + sq(x[2]) + x[1]*x[2] - 14*x[1] - 16*x[2] + sq(x[3]-10) + 4*sq(x[4]-5) + sq(x[5]-3) +
			2*sq(x[6]-1) + 5*sq(x[7]) + 7*sq(x[8]-11) + 2*sq(x[9]-10) + sq(x[10]-7) + 45,
		4*x[1] + 5*x[2] - 3*x[7] + 9*x[8] - 105,
		10*x[1] - 8*x[2] - 17*x[7] + 2*x[8],
		-8*x[1] + 2*x[2] + 5*x[9] - 2*x[10] - 12,
		3*sq(x[1]-2) + 4*sq(x[2]-3) + 2*sq(x[3]) - 7*x[4] - 120,
		5*sq(x[1]) + 8*x[2] + sq(x[3]-6) - 2*x[4] - 40,
		sq(x[1]) + 2*sq(x[2]-2) - 2*x[1]*x[2] + 14*x[5] - 6*x[6],
		sq(x[1]-8)/2 + 2*sq(x[2]-4) + 3*sq(x[5]) - x[6] - 30,
		-3*x[1] + 6*x[2] + 12*sq(x[9]-8) - 7*x[10],
	}
}

func g08(x numbers) numbers {
	return numbers{
		-cube(cmplx.Sin(2*math.Pi*x[1])/x[1]) * cmplx.Sin(2*math.Pi*x[2]) / (x[1] + x[2]),
		sq(x[1]) - x[2] + 1,
		1 - x[1] + sq(x[2]-4),
	}
}

func g09(x numbers) numbers {
	return numbers{
		sq(x[1]-10) + 5*sq(x[2]-12) + sq(sq(x[3])) + 3*sq(x[4]-11) + 10*sq(cube(x[5])) +
			7*sq(x[6]) + sq(sq(x[7])) - 4*x[6]*x[7] - 10*x[6] - 8*x[7],
		2*sq(x[1]) + 3*sq(sq(x[2])) + x[3] + 4*sq(x[4]) + 5*x[5] - 127,
		7*x[1] + 3*x[2] + 10*sq(x[3]) + x[4] - x[5] - 282,
		23*x[1] + sq(x[2]) + 6*sq(x[6]) - 8*x[7] - 196,
		4*sq(x[1]) + sq(x[2]) - 3*x[1]*x[2] + 2*sq(x[3]) + 5*x[6] - 11*x[7],
	}
}

func g10(x numbers) numbers {
	return numbers{
		x[1] + x[2] + x[3],
		(x[4]+x[6])/400 - 1, (x[5]+x[7]-x[4])/400 - 1, (x[8]-x[5])/100 - 1,
		x[1]*(100-x[6]) + 833.33252*x[4] - 83333.333,
		x[2]*(x[4]-x[7]) + 1250*(x[5]-x[4]),
		x[3]*(x[5]-x[8]) + 2500*(500-x[5]),
	}
}

// g18 is the largest hexagon of diameter 1.
func g18(x numbers) numbers {
	near := func(dx, dy complex128) complex128 { return sq(dx) + sq(dy) - 1 }
	return numbers{
		-(x[1]*x[4] - x[2]*x[3] + x[3]*x[9] - x[5]*x[9] + x[5]*x[8] - x[6]*x[7]) / 2,
		near(x[3], x[4]), near(0, x[9]), near(x[5], x[6]), near(x[1], x[2]-x[9]),
		near(x[1]-x[5], x[2]-x[6]), near(x[1]-x[7], x[2]-x[8]),
		near(x[3]-x[5], x[4]-x[6]), near(x[3]-x[7], x[4]-x[8]), near(x[7], x[8]-x[9]),
		x[2]*x[3] - x[1]*x[4], -x[3] * x[9], x[5] * x[9], x[6]*x[7] - x[5]*x[8],
	}
}

func g19(x numbers) numbers {
	a := [10][5]complex128{
		{-16, 2, 0, 1, 0}, {0, -2, 0, 0.4, 2}, {-3.5, 0, 2, 0, 0}, {0, -2, 0, -4, -1}, {0, -9, -2, 1, -2.8},
		{2, 0, -4, 0, 0}, {-1, -1, -1, -1, -1}, {-1, -2, -3, -2, -1}, {1, 2, 3, 4, 5}, {1, 1, 1, 1, 1},
	}
	b := [10]complex128{-40, -2, -0.25, -4, -4, -1, -40, -60, 5, 1}
	c := [5][5]complex128{
		{30, -20, -10, 32, -10}, {-20, 39, -6, -31, 32}, {-10, -6, 10, -6, -10}, {32, -31, -6, 39, -20}, {-10, 32, -10, -20, 30},
	}
	d, e := [5]complex128{4, 8, 10, 6, 2}, [5]complex128{-15, -27, -36, -18, -12}
	y, values := x[11:], make(numbers, 6)
	for i := range b {
		values[0] -= b[i] * x[1+i]
	}
	for j := range y {
		values[0] += 2 * d[j] * cube(y[j])
		values[1+j] = -3*d[j]*sq(y[j]) - e[j]
		for i := range y {
			values[0] += c[i][j] * y[i] * y[j]
			values[1+j] -= 2 * c[i][j] * y[i]
		}
		for i := range a {
			values[1+j] += a[i][j] * x[1+i]
		}
	}
	return values
}

func g24(x numbers) numbers {
	return numbers{-x[1] - x[2], x[2] - 2 - 2*sq(x[1]*(x[1]-2)), x[2] - 4*sq((x[1]-1)*(x[1]-3))}
}
