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
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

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
		for i, v := range shape.NodeAreaVectors {
			v = r3.Scale(h.slope(growth)/start, v)
			gradient += fmt.Sprintln(i, v.X, v.Y, v.Z)
		}
		if err := errors.Join(os.WriteFile(filepath.Join(dir, "f"), fmt.Append(nil, h.f(growth)), 0o666), os.WriteFile(filepath.Join(dir, "g"), []byte(gradient), 0o666)); err != nil {
			return err
		}
		h.analysis.workspace.latest, *h.analysis.workspace.watches[0] = nil, before // as in a new process
	}
}

func minimize(t *testing.T, method string, f, slope func(float64) float64) (result study.Result, evaluations int) {
	h, w := &helped{f: f, slope: slope}, &Workspace{}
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
	s, err := study.New(study.Setup{Surface: primitive.Icosphere(0), Objective: study.Objective{Response: h}, Optimizer: study.Optimizer{Method: method, Step: 0.05, MaxIterations: 8}})
	if err != nil {
		t.Fatal(err)
	}
	return s.Run(t.Context(), nil), len(h.shapes)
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
			if result, _ := minimize(t, method, c[0], c[1]); result.Status == nlp.Failed {
				t.Errorf("%s, %s: %s", method, name, result.Reason)
			}
		}
	}
}
