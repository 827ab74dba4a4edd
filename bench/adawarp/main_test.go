package main

import (
	"testing"

	"github.com/shapeopt/shapeopt/nlp"
)

func TestReachesTheToleranceWithinTheBox(t *testing.T) {
	for _, p := range problems() {
		if len(p.start) > 200 {
			continue // its gradients are slow
		}
		s, result, err := runOurs(p, nlp.Options{Tolerance: tolerance})
		if err != nil || result.Status != nlp.Converged || s.solvedAt == 0 || s.outside > 0 {
			t.Errorf("%s: %s with %d values outside the box: %s", p.name, result.Status, s.outside, result.Reason)
		}
	}
}
