package external

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/responses"
	"github.com/shapeopt/shapeopt/study"
)

// helped is a response by hand, whose user answers at once. The solver's value
// is f(volume/start − 1), and it gives the slope for its gradient.
type helped struct {
	responses.Response
	analysis *Analysis
	f, slope func(float64) float64
	shapes   []*mesh.Geometry
	splits   int
	// flaw, if not nil, changes the gradient at the nodes.
	flaw func(shape *mesh.Geometry, gradient []r3.Vec)
	// notes holds what the workspace has said.
	notes string
}

func (h *helped) Evaluate(g *mesh.Geometry, values []float64) error {
	for {
		before := *h.analysis.workspace.watches[0]
		err := h.Response.Evaluate(g, values)
		w, isWaiting := errors.AsType[*waiting](err)
		if !isWaiting {
			return err
		}
		dir, shape, start := filepath.Dir(w.paths[0]), h.shapes[len(h.shapes)-1], h.shapes[0].Volume()
		growth, gradient := shape.Volume()/start-1, ""
		vectors := slices.Clone(shape.NodeAreaVectors)
		floats.Scale(h.slope(growth)/start, vec.Flat(vectors))
		if h.flaw != nil {
			h.flaw(shape, vectors)
		}
		for i, v := range vectors {
			gradient += fmt.Sprintln(i, v.X, v.Y, v.Z)
		}
		if err := errors.Join(os.WriteFile(filepath.Join(dir, "f"), fmt.Append(nil, h.f(growth)), 0o666), os.WriteFile(filepath.Join(dir, "g"), []byte(gradient), 0o666)); err != nil {
			return err
		}
		h.analysis.workspace.latest, *h.analysis.workspace.watches[0] = nil, before // as in a new process
	}
}

func minimize(t *testing.T, method string, f, slope func(float64) float64) (result study.Result, evaluations int) {
	h := &helped{f: f, slope: slope}
	return h.minimize(t, method, 8), len(h.shapes)
}

func (h *helped) open(t *testing.T) {
	w := &Workspace{Notify: func(note string) { h.notes += note + "\n" }}
	h.analysis = &Analysis{Name: "a", Inputs: []Input{{"shape", func(_ io.Writer, s *mesh.Surface) error {
		h.shapes = append(h.shapes, mesh.NewGeometry(s))
		return nil
	}}}}
	err := errors.Join(w.Add(h.analysis), w.Open(t.Context(), t.TempDir()))
	if err == nil {
		h.Response, err = New(h.analysis, Output{Value: &Value{File: "f"}, Gradient: Gradient{File: "g"}, Objective: true})
	}
	if err != nil {
		t.Fatal(err)
	}
}

func (h *helped) minimize(t *testing.T, method string, iterations int) study.Result {
	h.open(t)
	s, err := study.New(study.Setup{Surface: primitive.Icosphere(h.splits), Objective: study.Objective{Response: h}, Optimizer: study.Optimizer{Method: method, Step: 0.05, MaxIterations: iterations}})
	if err != nil {
		t.Fatal(err)
	}
	return s.Run(t.Context(), nil)
}

func constant(c float64) func(float64) float64 { return func(float64) float64 { return c } }

func TestWrongGradientsAreDiagnosedInFiveEvaluations(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct {
		f, slope func(float64) float64
		want     string
	}{
		{math.Exp, constant(-1), "sign looks flipped, so set gradient.scale to -1"},
		{func(x float64) float64 { return x + 20*x*x }, constant(-1), "gradient.scale to -"},
		// The first step of sqp aims at a share of the value, so that must be more than its noise.
		{func(x float64) float64 { return 1 + x + 1e-3*random.NormFloat64() }, constant(-1), "sign looks flipped"},
		{math.Sin, constant(1000), "scale looks wrong, so set gradient.scale to about 0.00(1|09[5-9]),"},
		{math.Sin, constant(0.01), "scale looks wrong"},
		{constant(1), constant(1), "read its shape from nodes.csv"},
		{math.Exp, constant(0), "zero at every node"},
	} {
		for _, method := range []string{"sqp", "gdam"} {
			if result, n := minimize(t, method, c.f, c.slope); result.Status != nlp.Failed || !regexp.MustCompile(c.want).MatchString(result.Reason) || n > 5 {
				t.Errorf("%s: want %q; after %d evaluations got %s: %s", method, c.want, n, result.Status, result.Reason)
			}
		}
	}
}

func TestRightGradientsRaiseNoAlarm(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	noisy := func(level float64) [2]func(float64) float64 {
		return [2]func(float64) float64{func(x float64) float64 { return x + level*random.NormFloat64() }, constant(1)}
	}
	for name, c := range map[string][2]func(float64) float64{
		"steep well": {func(x float64) float64 { return x + 1e4*x*x }, func(x float64) float64 { return 1 + 2e4*x }},
		"kink":       {func(x float64) float64 { return max(x, -3*x) }, constant(1)},
		"ripples":    {func(x float64) float64 { return math.Sin(300 * x) }, func(x float64) float64 { return 300 * math.Cos(300*x) }},
		"plateau":    {func(x float64) float64 { return math.Tanh(500 * x) }, func(x float64) float64 { return 500 / math.Pow(math.Cosh(500*x), 2) }},
		"rounded":    {func(x float64) float64 { return math.Round(1e4*(1+(x+0.2)*(x+0.2))) / 1e4 }, func(x float64) float64 { return 2 * (x + 0.2) }},
		"rough":      {math.Sinh, func(float64) float64 { return 1 + 0.3*random.NormFloat64() }},
		"some noise": noisy(0.03), "much noise": noisy(0.3), "all noise": noisy(3),
	} {
		for _, method := range []string{"sqp", "gdam"} {
			random = rand.New(rand.NewPCG(2, 2)) // the same in any order
			h := &helped{f: c[0], slope: c[1]}
			if result := h.minimize(t, method, 8); result.Status == nlp.Failed || strings.Contains(h.notes, "is wrong") {
				t.Errorf("%s, %s: %s\n%s", method, name, result.Reason, h.notes)
			}
		}
	}
}

