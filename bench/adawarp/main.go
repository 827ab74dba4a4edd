// Command adawarp counts the evaluations that adawarp and SciPy's L-BFGS-B take to
// a relative KKT residual of 1e-4. Both call the same functions, which keep the score.
package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"os/exec"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/solvers/adawarp"
)

//go:embed peer.py
var peerSource string

const tolerance = 1e-4

// score watches the evaluations of one run.
type score struct {
	problem
	firstGradient, lowest float64
	evaluations, outside  int
	solvedAt              int // 0 until the tolerance is met
}

func (s *score) evaluate(x reals) (float64, reals) {
	value, gradient := s.problem.evaluate(x)
	slopes, residual := make(reals, len(x)), 0.0
	for j, g := range gradient {
		width := s.upper[j] - s.lower[j]
		distance := (x[j] - s.lower[j]) / width
		if x[j] < s.lower[j] || x[j] > s.upper[j] {
			s.outside++
		}
		slopes[j] = g * width
		if g < 0 {
			distance = 1 - distance
		}
		residual = max(residual, math.Abs(slopes[j])*distance/(1+distance))
	}
	s.evaluations++
	if s.evaluations == 1 {
		s.firstGradient, s.lowest = floats.Norm(slopes, 2), value
	}
	s.lowest = min(s.lowest, value)
	if s.solvedAt == 0 && residual <= tolerance*s.firstGradient {
		s.solvedAt = s.evaluations
	}
	return value, gradient
}

func runOurs(p problem, options nlp.Options) (*score, nlp.Result, error) {
	s := &score{problem: p}
	var value float64
	var gradient reals
	result, err := adawarp.Method{}.Minimize(context.Background(), nlp.Funcs{
		Lower: p.lower, Upper: p.upper,
		Objective: func(x reals) float64 { value, gradient = s.evaluate(x); return value },
		Gradient:  func(g, _ reals) { copy(g, gradient) },
	}, p.start, options)
	return s, result, err
}

func runPeer(python string, p problem) (*score, error) {
	peer := exec.Command(python, "-c", peerSource)
	peer.Stderr = os.Stderr
	in, inErr := peer.StdinPipe()
	out, outErr := peer.StdoutPipe()
	if err := errors.Join(inErr, outErr, peer.Start()); err != nil {
		return nil, err
	}
	s, answers, questions := &score{problem: p}, json.NewEncoder(in), json.NewDecoder(out)
	err := answers.Encode([]reals{p.start, p.lower, p.upper})
	for err == nil {
		var x reals
		if err = questions.Decode(&x); err == nil {
			value, gradient := s.evaluate(x)
			err = answers.Encode([]any{value, gradient})
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return s, errors.Join(err, in.Close(), peer.Wait())
}

func main() {
	python := flag.String("python", "python3", "a Python that has SciPy")
	flag.Parse()
	fmt.Println("| Problem | n | adawarp | L-BFGS-B | Lowest f, adawarp | Lowest f, L-BFGS-B | adawarp's status |\n|---|---|---|---|---|---|---|")
	var ratios reals
	outside := 0
	for _, p := range problems() {
		ours, result, err := runOurs(p, nlp.Options{MaxIterations: 2000})
		peer, peerErr := runPeer(*python, p)
		if err = errors.Join(err, peerErr); err != nil {
			log.Fatalf("%s: %v", p.name, err)
		}
		fmt.Printf("| %s | %d | %d | %d | %.8g | %.8g | %s |\n",
			p.name, len(p.start), ours.solvedAt, peer.solvedAt, ours.lowest, peer.lowest, result.Status)
		outside += ours.outside
		if ours.solvedAt > 0 && peer.solvedAt > 0 {
			ratios = append(ratios, float64(ours.solvedAt)/float64(peer.solvedAt))
		}
	}
	fmt.Printf("\nA count of 0 means never. Both solve %d; the geometric mean of the ratios is %.2f. adawarp left the box %d times.\n",
		len(ratios), stat.GeometricMean(ratios, nil), outside)
}
