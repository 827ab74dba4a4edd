package study

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/nlp"
)

// A checkpoint is this line with its version, a record as a gob, and the CRC-32
// of both. Gob matches fields by name, so these must keep their names.
const (
	checkpointHeader  = "shapeopt checkpoint %d\n"
	checkpointVersion = 2
)

// record is all that a run remembers beyond its setup. Coordinates are flat, as
// gob would drop the sign of a zero in a struct.
type record struct {
	// Settled holds once the start has given Initial, its objective, and Levels.
	Settled bool
	Initial float64
	Levels  []level

	// State, Nodes and Freedom are those of the latest iterate that was observed.
	State          *nlp.State
	Nodes, Freedom []float64
	Anchors        []int32
	// Interior holds all nodes of the solid or the flow mesh at that iterate, if there is one.
	Interior []float64
	// Starts holds the displacements at that iterate, by model and load case, where an iterative solver starts from them.
	Starts [][][]float64

	// Counts are those at that iterate. Version 1 has none.
	Counts counts
	// Stage is the present mesh, or nil for the first.
	Stage *stage
	// Best is the best feasible design on the earlier meshes, and BestStage its mesh.
	Best      *Design
	BestStage *stage
	// LastRemeshing is the iteration of the latest attempt, and Fruitless counts
	// the attempts in a row that followed no gain.
	Remeshings, LastRemeshing, Fruitless int
}

// level is a limit's bound and scale, in the response's unit.
type level struct{ Bound, Scale float64 }

func (s *Study) remember(state nlp.State) {
	r, p := &s.record, s.problem
	r.State, r.Anchors, r.Counts = &state, p.space.Anchors, s.counts
	r.Nodes, r.Freedom = append(r.Nodes[:0], vec.Flat(p.current.Nodes)...), append(r.Freedom[:0], p.upkeep.Freedom...)
	r.Interior, r.Starts = vec.Flat(p.domain.Inner(p.current.Nodes)), p.keepStarts()
}

// Checkpoint writes what Restore needs to go on from the iterate that was
// observed last. It may be called from the observer, or after the run.
func (s *Study) Checkpoint(w io.Writer) error {
	sum := crc32.NewIEEE()
	both := io.MultiWriter(w, sum)
	if _, err := fmt.Fprintf(both, checkpointHeader, checkpointVersion); err != nil {
		return err
	}
	if err := gob.NewEncoder(both).Encode(&s.record); err != nil {
		return err
	}
	return binary.Write(w, binary.LittleEndian, sum.Sum32())
}

// Restore puts a new study where a Checkpoint left one with the same setup, and
// returns the iteration that Run will observe first. The run then goes on to the
// bit as it would have. Only MaxIterations and MaxEvaluations may differ.
func (s *Study) Restore(r io.Reader) (iteration int, err error) {
	saved, err := readRecord(r)
	if err != nil {
		return 0, err
	}
	if saved.State == nil {
		return 0, nil // nothing was observed, and the start is as it was
	}
	if saved.Counts.Evaluations == 0 {
		saved.Counts.Evaluations = saved.State.Evaluations
		if s.Costly() {
			saved.Counts.Adjoints = saved.State.Iteration + 1
		}
	}
	s.record, s.counts = *saved, saved.Counts
	if s.given.Optimizer.Method == "" && s.setup.Optimizer.Method != saved.State.Method {
		// The run began when this was the default method, and goes on with it.
		s.given.Optimizer.Method = saved.State.Method
		if err := s.prepare(); err != nil {
			return 0, err
		}
	}
	iteration = saved.State.Iteration
	if saved.Stage != nil && saved.Stage.Iteration == iteration { // it was observed on the mesh before
		s.shown, iteration = iteration, iteration+1
	}
	return iteration, s.recall(saved.Stage != nil)
}

// damage is the error of a checkpoint in whose place an earlier one may serve.
type damage string

func (d damage) Error() string { return string(d) }
func (damage) Damaged()        {}

func readRecord(r io.Reader) (*record, error) {
	data, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	body, version := bytes.NewReader(data), 0
	if _, err := fmt.Fscanf(body, checkpointHeader, &version); err != nil {
		return nil, damage("this is not a checkpoint")
	}
	if version > checkpointVersion {
		return nil, fmt.Errorf("the checkpoint has version %d, and this shapeopt reads up to %d", version, checkpointVersion)
	}
	saved, end := &record{}, len(data)-crc32.Size
	if crc32.ChecksumIEEE(data[:end]) != binary.LittleEndian.Uint32(data[end:]) || gob.NewDecoder(body).Decode(saved) != nil {
		return nil, damage("the checkpoint is damaged")
	}
	return saved, nil
}

// recall makes the problem agree with the record; anew, if the mesh has changed.
func (s *Study) recall(anew bool) error {
	r := &s.record
	if anew {
		p, err := s.problemOn(r.Stage)
		if err != nil {
			return err
		}
		s.problem = p
	}
	p := s.problem
	if len(r.Levels) != len(p.limits) || len(r.Nodes) != 3*len(r.Freedom) || len(r.Freedom) != len(p.current.Nodes) {
		return errors.New("the checkpoint belongs to another study")
	}
	for b, l := range p.limits {
		l.level, l.Scale = r.Levels[b].Bound, r.Levels[b].Scale
	}
	if err := p.restore(r); err != nil {
		return err
	}
	p.restoreStarts(r.Starts)
	return nil
}