func TestErrorAtAFewNodesIsPlaced(t *testing.T) {
	const tip = 7
	for _, method := range []string{"sqp", "gdam"} {
		h := &helped{f: math.Exp, slope: math.Exp, splits: 3}
		h.flaw = func(shape *mesh.Geometry, gradient []r3.Vec) {
			twin := shape.Triangles[shape.Fan(tip)[0]]
			next := twin[(slices.Index(twin[:], tip)+1)%3]
			gradient[tip], gradient[next] = vec.AddScaled(gradient[tip], 70, shape.Normals[tip]), vec.AddScaled(gradient[next], -70, shape.Normals[tip])
		}
		result := h.minimize(t, method, 25)
		place := regexp.MustCompile(`predicts a change.*terms come from [^(]*\((\S+), (\S+), (\S+)\)`).FindStringSubmatch(h.notes + result.Reason)
		if place == nil {
			t.Fatalf("%s: %s\n%s", method, result.Reason, h.notes)
		}
		var p r3.Vec
		if _, err := fmt.Sscan(strings.Join(place[1:], " "), &p.X, &p.Y, &p.Z); err != nil || vec.Norm(r3.Sub(p, h.shapes[0].Nodes[tip])) > 0.3 {
			t.Errorf("%s: %v, %v is not at the tip", method, err, p)
		}
	}
}

func TestInexactGradientThatTurnsUphillStalls(t *testing.T) {
	for _, method := range []string{"sqp", "gdam"} {
		// The error is 15% of the first slope, so the gradient leads past the optimum at −0.3.
		h := &helped{f: func(x float64) float64 { return 1 + (x+0.3)*(x+0.3) }, slope: func(x float64) float64 { return 2*(x+0.3) + 0.09 }}
		result := h.minimize(t, method, 100)
		if result.Status != nlp.Stalled || result.Design.Objective > 1.003 || !strings.Contains(h.notes, "is wrong along the present step") || strings.Contains(h.notes, "noisy") {
			t.Errorf("%s: %s at %g: %s\n%s", method, result.Status, result.Design.Objective, result.Reason, h.notes)
		}
	}
}

func TestUnconvergedValuesAreNamedAndNeverBlamedOnTheGradient(t *testing.T) {
	const seeds = 10
	for name, spoil := range map[string]func(*rand.Rand) float64{
		"noise": func(r *rand.Rand) float64 { return 0.02 * r.NormFloat64() },
		"jumps": func(r *rand.Rand) float64 { return -0.05 * float64(r.IntN(3)/2) },
	} {
		named := 0
		for seed := range uint64(seeds) {
			random := rand.New(rand.NewPCG(seed, 3))
			h := &helped{f: func(x float64) float64 { return 1 + (x+0.3)*(x+0.3) + spoil(random) }, slope: func(x float64) float64 { return 2 * (x + 0.3) }}
			if result := h.minimize(t, "sqp", 30); result.Status == nlp.Failed || strings.Contains(h.notes, "is wrong") {
				t.Errorf("%s, seed %d: %s\n%s", name, seed, result.Reason, h.notes)
			} else if strings.Contains(h.notes, "are noisy") || result.Status == nlp.Converged {
				named++
			}
		}
		if named < seeds*8/10 {
			t.Errorf("%s: only %d of %d runs converged or were told", name, named, seeds)
		}
	}
}

// At a free trailing edge, a prediction is a small rest of large terms of both signs.
func TestWrongSignAmongTermsThatCancelIsTold(t *testing.T) {
	h := &helped{f: math.Exp, slope: constant(-1), flaw: func(_ *mesh.Geometry, gradient []r3.Vec) {
		gradient[0].X, gradient[1].X = gradient[0].X+70, gradient[1].X-70
	}}
	h.open(t)
	ball, value := mesh.NewGeometry(primitive.Icosphere(0)), []float64{0}
	_, err := h.Bind(ball)
	err = errors.Join(err, h.Evaluate(ball, value), h.AddGradient(ball, []float64{1}, make([]r3.Vec, len(ball.Nodes))))
	for k := range 4 {
		step, trial := math.Pow(0.4, float64(k))/100, slices.Clone(ball.Nodes)
		for i := range trial[2:] {
			trial[2+i] = r3.Scale(1+step, trial[2+i])
		}
		trial[0].X, trial[1].X = trial[0].X+step, trial[1].X+step
		err = errors.Join(err, h.Evaluate(withNodes(ball, trial), value))
	}
	if err != nil || !strings.Contains(h.notes, "is wrong along the present step") {
		t.Errorf("got %v and the notes\n%s", err, h.notes)
	}
}
