package benchrun

import (
	"bufio"
	"errors"
	"fmt"
	"os/exec"
	"time"
)

// Iterate is a feasible design of a run, and when it was shown.
type Iterate struct{ Objective, Seconds float64 }

// Watch runs shapeopt until it ends or enough says so, and returns its feasible iterates.
func Watch(binary string, args []string, enough func(seen []Iterate) bool) (seen []Iterate, err error) {
	command := exec.Command(binary, args...)
	lines, err := command.StdoutPipe()
	if err != nil {
		return nil, err
	}
	command.Stderr = command.Stdout
	start := time.Now()
	if err := command.Start(); err != nil {
		return nil, err
	}
	for scanner := bufio.NewScanner(lines); scanner.Scan(); {
		var iteration int
		var objective, worst float64
		if _, err := fmt.Sscan(scanner.Text(), &iteration, &objective, &worst); err == nil && worst <= 0 {
			seen = append(seen, Iterate{objective, time.Since(start).Seconds()})
			if enough(seen) {
				break
			}
		}
	}
	_, _ = command.Process.Kill(), command.Wait() // only the iterates count
	if seen == nil {
		return nil, errors.New("no feasible design")
	}
	return seen, nil
}

// Reached returns when a run first got from its start to an objective, or 0 if it never did.
func Reached(seen []Iterate, objective float64) float64 {
	for _, it := range seen {
		if (it.Objective-objective)*(seen[0].Objective-objective) <= 0 {
			return it.Seconds
		}
	}
	return 0
}
