package suggest

import (
	"strings"
	"testing"
)

func TestNearest(t *testing.T) {
	known := []string{"radius", "kernel", "max_iterations", "Inlet", "min", "max"}
	for name, want := range map[string]string{
		"raduis":                       "radius",
		"KERNEL":                       "kernel",
		"inlet":                        "Inlet",
		"iterations":                   "max_iterations",
		"maxx":                         "max",
		"temperature":                  "",
		"":                             "",
		strings.Repeat("radius", 1000): "",
	} {
		if got := Nearest(name, known); got != want {
			t.Errorf("Nearest(%.20q) = %q, want %q", name, got, want)
		}
	}
}

func TestAmongListsTheChoices(t *testing.T) {
	known := []string{"volume", "area"}
	for name, want := range map[string]string{
		"volum": `did you mean "volume"? (the choices are volume, area)`,
		"lift":  "the choices are volume, area",
	} {
		if got := Among(name, known); got != want {
			t.Errorf("Among(%q) = %q, want %q", name, got, want)
		}
	}
}
