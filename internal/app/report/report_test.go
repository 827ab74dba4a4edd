package report

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"io"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/study"
)

// unpack reads a snapshot as the page does.
func unpack(shot snapshot) (s *mesh.Surface, moved []float64) {
	s = &mesh.Surface{}
	for node := range slices.Chunk(shot.Nodes, 8) {
		var x [4]float64
		for k := range x {
			x[k] = shot.Low[k] + float64(binary.LittleEndian.Uint16(node[2*k:]))/65535*(shot.High[k]-shot.Low[k])
		}
		s.Nodes, moved = append(s.Nodes, r3.Vec{X: x[0], Y: x[1], Z: x[2]}), append(moved, x[3])
	}
	for corners := range slices.Chunk(shot.Triangles, 6) {
		at := func(k int) int32 { return int32(binary.LittleEndian.Uint16(corners[2*k:])) }
		s.Triangles = append(s.Triangles, [3]int32{at(0), at(1), at(2)})
	}
	return s, moved
}

func TestSnapshotKeepsASmallPartFarFromTheOrigin(t *testing.T) {
	change := primitive.Placed(primitive.Sphere(500), 1e-3, r3.Vec{X: 2e-3}).Nodes
	s := primitive.Placed(primitive.Sphere(500), 1e-3, r3.Vec{X: 1e4})
	got, moved := unpack(snapshotOf(0, s, change, nil))
	for i, p := range s.Nodes {
		if vec.Distance(p, got.Nodes[i]) > 3e-8 || math.Abs(moved[i]-vec.Norm(change[i])) > 3e-8 {
			t.Fatalf("node %d is at %v and has moved by %g", i, got.Nodes[i], moved[i])
		}
	}
	if !slices.Equal(got.Triangles, s.Triangles) {
		t.Error("the triangles have changed")
	}
}

func TestCoarseningKeepsAWallThinnerThanItsCells(t *testing.T) {
	s := primitive.Box(r3.Vec{X: 1, Y: 1, Z: 1e-3}, [3]int{250, 250, 1})
	shot := snapshotOf(0, s, s.Nodes, nil)
	got, moved := unpack(shot)
	if !shot.Coarsened || !fits(got) || len(got.Nodes) < mostNodes/3 {
		t.Fatalf("%d nodes became %d", len(s.Nodes), len(got.Nodes))
	}
	if volume, area := got.Volume()/s.Volume(), got.Area()/s.Area(); math.Abs(volume-1) > 0.05 || math.Abs(area-1) > 0.03 {
		t.Errorf("%.3f of the volume and %.3f of the area are left", volume, area)
	}
	for i, p := range got.Nodes {
		if math.Abs(moved[i]-vec.Norm(p)) > 3e-3 {
			t.Fatalf("the change at %v is %g", p, moved[i])
		}
	}
}

func design(iteration int, s *mesh.Surface) *study.Design {
	return &study.Design{Iteration: iteration, Surface: s, ShapeChange: s.Nodes}
}

func TestPageIsUnderTenMegabytesForAnyRun(t *testing.T) {
	largest := primitive.Torus(0.3, 200, mostNodes/200)
	for name, remeshed := range map[string]bool{"one mesh": false, "a new mesh each time": true} {
		r := &Run{History: History{Names: []string{"iteration", "objective"}, Columns: make([][]float64, 2)}}
		for k := range 200_000 {
			r.History.Columns[0], r.History.Columns[1] = append(r.History.Columns[0], float64(k)), append(r.History.Columns[1], math.Sin(float64(k)))
		}
		r.Begin(Case{}, largest, 0)
		for k := range 40 {
			if remeshed {
				largest.Triangles[0], largest.Triangles[k] = largest.Triangles[k], largest.Triangles[0]
			}
			r.Observe(design(k, largest))
			if size := r.Samples.size(); size > mostSampleBytes || len(r.Samples) < min(k+1, 4) {
				t.Fatalf("%s: %d samples take %d bytes", name, len(r.Samples), size)
			}
		}
		r.SetLatest(design(40, largest), nil)
		var page bytes.Buffer
		if err := Write(&page, r); err != nil || page.Len() > 8.5e6 {
			t.Errorf("%s: %d bytes, %v", name, page.Len(), err)
		}
	}
}

