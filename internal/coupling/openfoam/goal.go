package openfoam

import "strings"

// Maximizes reports whether optimisationDict gives a function a negative weight.
func (s *Solver) Maximizes(name string) bool {
	f, err := s.find(name)
	return err == nil && strings.HasPrefix(s.objectiveDict(f).Word("weight"), "-")
}
