package report

import (
	"cmp"
	"embed"
	"encoding/json"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/shapeopt/shapeopt/nlp"
	"github.com/shapeopt/shapeopt/study"
)

// Run is all that a report is made from. Any part may be empty.
type Run struct {
	Journal
	History History
	// Ending is nil for a run that is Going, or was killed.
	Ending *Ending
	Going  bool
}

// Ending is how a run ended.
type Ending struct {
	Status                  nlp.Status
	Reason                  string
	Iterations, Evaluations int
	Seconds                 float64
	// Result is nil if the run ended without a design.
	Result *Result
}

// Result is the design that a run ended with.
type Result struct {
	Feasible       bool
	Initial, Final float64
	Nodes          int
	MinAngle       float64
	// Failures words the limits that fail in the Verification, and Unverified why there is none.
	Verification         []study.Verification
	Failures, Unverified string
	// LeftOut words, for each constraint, the nodes at which it does not apply.
	LeftOut []string
}

//go:embed page.html page.css viewer.js
var assets embed.FS

// page is what page.html shows. The template escapes all of it but the last three.
type page struct {
	Case    Case
	Verdict verdict
	Facts   []fact
	Plots   []plot
	Limits  []limitRow
	Result  *Result
	// LimitsAt is the iteration that the limits are of.
	LimitsAt             int
	Coarsened, HasResult bool

	Style  template.CSS
	Script template.JS
	Shapes []template.JS
}

// Write writes the page.
func Write(w io.Writer, r *Run) error {
	shown := r.shown()
	p := page{
		Case: r.Case, Verdict: r.verdict(), Facts: r.facts(), Plots: r.History.plots(r.Case), Limits: r.limitRows(),
		HasResult: r.Ending != nil && r.Ending.Result != nil, Coarsened: slices.ContainsFunc(shown, func(s snapshot) bool { return s.Coarsened }),
	}
	if p.HasResult {
		p.Result = r.Ending.Result
	}
	if r.Latest != nil {
		p.LimitsAt = r.Latest.Iteration
	}
	for _, shot := range shown.packed() {
		data, err := json.Marshal(shot) // it holds only numbers and base64
		if err != nil {
			return err
		}
		p.Shapes = append(p.Shapes, template.JS(data))
	}
	style, _ := assets.ReadFile("page.css") // both are embedded
	script, _ := assets.ReadFile("viewer.js")
	p.Style, p.Script = template.CSS(style), template.JS(script)
	layout, err := template.New("page.html").Funcs(template.FuncMap{"figure": figure, "percent": percent}).ParseFS(assets, "page.html")
	if err != nil {
		return err
	}
	return layout.Execute(w, p)
}

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

func (c Case) objectiveName() string { return cmp.Or(c.Objective, "objective") }

func (c Case) goal() string {
	switch {
	case c.Objective == "":
		return ""
	case c.Maximize:
		return ", to be maximized"
	}
	return ", to be minimized"
}

// fact is one of the figures under the verdict.
type fact struct{ Name, Value, Note string }

func (r *Run) facts() (facts []fact) {
	h, end := r.History, r.Ending
	var result *Result
	if end != nil {
		result = end.Result
	}
	if objective := h.column("objective"); result == nil && len(objective) > 0 {
		nodes, _ := h.last("nodes")
		angle, _ := h.last("min_angle")
		result = &Result{Initial: objective[0], Final: objective[len(objective)-1], Nodes: int(nodes), MinAngle: angle}
	}
	if result == nil {
		return nil
	}
	from := "from " + figure(result.Initial)
	if ratio := (result.Final - result.Initial) / math.Abs(result.Initial); math.Abs(ratio) < 10 {
		from += typography.Replace(fmt.Sprintf(", %+.1f%%", 100*ratio))
	} else if result.Initial > 0 && result.Final > 0 && HasRatio(result.Initial, result.Final) {
		from += ", ×\u00a0" + withDigits(result.Final/result.Initial, 3)
	}
	iterations, _ := h.last("iteration")
	evaluations, _ := h.last("evaluations")
	if end != nil && end.Result != nil {
		iterations, evaluations = float64(end.Iterations), float64(end.Evaluations)
	}
	facts = []fact{
		{r.Case.objectiveName(), figure(result.Final), from},
		{"Iterations", fmt.Sprint(int(iterations)), fmt.Sprint("evaluations: ", int(evaluations))},
		{"Surface nodes", fmt.Sprint(result.Nodes), fmt.Sprintf("least angle %.3g°", result.MinAngle)},
	}
	if r.Case.Planar {
		facts[2] = fact{"Curve nodes", fmt.Sprint(result.Nodes / 2), "each is two in the ribbon"}
	}
	if end != nil {
		facts = append(facts, fact{"Time", duration(end.Seconds), "since the last start"})
	}
	return facts
}

func duration(seconds float64) string {
	if seconds < 100 {
		return withDigits(seconds, 2) + " s"
	}
	text := (time.Duration(seconds) * time.Second).String()
	return strings.NewReplacer("h", " h ", "m", " min ", "s", " s").Replace(text)
}

// limitRow is a row of the table of constraints. State is broken, binds or free.
type limitRow struct{ Name, State, Limit, Value, Margin, Where string }

// limitRows puts first what matters most.
func (r *Run) limitRows() (rows []limitRow) {
	for _, l := range r.Limits {
		row := limitRow{
			Name: l.Name, State: "free", Value: withDigits(float64(l.Value), 7), Margin: withDigits(l.margin(), 3),
			Limit: map[string]string{"min": "≥ ", "max": "≤ ", "equal": "= "}[l.Side] + withDigits(float64(l.Level), 7),
		}
		if l.Broken {
			row.State = "broken"
		} else if l.Binding {
			row.State = "binds"
		}
		if l.Side == "equal" && !l.Broken {
			row.Margin = "held"
		}
		if l.Nodes > 0 {
			row.Where = fmt.Sprintf("%d of %d nodes", l.Nodes, l.Of)
		}
		rows = append(rows, row)
	}
	rank := map[string]int{"broken": 0, "binds": 1, "free": 2}
	slices.SortStableFunc(rows, func(a, b limitRow) int { return rank[a.State] - rank[b.State] })
	return rows
}

// HasRatio reports whether a start is far enough from 0 for a share of it to mean something.
func HasRatio(initial, final float64) bool {
	const largest = 1000
	return math.Abs(final) < largest*math.Abs(initial)
}
