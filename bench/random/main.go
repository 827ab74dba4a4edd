// Command random runs small random cases, of surfaces and of loaded solids, and counts
// how they end. A case fails if it panics, does not end, leaves an unsound solid, or says
// converged where another method gains 2% more. Run it from the repository's root.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/shapeopt/shapeopt/internal/testkit/benchrun"
	"github.com/shapeopt/shapeopt/nlp"
)

func main() {
	var r runner
	n := flag.Int("n", 200, "the number of cases of each family")
	first := flag.Int("seed", 0, "the seed of the first case")
	only := flag.String("family", "", "surface or solid; by default both")
	out := flag.String("out", "bench/random/out", "the folder in which failed cases are kept")
	verbose := flag.Bool("v", false, "print a line for each case, and keep its folder")
	flag.StringVar(&r.binary, "binary", "", "the shapeopt to run; by default a fresh build")
	flag.DurationVar(&r.timeout, "timeout", 2*time.Minute, "the time after which a run counts as endless")
	flag.StringVar(&r.methods, "methods", "accelerated,gdam,auglag", "those that go on from a converged result")
	flag.IntVar(&r.iterations, "further", 60, "the iterations of each of those methods; 0 leaves them out")
	flag.Func("set", "a setting for all cases, as key.path=value; may be repeated", func(s string) error {
		r.settings = append(r.settings, s)
		return nil
	})
	flag.Parse()
	log.SetFlags(0)
	chosen := []string{"surface", "solid"}
	if *only != "" {
		chosen = []string{*only}
	}
	if families[chosen[0]] == nil {
		log.Fatalf("there is no family %q; use surface or solid", *only)
	}
	err := benchrun.With(func(lab benchrun.Lab) error {
		r.binary = cmp.Or(r.binary, lab.Path("shapeopt.exe"))
		failed := 0
		for _, family := range chosen {
			t := tally{statuses: map[nlp.Status]int{}}
			for seed := *first; seed < *first+*n; seed++ {
				j, err := families[family](newDice(seed))
				if err != nil {
					return err
				}
				dir := filepath.Join(*out, fmt.Sprint(family, "-", seed))
				o := r.try(j, dir)
				t.add(seed, o)
				if *verbose || o.fault != nil || o.Status == nlp.Failed || o.further[1].share >= mostFurther {
					fmt.Printf("%s, seed %d (%s): %v; kept in %s\n", family, seed, j.about, o, dir)
				} else if err := os.RemoveAll(dir); err != nil {
					return err
				}
			}
			fmt.Printf("%s: %v\n", family, t)
			failed += len(t.failed)
		}
		if failed > 0 {
			return fmt.Errorf("%d cases failed", failed)
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
}

func (o outcome) String() string {
	var parts []string
	if o.fault != nil {
		parts = append(parts, "FAILS: "+o.fault.Error())
	}
	if o.Status != "" {
		parts = append(parts, fmt.Sprintf("%s after %d evaluations and %.1f s", o.Status, o.Evaluations, o.Seconds["total"]))
	}
	switch o.Status {
	case nlp.Failed:
		parts = append(parts, o.Reason)
	case nlp.Converged:
		parts = append(parts, fmt.Sprintf("further gain %v, and from short of it %v", o.further[0], o.further[1]))
	}
	return strings.Join(parts, "; ")
}

// tally sums up a family.
type tally struct {
	statuses        map[nlp.Status]int
	failed          []int
	cases, remeshed int
	seconds         float64
	furthest        [2]further
}

func (t *tally) add(seed int, o outcome) {
	t.statuses[cmp.Or(o.Status, "without a status")]++
	t.cases, t.seconds = t.cases+1, t.seconds+o.Seconds["total"]
	if o.Mesh != nil && o.Mesh.Remeshings > 0 {
		t.remeshed++
	}
	if o.fault != nil {
		t.failed = append(t.failed, seed)
	}
	for k, f := range o.further {
		if f.share > t.furthest[k].share {
			t.furthest[k] = f
		}
	}
}

func (t tally) String() string {
	text := fmt.Sprintf("%d cases in %.0f s, of which %d end on a new mesh\n", t.cases, t.seconds, t.remeshed)
	for _, status := range slices.Sorted(maps.Keys(t.statuses)) {
		text += fmt.Sprintf("  %4d %s\n", t.statuses[status], status)
	}
	text += fmt.Sprintf("  largest further gain from a converged result: %v; from %g%% short of one: %v\n", t.furthest[0], 100*shortBy, t.furthest[1])
	return text + fmt.Sprintf("  seeds that fail: %v", t.failed)
}
