package casefile

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/suggest"
)

// Analysis holds the keys of all types of analysis. An analysisKind says which it takes.
type Analysis struct {
	Source
	Type string `key:"type" need:"yes" doc:"the kind of analysis, such as command"`
	Solver
	Physics
}

// analysisKind is one type of analysis.
type analysisKind struct {
	// needs and takes are the keys of Analysis that it requires and allows.
	needs, takes []string
	// build returns what the analysis's responses share, and words it for users.
	build func(b *builder, name string, a *Analysis) (shared any, description string, err error)
}

func analysisKinds() map[string]analysisKind {
	return map[string]analysisKind{
		"command":    {takes: keysOf[Solver](), build: buildCommand},
		"structural": {takes: keysOf[Physics](), build: buildStructural},
		"calculix":   {takes: append(keysOf[Physics](), "command", "timeout", "launcher"), build: buildCalculiX},
	}
}

func (b *builder) buildAnalyses() error {
	b.analyses, b.used = map[string]any{}, map[string]bool{}
	var errs []error
	for _, name := range slices.Sorted(maps.Keys(b.Analyses)) {
		a := b.Analyses[name]
		k, known := analysisKinds()[strings.ToLower(a.Type)]
		if !known {
			errs = append(errs, a.at("type").errorf("unknown type %s; %s", a.at("type").describe(), suggest.Among(a.Type, slices.Sorted(maps.Keys(analysisKinds())))))
			continue
		}
		err, description := a.checkKeys(a.Type, keysOf[Analysis](), k.needs, k.takes), ""
		if err == nil {
			b.analyses[name], description, err = k.build(b, name, &a)
		}
		b.job.Analyses, errs = append(b.job.Analyses, name+": "+description), append(errs, err)
	}
	return errors.Join(errs...)
}

// analysisOf returns what was built for the analysis of a response, whose type must be one of these.
func (b *builder) analysisOf(r *Response, types ...string) (any, error) {
	fit := slices.DeleteFunc(slices.Sorted(maps.Keys(b.Analyses)), func(name string) bool {
		return !slices.Contains(types, strings.ToLower(b.Analyses[name].Type))
	})
	name := r.Analysis
	switch _, known := b.Analyses[name]; {
	case len(fit) == 0 || known && !slices.Contains(fit, name):
		return nil, r.at("analysis").errorf("the type %s needs an analysis of type %s; add one under analyses, and name it", r.Type, strings.Join(types, " or "))
	case name == "" && len(fit) > 1:
		return nil, r.node.errorf("there are several analyses; say which with analysis: %s", strings.Join(fit, " or "))
	case name == "":
		name = fit[0]
	case !known:
		return nil, r.at("analysis").errorf("unknown analysis %s; %s", r.at("analysis").describe(), suggest.Among(name, fit))
	}
	b.used[name] = true
	return b.analyses[name], nil
}

func (b *builder) warnOfUnusedAnalyses() {
	for _, name := range slices.Sorted(maps.Keys(b.Analyses)) {
		if !b.used[name] {
			b.job.Warnings = append(b.job.Warnings, fmt.Sprintf("no response uses the analysis %q, so it does not run", name))
		}
	}
}
