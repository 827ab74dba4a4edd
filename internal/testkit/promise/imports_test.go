package promise

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

// mayImport names the top folders that each may reach, also through internal packages.
var mayImport = map[string][]string{
	"nlp":         {},
	"gdam":        {"nlp"},
	"solvers":     {"nlp"},
	"mesh":        {},
	"vertexmorph": {"mesh"},
	"fem":         {"mesh"},
	"responses":   {"mesh", "fem", "nlp"},
	"study":       {"nlp", "gdam", "solvers", "mesh", "vertexmorph", "fem", "responses"},
	"qp":          {"nlp", "gdam", "solvers"},
	"snl":         {"nlp", "gdam", "solvers"},
}

func topFolder(p *packages.Package) string {
	top, _, _ := strings.Cut(strings.TrimPrefix(p.ID, module), "/")
	return top
}

func TestImportsRunOneWay(t *testing.T) {
	for _, p := range libraries(t) {
		top := topFolder(p)
		allowed, known := mayImport[top]
		if top == "internal" {
			continue
		} else if !known {
			t.Errorf("%s has no place in the layers", top)
		}
		for q := range packages.Postorder([]*packages.Package{p}) {
			if other := topFolder(q); strings.HasPrefix(q.ID, module) && other != top && other != "internal" && !slices.Contains(allowed, other) {
				t.Errorf("%s depends on %s", p.ID, q.ID)
			}
		}
	}
}
