package qp

import (
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/nlp"
)

var accuracy = map[Method]float64{GDAM: 1e-3, IPM: 1e-6}

// expect solves with both methods. The optimum counts only for Converged.
func expect(t *testing.T, name string, p *Problem, status Status, optimum float64) {
	t.Helper()
	for _, method := range []Method{GDAM, IPM} {
		r, err := Solve(context.Background(), p, Options{Method: method})
		switch {
		case err != nil || r.Status != status:
			t.Errorf("%s, %s: %s after %d (%s, error %v), want %s", name, method, r.Status, r.Iterations, r.Reason, err, status)
		case status != Converged:
			if r.X != nil || !math.IsNaN(r.Objective) {
				t.Errorf("%s, %s: %s comes with the objective %g", name, method, status, r.Objective)
			}
		case !(math.Abs(r.Objective-optimum) <= accuracy[method]*(1+math.Abs(optimum)) && p.Violation(r.X) <= 1e-6):
			t.Errorf("%s, %s: objective %.9g with violation %.2g, want %.9g", name, method, r.Objective, r.Violation, optimum)
		}
	}
}

func sparseRow(random *rand.Rand, n int) []float64 {
	row := make([]float64, n)
	for range 1 + random.IntN(5) {
		row[random.IntN(n)] = math.Round(8*random.NormFloat64()) / 4
	}
	return row
}

// limitsAround returns limits that hold at v, and a multiplier that fits them.
func limitsAround(random *rand.Rand, v float64) (lower, upper, multiplier float64) {
	lower, upper = v-0.1-3*random.Float64(), v+0.1+3*random.Float64()
	if random.IntN(2) == 0 {
		lower = math.Inf(-1)
	}
	if random.IntN(2) == 0 {
		upper = math.Inf(1)
	}
	switch size := random.ExpFloat64(); random.IntN(10) {
	case 0, 1:
		return v, upper, size
	case 2, 3:
		return lower, v, -size
	case 4:
		return v, v, random.NormFloat64()
	case 5:
		return v, upper, 0
	}
	return lower, upper, 0
}

// planted returns a problem and a point that meets its KKT conditions. Q has any
// rank, rows may depend on each other, and the feasible set may have no inside.
func planted(seed int) (*Problem, []float64) {
	random := rand.New(rand.NewPCG(uint64(seed), 7))
	n := 2 + random.IntN(25)
	p, x := &Problem{Constant: random.NormFloat64()}, make([]float64, n)
	for j := range x {
		x[j] = math.Round(16*random.NormFloat64()) / 8
		lower, upper, z := limitsAround(random, x[j])
		p.Lower, p.Upper, p.Linear = append(p.Lower, lower), append(p.Upper, upper), append(p.Linear, z)
	}
	addRow := func(row []float64, lower, upper, y float64) {
		p.Rows.AppendRow(nil, row)
		p.RowLower, p.RowUpper = append(p.RowLower, lower), append(p.RowUpper, upper)
		floats.AddScaled(p.Linear, y, row)
	}
	sum := make([]float64, n)
	for range random.IntN(n) {
		row := sparseRow(random, n)
		lower, upper, y := limitsAround(random, floats.Dot(row, x))
		addRow(row, lower, upper, y)
		if lower == upper {
			floats.Add(sum, row)
		}
	}
	addRow(sum, floats.Dot(sum, x), floats.Dot(sum, x), 0)
	q := make([]float64, n*n)
	for range random.IntN(3) * random.IntN(n) {
		row := sparseRow(random, n)
		floats.AddScaled(p.Linear, -floats.Dot(row, x), row)
		for i, v := range row {
			floats.AddScaled(q[i*n:][:n], v, row)
		}
	}
	for i := range n {
		p.Quadratic.AppendRow(nil, q[i*n:][:i+1])
	}
	return p, x
}

