package main

import (
	"context"
	"encoding/json"
	"fmt"
	"html"
	"math"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
)

// probe uses a report as a reader would, and leaves what it saw in the page.
const probe = `<script>
(async () => {
  const texts = (selector) => [...document.querySelectorAll(selector)].map((e) => e.textContent);
  const look = async (id) => {
    await new Promise((done) => setTimeout(done, 400));
    const canvas = document.getElementById(id), { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const view = { Caption: texts("#caption")[0], Covered: 0, Coloured: 0, Sum: 0 };
    for (let k = 0; k < data.length; k += 4) {
      view.Covered += (4 * (data[k + 3] > 0)) / data.length;
      view.Coloured += (4 * (data[k + 3] > 200 && data[k + 2] - Math.min(data[k], data[k + 1]) > 32)) / data.length;
      view.Sum += (data[k] * k) % 1009;
    }
    return view;
  };
  const seen = { Start: await look("start"), Result: await look("chosen") };
  document.getElementById("chosen").dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowLeft" }));
  seen.Turned = await look("chosen");
  for (const [type, clientX] of [["pointerdown", 100], ["pointermove", 160], ["pointerup", 160]]) {
    document.getElementById("chosen").dispatchEvent(new PointerEvent(type, { pointerId: 1, clientX }));
  }
  seen.Dragged = await look("chosen");
  document.getElementById("reset").click();
  slider.value = 0;
  slider.dispatchEvent(new Event("input"));
  seen.Rewound = await look("chosen");
  Object.assign(seen, {
    Errors: errors, Title: document.title, Plots: texts(".plots .name"), Limits: texts("tbody th"), Injected: texts("#injected, img").length,
    WebGL: !!document.createElement("canvas").getContext("webgl"), Overflow: document.documentElement.scrollWidth > innerWidth,
  });
  document.body.textContent = "SEEN" + JSON.stringify(seen);
})();
</script>`

const errorTrap = `<head><script>
const errors = [];
addEventListener("error", (e) => errors.push(e.message));
addEventListener("securitypolicyviolation", (e) => errors.push("it loads " + e.blockedURI));
</script>`

type sight struct {
	Start, Result, Turned, Dragged, Rewound struct {
		Caption                string
		Covered, Coloured, Sum float64
	}
	Errors, Plots, Limits []string
	Title                 string
	Injected              int
	WebGL, Overflow       bool
}

// browse opens a lone copy of a folder's report in a narrow window without WebGL.
func browse(t *testing.T, dir string) (seen sight) {
	chromium, scratch := testenv.Program(t, "chromium"), t.TempDir()
	page := filepath.Join(scratch, "page.html")
	putFile(t, page, strings.Replace(contentsOf(dir)["report.html"], "<head>", errorTrap, 1)+probe)
	args := []string{
		"--headless", "--disable-gpu", "--disable-3d-apis", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--user-data-dir=" + scratch, "--window-size=500,900", "--virtual-time-budget=5000", "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // root cannot have one
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	dom, err := exec.CommandContext(ctx, chromium, append(args, (&url.URL{Scheme: "file", Path: filepath.ToSlash(page)}).String())...).Output()
	_, text, _ := strings.Cut(string(dom), "<body>SEEN")
	if err == nil {
		err = json.NewDecoder(strings.NewReader(html.UnescapeString(text))).Decode(&seen)
	}
	if err != nil || len(seen.Errors) > 0 || seen.WebGL || seen.Overflow {
		t.Fatalf("%v: %+v", err, seen)
	}
	return seen
}

func TestReportInABrowser(t *testing.T) {
	dir := awkwardCase(t)
	seen := browse(t, dir)
	if seen.Injected > 0 || seen.Title != "The result is feasible · "+dir+".yaml" || !slices.Equal(seen.Limits, awkwardNames) ||
		!slices.Equal(seen.Plots[:7], slices.Concat(awkwardNames[1:2], awkwardNames, []string{"Step", "Mesh quality"})) {
		t.Errorf("names did not stay text: %+v", seen)
	}
	// The ball grows, and its picture with the power 2/3 of its volume.
	objective := summaryIn(t, dir).Objective
	if want := math.Pow(*objective.Final / *objective.Initial, 2.0/3); math.Abs(seen.Result.Covered/seen.Start.Covered/want-1) > 0.03 || want < 1.2 {
		t.Errorf("the result should cover %.3g times as much as the start: %+v", want, seen)
	}
	if seen.Start.Coloured > 0 || seen.Result.Coloured < 0.9*seen.Result.Covered || seen.Result.Caption != "Result, iteration 4" {
		t.Errorf("only the result should be coloured: %+v", seen)
	}
	if seen.Turned.Sum == seen.Result.Sum || seen.Dragged.Sum == seen.Turned.Sum || seen.Rewound.Sum != seen.Start.Sum || seen.Rewound.Caption != "Iteration 0" {
		t.Errorf("the view does not turn, or the slider does not lead back to the start: %+v", seen)
	}
}

func TestCurvesInABrowser(t *testing.T) {
	t.Chdir(t.TempDir())
	const n = 40
	var cells, points strings.Builder
	for k := range n {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / n)
		fmt.Fprintf(&cells, "5 %d %d %d\n", k, (k+1)%n, n)
		fmt.Fprintf(&points, "%g %g\n", 2*cos, sin)
	}
	putFile(t, "oval.su2", fmt.Sprintf("NDIME= 2\nNELEM= %d\n%sNPOIN= %d\n%s0 0\nNMARK= 0\n", n, &cells, n+1, &points))
	putFile(t, "case.yaml", "mesh: oval.su2\nobjective: {type: area}\nconstraints: {type: volume, min: 90%}\noptimizer: {max_iterations: 10}")
	typed(t, exitOK, "run", "case.yaml")
	if seen := browse(t, "out"); seen.Start.Covered < 0.004 || seen.Result.Covered > 0.1 || seen.Start.Coloured > 0 || seen.Result.Coloured < 0.003 {
		t.Errorf("want a grey line and a coloured one: %+v", seen)
	}
}
