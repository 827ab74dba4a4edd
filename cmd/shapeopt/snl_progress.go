package main

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/shapeopt/shapeopt/snl"
	"github.com/shapeopt/shapeopt/study"
)

// snlProgress is a bar on a terminal, and a table of some iterations anywhere else.
type snlProgress struct{ *progress }

func newSNLProgress(w io.Writer) snlProgress {
	return snlProgress{newProgress(w, study.Setup{}, time.Now())}
}

func (p snlProgress) show(at snl.Progress) {
	const cells, rowEvery = 24, 25
	elapsed := time.Since(p.start)
	switch {
	case p.width > 0:
		line := fmt.Sprintf("[%-*s] %3.0f%%  iteration %d  misfit %.2e  %v", cells, strings.Repeat("#", int(cells*at.Share)),
			100*at.Share, at.Iteration, at.Misfit, elapsed.Round(time.Second))
		fmt.Fprintf(p.w, "\r%-*.*s", p.width-1, p.width-1, line)
	case !p.shown:
		fmt.Fprintf(p.w, "%9s %11s %9s\n", "iteration", "misfit", "seconds")
		fallthrough
	case at.Iteration%rowEvery == 0 || at.Share == 1:
		fmt.Fprintf(p.w, "%9d %11.3e %9.1f\n", at.Iteration, at.Misfit, elapsed.Seconds())
	}
	p.shown = true
}
