// Command ipm counts the evaluations of ipm and of Ipopt on the CEC 2006 problems,
// with exact Hessians and with L-BFGS. Both have their default settings, and call
// the same functions from the same starts.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/stat"

	"github.com/shapeopt/shapeopt/internal/cec"
	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/solvers/ipm"
)

type outcome struct {
	evaluations int
	objective   float64
	solved      bool
}

// tally sums up pairs of runs.
type tally struct {
	runs, ours, peer int
	ratios           []float64
}

func (t *tally) compare(driver string, p nlp.Funcs, start []float64) (ours, peer outcome, err error) {
	r, err := ipm.Method{}.Minimize(context.Background(), p, start, nlp.Options{MaxIterations: 3000})
	if err != nil {
		return ours, peer, err
	}
	ours = outcome{r.Evaluations, r.Values.Objective, r.Status == nlp.Converged}
	peer, err = runPeer(driver, p, start)
	if t.runs++; ours.solved {
		t.ours++
	}
	if peer.solved {
		t.peer++
	}
	if ours.solved && peer.solved {
		t.ratios = append(t.ratios, float64(ours.evaluations)/float64(peer.evaluations))
	}
	return ours, peer, err
}

func (t *tally) String() string {
	return fmt.Sprintf("of %d runs, ipm converges in %d and Ipopt in %d; where both do, ipm takes %.2f times the evaluations (geometric mean)",
		t.runs, t.ours, t.peer, stat.GeometricMean(t.ratios, nil))
}

func table(driver string, exact bool, starts int) error {
	fmt.Printf("\nExact Hessians: %t\n\n| Problem | ipm | Ipopt | ipm's error | Ipopt's error |\n|---|---|---|---|---|\n", exact)
	var given, drawn tally
	random := rand.New(rand.NewPCG(1, 1))
	for _, c := range cec.Problems() {
		p := c.Funcs()
		if !exact {
			p.Curvature = nil
		}
		ours, peer, err := given.compare(driver, p, c.Start)
		for k := 0; k < starts && err == nil; k++ {
			start := make([]float64, len(c.Start))
			for j := range start {
				start[j] = c.Lower[j] + random.Float64()*(c.Upper[j]-c.Lower[j])
			}
			_, _, err = drawn.compare(driver, p, start)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", c.Name, err)
		}
		fmt.Printf("| %s | %d | %d | %.0e | %.0e |\n",
			c.Name, ours.evaluations, peer.evaluations, cec.Error(ours.objective, c.Best), cec.Error(peer.objective, c.Best))
	}
	fmt.Printf("\nGiven starts: %v.\nRandom starts: %v.\n", &given, &drawn)
	return nil
}

func main() {
	starts := flag.Int("starts", 10, "random starts in the box of each problem")
	flag.Parse()
	folder, err := os.MkdirTemp("", "ipm")
	if err != nil {
		log.Fatal(err)
	}
	driver := filepath.Join(folder, "ipopt")
	if err = buildPeer(driver); err == nil {
		err = errors.Join(table(driver, true, *starts), table(driver, false, *starts))
	}
	if err = errors.Join(err, os.RemoveAll(folder)); err != nil {
		log.Fatal(err)
	}
}
