package main

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/shapeopt/shapeopt/internal/testkit/cec"
	"github.com/shapeopt/shapeopt/internal/testkit/methodtest"
	"github.com/shapeopt/shapeopt/nlp"
)

// A run has solved its problem within this error and violation.
const accuracy, mostViolation = 1e-4, 1e-6

func header(names ...string) {
	fmt.Printf("\n| %s |\n%s|\n", strings.Join(names, " | "), strings.Repeat("|---", len(names)))
}

// cecTable gives the evaluations, and the error against the nearest verified optimum.
func cecTable(entrants []entrant) error {
	names := []string{"Method"}
	for _, p := range cec.Problems() {
		names = append(names, p.Name)
	}
	header(append(names, "Solved", "Global", "Worst error")...)
	for _, e := range entrants {
		row, solved, globals, worst := "", 0, 0, 0.0
		for _, p := range cec.Problems() {
			o, err := e.solve(p.Funcs(), p.Start)
			if err != nil {
				return fmt.Errorf("%s on %s: %w", e.name, p.Name, err)
			}
			miss, global := p.Judge(o.objective)
			row, worst = row+fmt.Sprintf(" | %d", o.evaluations), max(worst, miss)
			switch {
			case !(miss <= accuracy):
				row += fmt.Sprintf(" (%.0e)", miss)
			case o.violation > mostViolation:
				row += fmt.Sprintf(" (g = %.0e)", o.violation)
			case global:
				solved, globals = solved+1, globals+1
			default:
				solved, row = solved+1, row+"†"
			}
		}
		fmt.Printf("| %s%s | %d | %d | %.0e |\n", e.name, row, solved, globals, worst)
	}
	fmt.Println("\n† is a local optimum. A run that is not solved has its error, or else its violation g, in brackets.")
	return nil
}

// duelTable compares the evaluations of pairs, from the given starts and from random ones.
func duelTable(starts int, pairs ...[2]entrant) error {
	header("Pair", "Starts", "Runs", "First converges", "Second converges", "Ratio of evaluations, geometric mean")
	random := rand.New(rand.NewPCG(1, 1))
	var drawn []cec.Problem
	for _, p := range slices.Repeat(cec.Problems(), starts) {
		p.Start = slices.Clone(p.Lower)
		for j := range p.Start {
			p.Start[j] += random.Float64() * (p.Upper[j] - p.Lower[j])
		}
		drawn = append(drawn, p)
	}
	for _, pair := range pairs {
		for k, problems := range [][]cec.Problem{cec.Problems(), drawn} {
			converged, ratio, err := duel(pair, problems)
			if err != nil {
				return err
			}
			fmt.Printf("| %s / %s | %s | %d | %d | %d | %.2f |\n",
				pair[0].name, pair[1].name, []string{"given", "random"}[k], len(problems), converged[0], converged[1], ratio)
		}
	}
	return nil
}

// duel takes the ratio of the evaluations where both converge.
func duel(pair [2]entrant, problems []cec.Problem) (converged [2]int, ratio float64, err error) {
	var ratios []float64
	for _, p := range problems {
		var outcomes [2]outcome
		for k, e := range pair {
			if outcomes[k], err = e.solve(p.Funcs(), p.Start); err != nil {
				return converged, 0, fmt.Errorf("%s on %s: %w", e.name, p.Name, err)
			}
			if outcomes[k].converged {
				converged[k]++
			}
		}
		if outcomes[0].converged && outcomes[1].converged {
			ratios = append(ratios, float64(outcomes[0].evaluations)/float64(outcomes[1].evaluations))
		}
	}
	return converged, stat.GeometricMean(ratios, nil), nil
}

// furtherTable sums up the problems of Hock and Schittkowski, and the traps.
func furtherTable(entrants []entrant) error {
	header("Method", "Hock–Schittkowski solved", "Evaluations, geometric mean", "Traps solved", "Converged elsewhere")
	for _, e := range entrants {
		hock, hockErr := survey(e, methodtest.HockSchittkowski())
		traps, trapsErr := survey(e, methodtest.Traps())
		if err := errors.Join(hockErr, trapsErr); err != nil {
			return err
		}
		fmt.Printf("| %s | %d of %d | %.0f | %d of %d | %d |\n", e.name, len(hock.costs), hock.solvable,
			stat.GeometricMean(hock.costs, nil), len(traps.costs), traps.solvable, hock.claims+traps.claims)
	}
	return nil
}

type tally struct {
	solvable, claims int
	costs            []float64 // of the solved problems
}

// survey leaves out the problems that the method declines.
func survey(e entrant, cases []methodtest.Case) (t tally, err error) {
	for _, c := range cases {
		o, err := e.solve(c.Problem, c.Start)
		if _, declined := errors.AsType[*nlp.UnsupportedError](err); declined {
			continue
		} else if err != nil {
			return t, fmt.Errorf("%s on %s: %w", e.name, c.Name, err)
		}
		if !math.IsNaN(c.Least) {
			t.solvable++
		}
		if cec.Error(o.objective, c.Least) <= accuracy && o.violation <= mostViolation {
			t.costs = append(t.costs, float64(o.evaluations))
		} else if o.converged {
			t.claims++
		}
	}
	return t, nil
}
