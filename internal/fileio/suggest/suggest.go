// Package suggest words the remedy for a name that is not known.
package suggest

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Among returns a phrase that lists the known names, led by the nearest one if
// name looks like a slip of it.
func Among(name string, known []string) string {
	list := "the choices are " + strings.Join(known, ", ")
	if near := Nearest(name, known); near != "" {
		return fmt.Sprintf("did you mean %q? (%s)", near, list)
	}
	return list
}

// Nearest returns the known name that name looks like a slip of, or "".
func Nearest(name string, known []string) string {
	const longestName = 100 // bounds the quadratic cost of the distance
	if len(name) > longestName {
		return ""
	}
	name = strings.ToLower(name)
	best, bestDistance := "", max(3, len(name)/2)
	for _, candidate := range known {
		lower := strings.ToLower(candidate)
		distance := levenshtein.ComputeDistance(name, lower)
		if len(name) >= 3 && (strings.Contains(name, lower) || strings.Contains(lower, name)) {
			distance = min(distance, 2)
		}
		if distance < bestDistance {
			best, bestDistance = candidate, distance
		}
	}
	return best
}
