// Package report makes report.html: one page that needs no other file, and says
// how a run went.
package report

import (
	"bytes"
	"encoding/json"
	"math/bits"
	"slices"
	"strconv"

	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/study"
)

// Journal is what a run keeps for its report, beyond its history and its summary.
// It is stored as JSON, and is the same for a resumed run as for an unbroken one.
type Journal struct {
	Case Case `json:"case"`
	// Samples are the start and some iterations, chosen by Stride.
	Samples samples `json:"samples"`
	Stride  int     `json:"stride"`
	// Latest is the result, or the last design that was saved. Limits belong to it.
	Latest *snapshot `json:"latest"`
	Limits []limit   `json:"limits"`
}

// Case describes what was run.
type Case struct {
	// Name is that of the case file, and Text its YAML with the defaults filled in.
	Name string `json:"name"`
	Text string `json:"text"`
	// Notes are the warnings and notices from before the run.
	Notes     []string `json:"notes"`
	Objective string   `json:"objective"`
	Maximize  bool     `json:"maximize"`
	// Zeta and FinalZeta are 0 where the method has none.
	Zeta      float64 `json:"zeta"`
	FinalZeta float64 `json:"final_zeta"`
	// Planar says that the surface is the ribbon of curves in the xy plane.
	Planar bool `json:"planar"`
}

// limit is the stored form of a study.Standing.
type limit struct {
	Name    string `json:"name"`
	Side    string `json:"side"`
	Level   number `json:"level"`
	Value   number `json:"value"`
	Broken  bool   `json:"broken"`
	Binding bool   `json:"binding"`
	Nodes   int    `json:"nodes"`
	Of      int    `json:"of"`
}

// number is stored as text, since JSON has no infinity.
type number float64

func (x number) MarshalText() ([]byte, error) {
	return strconv.AppendFloat(nil, float64(x), 'g', -1, 64), nil
}

func (x *number) UnmarshalText(text []byte) error {
	value, err := strconv.ParseFloat(string(text), 64)
	*x = number(value)
	return err
}

// The samples are thinned out to stay within both of these. With the latest
// design, and in base64, they then take under 8 MB.
const (
	mostSamples     = 16
	mostSampleBytes = 5 << 20
)

// Begin prepares the journal for a run that goes on from an iteration.
func (j *Journal) Begin(c Case, start *mesh.Surface, iteration int) {
	later := slices.DeleteFunc(j.Samples, func(s snapshot) bool { return s.Iteration == 0 || s.Iteration >= iteration })
	j.Case, j.Samples = c, append(samples{snapshotOf(0, start, nil, nil)}, later...)
	j.Stride = max(j.Stride, 1)
	if iteration == 0 {
		j.Stride, j.Latest, j.Limits = 1, nil, nil
	}
}

// sampled picks every multiple of the stride, and two earlier powers of two, as
// shapes change most at the start.
func (j *Journal) sampled(iteration int) bool {
	return iteration%j.Stride == 0 || bits.OnesCount(uint(iteration)) == 1 && 4*iteration >= j.Stride
}

// Observe is to see every iterate.
func (j *Journal) Observe(d *study.Design) {
	if d.Iteration == 0 || !j.sampled(d.Iteration) {
		return
	}
	j.Samples = append(j.Samples, j.snapshot(d))
	for len(j.Samples) > mostSamples || j.Samples.size() > mostSampleBytes {
		j.Stride *= 2
		j.Samples = slices.DeleteFunc(j.Samples, func(s snapshot) bool { return !j.sampled(s.Iteration) })
	}
}

func (j *Journal) snapshot(d *study.Design) snapshot {
	return snapshotOf(d.Iteration, d.Surface, d.ShapeChange, j.Samples[len(j.Samples)-1].Triangles)
}

// SetLatest makes d the design that the report is about.
func (j *Journal) SetLatest(d *study.Design, standings []study.Standing) {
	j.Latest, j.Limits = new(j.snapshot(d)), nil
	for _, s := range standings {
		c := d.Constraints[slices.IndexFunc(d.Constraints, func(c study.ConstraintState) bool { return c.Name == s.Constraint })]
		l := limit{Name: c.Name, Side: s.Side, Level: number(s.Level), Value: number(s.Value), Binding: s.Binding, Nodes: s.Nodes, Of: c.Count}
		l.Broken = c.Worst > 0 && l.margin() < 0
		j.Limits = append(j.Limits, l)
	}
}

// margin is negative beyond the limit.
func (l limit) margin() float64 {
	above := float64(l.Value - l.Level)
	return map[string]float64{"min": above, "max": -above, "equal": min(above, -above)}[l.Side]
}

// shown returns the samples that lead to the latest design, and that design.
func (j *Journal) shown() samples {
	if j.Latest == nil {
		return j.Samples
	}
	before := slices.DeleteFunc(slices.Clone(j.Samples), func(s snapshot) bool { return s.Iteration >= max(j.Latest.Iteration, 1) })
	return append(before, *j.Latest)
}

// samples are snapshots in the order of the run.
type samples []snapshot

// packed leaves out the triangles that are those of the snapshot before.
func (all samples) packed() []snapshot {
	packed := slices.Clone(all)
	for k := 1; k < len(all); k++ {
		if bytes.Equal(all[k].Triangles, all[k-1].Triangles) {
			packed[k].Triangles = nil
		}
	}
	return packed
}

func (all samples) size() (size int) {
	for _, s := range all.packed() {
		size += len(s.Nodes) + len(s.Triangles)
	}
	return size
}

// Packed returns the journal as it is to be stored.
func (j *Journal) Packed() Journal {
	packed := *j
	packed.Samples = j.Samples.packed()
	return packed
}

// UnmarshalJSON undoes packed.
func (all *samples) UnmarshalJSON(data []byte) error {
	err := json.Unmarshal(data, (*[]snapshot)(all))
	for k := 1; k < len(*all); k++ {
		if (*all)[k].Triangles == nil {
			(*all)[k].Triangles = (*all)[k-1].Triangles
		}
	}
	return err
}