func TestJournalIsTheSameWhereverTheRunWasResumed(t *testing.T) {
	follow := func(j *Journal, from, to int) {
		j.Begin(Case{}, primitive.Sphere(20), from)
		for k := from; k <= to; k++ {
			j.Observe(design(k, primitive.Placed(primitive.Sphere(20+k/30), float64(1+k), r3.Vec{})))
		}
	}
	var unbroken Journal
	follow(&unbroken, 0, 100)
	for checkpoint := 0; checkpoint < 90; checkpoint += 4 {
		var killed, resumed Journal
		follow(&killed, 0, checkpoint+checkpoint%7) // the journal may be ahead of the checkpoint
		stored, err := json.Marshal(killed.Packed())
		if err == nil {
			err = json.Unmarshal(stored, &resumed)
		}
		follow(&resumed, checkpoint, 100)
		if err != nil || !reflect.DeepEqual(resumed, unbroken) {
			t.Fatalf("resumed from %d, the journal differs; %v", checkpoint, err)
		}
	}
}

// readOff returns the value at a place of an axis, from its first and last label.
func readOff(t *testing.T, ticks []mark, at float64, scale func(float64) float64) float64 {
	value := func(m mark) float64 {
		x, err := strconv.ParseFloat(strings.ReplaceAll(m.Label, "−", "-"), 64)
		if err != nil {
			t.Fatal(err)
		}
		return scale(x)
	}
	a, b := ticks[0], ticks[len(ticks)-1]
	return value(a) + (value(b)-value(a))*(at-a.At)/(b.At-a.At)
}

func TestPlotsCanBeReadOffTheirAxes(t *testing.T) {
	same := func(x float64) float64 { return x }
	for _, c := range []curve{
		{values: []float64{3, -7, 2}}, {values: []float64{5, 5, 5}}, {values: []float64{0, 0, 0}}, {values: []float64{1e29, math.NaN(), 3e29}},
		{values: []float64{1000.01, 1000.09, 1000.05}}, {values: []float64{1, math.Inf(1), 1 + 1e-15}}, {values: []float64{-1e-20, -3e-20, -2e-20}, levels: []float64{0}},
		{values: []float64{0, 0.5, 2e-9}, logarithmic: true}, {values: []float64{0, 0.1, 0.1}, logarithmic: true},
	} {
		p, drawn := c.draw([]float64{0, 1, 70})
		scale := same
		if c.logarithmic {
			scale = math.Log10
		}
		if !drawn || len(p.YTicks) < 2 || len(p.YTicks) > 8 {
			t.Fatalf("%v gives %+v", c.values, p)
		}
		span := readOff(t, p.YTicks, plotTop, scale) - readOff(t, p.YTicks, plotBottom, scale)
		x, y := readOff(t, p.XTicks, p.End.X, same), readOff(t, p.YTicks, p.End.Y, scale)
		if !(math.Abs(x-70) < 0.1 && math.Abs(y-scale(c.values[2])) < 2e-3*span && p.End.Y >= plotTop && p.End.Y <= plotBottom) {
			t.Errorf("%v ends at (%g, %g): %+v", c.values, x, y, p)
		}
	}
}

func TestThinningKeepsSpikes(t *testing.T) {
	points := make([]point, 10_000)
	for k := range points {
		points[k].X = float64(k)
	}
	points[4321].Y, points[4322].Y = 1, -1
	if kept := thin(points); len(kept) > 602 || !slices.Contains(kept, points[4321]) || !slices.Contains(kept, points[4322]) {
		t.Errorf("%d points are left, or a spike is lost", len(kept))
	}
}

// BenchmarkRun measures all that a report adds to 70 iterations on 20,000 nodes, but for the disk.
func BenchmarkRun(b *testing.B) {
	s := primitive.Sphere(20_000)
	for b.Loop() {
		var r Run
		r.Begin(Case{}, s, 0)
		for k := range 71 {
			r.Observe(design(k, s))
			if k%35 == 0 {
				r.SetLatest(design(k, s), nil)
				_ = json.NewEncoder(io.Discard).Encode(r.Packed())
			}
		}
		if err := Write(io.Discard, &r); err != nil {
			b.Fatal(err)
		}
	}
}
