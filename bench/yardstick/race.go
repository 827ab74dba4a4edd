package main

import (
	"fmt"
	"path/filepath"

	"github.com/shapeopt/shapeopt/internal/testkit/benchrun"
)

// race returns how long an older binary and ours take to nine tenths of the older one's gain, and the ratio.
func (c yardstickCase) race(older, binary, dir string) ([]string, error) {
	if err := c.copyInputs(dir); err != nil {
		return nil, err
	}
	args := []string{"run", filepath.Join(dir, filepath.Base(c.file)), "--overwrite", "--set", "output.every=0"}
	for _, setting := range c.settings {
		args = append(args, "--set", setting)
	}
	before, err := benchrun.Watch(older, args, func([]benchrun.Iterate) bool { return false })
	if err != nil {
		return nil, err
	}
	goal := 0.1*before[0].Objective + 0.9*before[len(before)-1].Objective
	now, err := benchrun.Watch(binary, args, func(seen []benchrun.Iterate) bool { return benchrun.Reached(seen, goal) > 0 })
	if err != nil {
		return nil, err
	}
	theirs, ours := benchrun.Reached(before, goal), benchrun.Reached(now, goal)
	if ours == 0 {
		return []string{fmt.Sprintf("%.2f", theirs), "never", "-"}, nil
	}
	return []string{fmt.Sprintf("%.2f", theirs), fmt.Sprintf("%.2f", ours), fmt.Sprintf("%.2f", ours/theirs)}, nil
}
