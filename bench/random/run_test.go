package main

import (
	"testing"
	"time"

	"github.com/shapeopt/shapeopt/internal/testkit/benchrun"
)

func TestOtherMethodsExposeAnUnfinishedResult(t *testing.T) {
	err := benchrun.With(func(lab benchrun.Lab) error {
		r := runner{binary: lab.Path("shapeopt.exe"), settings: []string{"optimizer.max_iterations=1"}, timeout: time.Hour, methods: "gdam", iterations: 10}
		// Both have smooth objectives, as GDAM may find no step on a peak.
		for family, seed := range map[string]int{"surface": 4, "solid": 0} {
			j, err := families[family](newDice(seed))
			if err != nil {
				return err
			}
			o := r.try(j, lab.Path(family))
			if o.fault != nil {
				return o.fault
			}
			if err := r.goOn(j, lab.Path(family), &o); err == nil || min(o.further[0].share, o.further[1].share) < mostFurther {
				t.Errorf("%s: got %v, with the further gains %v", family, err, o.further)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}
