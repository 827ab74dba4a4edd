package main

import (
	"bytes"
	"context"
	"encoding/gob"
	"math"
	"os"

	"github.com/shapeopt/shapeopt/internal/testkit/benchrun"
	"github.com/shapeopt/shapeopt/internal/testkit/tetcheck"
	"github.com/shapeopt/shapeopt/internal/tetmesh"
	"github.com/shapeopt/shapeopt/mesh"
)

// job is a surface to fill or a solid to remesh.
type job struct {
	Surface *mesh.Surface
	Edge    float64
	Solid   *mesh.Solid
	Size    []float64
}

func (j job) do() (*mesh.Solid, error) {
	if j.Surface != nil {
		return tetmesh.Fill(context.Background(), j.Surface, tetmesh.FillOptions{Edge: j.Edge})
	}
	r, err := tetmesh.Remesh(context.Background(), j.Solid, tetmesh.Options{Size: j.Size})
	if err != nil {
		return nil, err
	}
	return r.Solid, nil
}

func doJobIn(path string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var j job
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&j); err != nil {
		return err
	}
	_, err = j.do()
	return err
}

// ours does a job here to see its result, and in a process of its own to time it as the peers are.
func (l lab) ours(j job) (outcome, error) {
	solid, err := j.do()
	if err != nil {
		return outcome{}, err
	}
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(j); err != nil {
		return outcome{}, err
	}
	if err := os.WriteFile(l.path("job"), data.Bytes(), 0o600); err != nil {
		return outcome{}, err
	}
	self, err := os.Executable()
	if err != nil {
		return outcome{}, err
	}
	seconds, err := fastest(self, "-job", l.path("job"))
	return outcome{tetcheck.Measure(solid), seconds}, err
}

// fastest returns the least CPU time of some runs of a program.
func fastest(program string, args ...string) (float64, error) {
	least := math.Inf(1)
	for range max(1, *runs) {
		cost, _, err := benchrun.Measure(program, args...)
		if err != nil {
			return 0, err
		}
		least = min(least, cost.CPUSeconds)
	}
	return least, nil
}