// changeUnits gives each variable, each row and the objective a unit of its own.
// It returns the factor on the objective.
func changeUnits(p *Problem, seed int) float64 {
	random := rand.New(rand.NewPCG(uint64(seed), 8))
	draw := func(n int, decades float64) []float64 {
		units := make([]float64, n)
		for i := range units {
			units[i] = math.Pow(10, decades*(2*random.Float64()-1))
		}
		return units
	}
	columns, rows, factor := draw(len(p.Linear), 2), draw(len(p.RowLower), 6), draw(1, 6)[0]
	floats.Scale(draw(1, 4)[0], columns)
	each(&p.Rows, func(i, j int, a *float64) { *a *= rows[i] * columns[j] })
	each(&p.Quadratic, func(i, j int, q *float64) { *q *= factor * columns[i] * columns[j] })
	floats.Mul(p.Linear, columns)
	floats.Scale(factor, p.Linear)
	floats.Div(p.Lower, columns)
	floats.Div(p.Upper, columns)
	floats.Mul(p.RowLower, rows)
	floats.Mul(p.RowUpper, rows)
	p.Constant *= factor
	return factor
}

const seeds = 100

func TestPlantedOptimaAreFound(t *testing.T) {
	for seed := range seeds {
		p, x := planted(seed)
		expect(t, fmt.Sprint("seed ", seed), p, Converged, p.Objective(x))
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	for seed := range seeds {
		p, x := planted(seed)
		optimum := p.Objective(x)
		factor := changeUnits(p, seed)
		for _, method := range []Method{GDAM, IPM} {
			r, err := Solve(context.Background(), p, Options{Method: method})
			if !(math.Abs(r.Objective/factor-optimum) <= accuracy[method]*(1+math.Abs(optimum))) {
				t.Errorf("seed %d, %s: %s with %.9g (%s, error %v), want %.9g", seed, method, r.Status, r.Objective/factor, r.Reason, err, optimum)
			}
		}
	}
}

func TestHugeBoundsCostNoAccuracy(t *testing.T) {
	for seed := range seeds {
		p, x := planted(seed)
		huge := math.Pow(10, float64(3+seed%13))
		for j := range x {
			p.Lower[j], p.Upper[j] = max(p.Lower[j], -huge), min(p.Upper[j], huge)
		}
		expect(t, fmt.Sprint("seed ", seed), p, Converged, p.Objective(x))
	}
	p := twoVariables(1, 0, 1)
	p.Lower, p.Upper = filled(2, -1e9), filled(2, 1e9)
	p.Rows.AppendRow(nil, []float64{1, 1})
	p.RowLower, p.RowUpper = []float64{3}, []float64{math.Inf(1)}
	expect(t, "only huge bounds", p, Converged, -0.75)
	p.Lower, p.Upper = filled(2, -1e7), filled(2, 1e7)
	expect(t, "only large bounds", p, Converged, -0.75)
	p.Rows.AppendRow(nil, []float64{1, 1})
	p.RowLower, p.RowUpper = []float64{3, math.Inf(-1)}, []float64{math.Inf(1), 2}
	expect(t, "conflict within large bounds", p, Infeasible, 0)
	p = twoVariables(1e-12, 0, 0)
	p.Upper = filled(2, 1e9)
	expect(t, "huge bounds that bind", p, Converged, 5e5-2e9)
}

func TestConflictsAreInfeasible(t *testing.T) {
	for seed := range seeds / 2 {
		p, x := planted(seed)
		random := rand.New(rand.NewPCG(uint64(seed), 9))
		a, b := sparseRow(random, len(x)), sparseRow(random, len(x))
		for k, row := range [][]float64{a, b, floats.ScaleTo(make([]float64, len(x)), -1, floats.AddTo(make([]float64, len(x)), a, b))} {
			p.Rows.AppendRow(nil, row)
			p.RowLower, p.RowUpper = append(p.RowLower, floats.Dot(row, x)+0.01*float64(k)), append(p.RowUpper, math.Inf(1))
		}
		expect(t, fmt.Sprint("seed ", seed), p, Infeasible, 0)
	}
}

// The ray raises two new variables u and v alike; they enter as u − v.
func TestRaysAreUnbounded(t *testing.T) {
	for seed := range seeds / 2 {
		p, x := planted(seed)
		u := int32(len(x))
		p.Linear, p.Lower, p.Upper = append(p.Linear, 1, -1.1), append(p.Lower, 0, 0), append(p.Upper, math.Inf(1), math.Inf(1))
		p.Quadratic.AppendRow([]int32{u}, []float64{float64(seed % 2)})
		p.Quadratic.AppendRow([]int32{u, u + 1}, []float64{-float64(seed % 2), float64(seed % 2)})
		p.Rows.AppendRow([]int32{0, u, u + 1}, []float64{1, 1, -1})
		p.RowLower, p.RowUpper = append(p.RowLower, 1), append(p.RowUpper, 1)
		expect(t, fmt.Sprint("seed ", seed), p, Unbounded, 0)
	}
}

// Numbers at the ends of the range may defeat a method, but must end in a status.
func TestExtremeNumbersEndInAStatus(t *testing.T) {
	for seed := range seeds {
		p, _ := planted(seed)
		random := rand.New(rand.NewPCG(uint64(seed), 10))
		lists := [][]float64{p.Linear, p.Lower, p.Upper, p.RowLower, p.RowUpper, p.Rows.Values, p.Quadratic.Values}
		for range 3 {
			list := lists[random.IntN(len(lists))]
			list[random.IntN(len(list))] = math.Pow(10, 616*(random.Float64()-0.5))
		}
		for _, method := range []Method{GDAM, IPM} {
			r, err := Solve(context.Background(), p, Options{Method: method, MaxIterations: 200})
			if err != nil || r.Status == "" || r.Status == Converged && !(p.Violation(r.X) <= 1e-6) {
				t.Errorf("seed %d, %s: %+v, %v", seed, method, r, err)
			}
		}
	}
}

func twoVariables(q11, q21, q22 float64) *Problem {
	return &Problem{
		Linear: []float64{-1, -1}, Lower: []float64{0, 0}, Upper: []float64{4, 4},
		Quadratic: nlp.Matrix{Ends: []int{1, 3}, Columns: []int32{0, 0, 1}, Values: []float64{q11, q21, q22}},
	}
}

func TestCurvatureDecidesTheStatus(t *testing.T) {
	expect(t, "negative diagonal", twoVariables(1, 0, -1e-9), Nonconvex, 0)
	expect(t, "product", twoVariables(0, 1, 1), Nonconvex, 0)
	expect(t, "slightly indefinite", twoVariables(1, 1.0001, 1), Nonconvex, 0)
	expect(t, "semidefinite", twoVariables(1, 1, 1), Converged, -0.5)
	p := twoVariables(1, 0, -1)
	p.Lower[1] = 4
	expect(t, "fixed where concave", p, Converged, -12.5)
	p.Lower[0] = 4
	expect(t, "all fixed", p, Converged, -8)
	p.Lower[0] = 5
	expect(t, "crossed bounds", p, Infeasible, 0)
	p = twoVariables(1, 0, 1)
	p.Maximize = true
	expect(t, "maximized bowl", p, Nonconvex, 0)
	p.Linear, p.Quadratic.Values = []float64{1, 6}, []float64{-1, 0, -1}
	expect(t, "maximized dome", p, Converged, 16.5)
	p.Linear, p.Quadratic = []float64{0, 0}, nlp.Matrix{}
	expect(t, "no objective", p, Converged, 0)
}

func TestUnfinishedRunsGiveNoSolution(t *testing.T) {
	cancelled, cancel := context.WithCancel(context.Background())
	cancel()
	for _, method := range []Method{GDAM, IPM} {
		p := twoVariables(1, 0, 0)
		if r, err := Solve(cancelled, p, Options{Method: method}); err != nil || r.Status != Interrupted || r.X != nil {
			t.Errorf("%s, cancelled: %+v, %v", method, r, err)
		}
		if r, err := Solve(context.Background(), p, Options{Method: method, MaxIterations: 2}); err != nil || r.Status != IterationLimit || r.X != nil {
			t.Errorf("%s, two iterations: %+v, %v", method, r, err)
		}
	}
}

func TestMalformedProblemsAreErrors(t *testing.T) {
	for want, spoil := range map[string]func(*Problem, *Options){
		"each of the 2 variables": func(p *Problem, _ *Options) { p.Lower = nil },
		"each of the 0 rows":      func(p *Problem, _ *Options) { p.RowLower = []float64{1} },
		"NaN":                     func(p *Problem, _ *Options) { p.Upper[0] = math.NaN() },
		"not finite":              func(p *Problem, _ *Options) { p.Linear[0] = math.Inf(1) },
		"do not match":            func(p *Problem, _ *Options) { p.Quadratic.Ends[1] = 9 },
		"rising columns":          func(p *Problem, _ *Options) { p.Quadratic.Columns[0] = 1 },
		"the method":              func(_ *Problem, o *Options) { o.Method = "simplex" },
		"the tolerance":           func(_ *Problem, o *Options) { o.Tolerance = -1 },
	} {
		p, o := twoVariables(1, 0, 1), Options{}
		spoil(p, &o)
		if _, err := Solve(context.Background(), p, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestGradients(t *testing.T) {
	p, _ := planted(3)
	f, err := presolve(p)
	if err != nil {
		t.Fatal(err)
	}
	s, err := newSpace(f)
	if err != nil || s.rescale(1) != nil {
		t.Fatal(err)
	}
	for _, problem := range []nlp.Problem{f.funcs(), s} {
		checks, err := nlp.CheckGradients(problem, f.middle(), 1e-3)
		if err != nil || len(checks) != 2 || slices.ContainsFunc(checks, func(c nlp.GradientCheck) bool { return !c.OK() }) {
			t.Errorf("%T: %+v, %v", problem, checks, err)
		}
	}
}

func TestSmallMarosMeszarosProblems(t *testing.T) {
	text, err := os.ReadFile(testenv.Data(t, "qp", "optima.csv"))
	if err != nil {
		t.Fatal(err)
	}
	records, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, record := range records[1:] {
		if n, _ := strconv.Atoi(record[1]); n > 3000 {
			continue
		}
		p, _, err := Read(testenv.Data(t, "qp", record[0]+".qps.gz"))
		if err != nil {
			t.Fatal(err)
		}
		optimum, _ := strconv.ParseFloat(record[3], 64)
		expect(t, record[0], p, Converged, optimum)
	}
}

// With equal gaps to all bounds, the start on Σx = 1 is the analytic centre, where ∇Φ is normal to the row.
func TestAStartAtTheAnalyticCentre(t *testing.T) {
	const n = 100
	var columns, quadratic strings.Builder
	random := rand.New(rand.NewPCG(1, 1))
	for j := range n {
		fmt.Fprintf(&columns, " x%d c 1 r 1\n", j)
		fmt.Fprintf(&quadratic, " x%d x%d 40\n", j, j)
		for _, i := range random.Perm(j)[:min(j, 5)] {
			fmt.Fprintf(&quadratic, " x%d x%d 1\n", i, j)
		}
	}
	p, _, fault := parse("NAME x\nROWS\n N c\n E r\nCOLUMNS\n" + columns.String() + "RHS\n b r 1\nQUADOBJ\n" + quadratic.String() + "ENDATA\n")
	if fault != nil {
		t.Fatal(fault)
	}
	exact, err := Solve(t.Context(), p, Options{Method: IPM})
	if err != nil {
		t.Fatal(err)
	}
	expect(t, "simplex", p, Converged, exact.Objective)
}
