package casefile

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/suggest"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
	"github.com/shapeopt/shapeopt/responses"
	"github.com/shapeopt/shapeopt/study"
)

// analysisTypes makes the keys of each type of analysis.
var analysisTypes = map[string]func() analysis{
	"command":    func() analysis { return &commandAnalysis{} },
	"structural": func() analysis { return &builtInAnalysis{} },
	"calculix":   func() analysis { return &calculixAnalysis{} },
	"su2":        func() analysis { return &su2Analysis{} },
	"openfoam":   func() analysis { return &openfoamAnalysis{} },
}

// analysis is a struct with the keys of one type, and with what is built of them.
type analysis interface {
	// prepare comes before there is a domain. It returns the nodes of a solid that must stay in place.
	prepare(b *builder) (anchors []int32, err error)
	// bind attaches the analysis to the domain, and words it for users.
	bind(b *builder, name string) (description string, err error)
	// responses returns the types of response that it offers, and fields its results at all nodes of a solid, or else of the surface.
	responses() map[string]kind
	fields(d *study.Design) ([]meshfile.Field, error)
}

// Analysis is a type and its keys.
type Analysis struct {
	Source
	Type string `key:"type" need:"yes" doc:"the kind of analysis, such as command"`
	analysis
}

// ownFields returns the keyed fields of one type of analysis.
func ownFields(name string) ([]reflect.StructField, []string) {
	return keyedFields(reflect.TypeOf(analysisTypes[name]()).Elem())
}

func (a *Analysis) decode(n *node, path string) error {
	a.node = n
	if n.kind != mapping {
		return n.mismatch(path, "keys such as type: …")
	} else if !a.has("type") {
		return n.errorf("%s has no type; add it: the kind of analysis, such as command", path)
	}
	a.Type = strings.ToLower(a.at("type").text)
	if analysisTypes[a.Type] == nil {
		return a.at("type").errorf("unknown type %s; %s", a.at("type").describe(), suggest.Among(a.Type, slices.Sorted(maps.Keys(analysisTypes))))
	}
	_, takes := ownFields(a.Type)
	if err := a.checkKeys(a.Type, keysOf[Analysis](), nil, takes); err != nil {
		return err
	}
	own := &node{kind: mapping, place: n.place}
	for k, key := range n.keys {
		if key.text != "type" && (n.items[k].kind != empty || !slices.Contains(keysOf[Analysis](), key.text)) {
			own.keys, own.items = append(own.keys, key), append(own.items, n.items[k])
		}
	}
	a.analysis = analysisTypes[a.Type]()
	return decodeStruct(own, path, reflect.ValueOf(a.analysis).Elem())
}

func (b *builder) analysisNames() []string { return slices.Sorted(maps.Keys(b.Analyses)) }

func (b *builder) bindAnalyses() error {
	var errs []error
	for _, name := range b.analysisNames() {
		description, err := b.Analyses[name].bind(b, name)
		b.job.Analyses, errs = append(b.job.Analyses, name+": "+description), append(errs, err)
	}
	return errors.Join(errs...)
}

// analysisKinds returns the types of response that analyses offer. Each finds its analysis as it is built.
func analysisKinds() map[string]kind {
	kinds := map[string]kind{}
	for _, keys := range analysisTypes {
		for name, k := range keys().responses() {
			kinds[name] = kind{needs: k.needs, takes: append(k.takes, "analysis"), build: buildOnAnalysis}
		}
	}
	return kinds
}

func buildOnAnalysis(b *builder, r *Response) (responses.Response, error) {
	lacks := func(a analysis) bool { return a.responses()[strings.ToLower(r.Type)].build == nil }
	fit, name := slices.DeleteFunc(b.analysisNames(), func(name string) bool { return lacks(b.Analyses[name].analysis) }), r.Analysis
	switch _, known := b.Analyses[name]; {
	case len(fit) == 0 || known && !slices.Contains(fit, name):
		types := slices.DeleteFunc(slices.Sorted(maps.Keys(analysisTypes)), func(name string) bool { return lacks(analysisTypes[name]()) })
		slices.Reverse(types)
		return nil, r.at("analysis").errorf("the type %s needs an analysis of type %s; add one under analyses, and name it", r.Type, strings.Join(types, " or "))
	case name == "" && len(fit) > 1:
		return nil, r.node.errorf("there are several analyses; say which with analysis: %s", strings.Join(fit, " or "))
	case name == "":
		name = fit[0]
	case !known:
		return nil, r.at("analysis").errorf("unknown analysis %s; %s", r.at("analysis").describe(), suggest.Among(name, fit))
	}
	b.used[name] = true
	return b.Analyses[name].responses()[strings.ToLower(r.Type)].build(b, r)
}

// offerResults lets the job write what the analyses in use have found, and warns of the others.
func (b *builder) offerResults() {
	var used []string
	for k, name := range b.analysisNames() {
		if s, builtIn := b.Analyses[name].analysis.(*builtInAnalysis); builtIn {
			b.job.Analyses[k] = strings.Replace(b.job.Analyses[k], builtInSolver, s.solverTaken(), 1)
		}
		if b.used[name] {
			used = append(used, name)
		} else {
			b.job.Warnings = append(b.job.Warnings, fmt.Sprintf("no response uses the analysis %q, so it does not run", name))
		}
	}
	b.job.Fields = func(d *study.Design) (all []meshfile.Field, err error) {
		for _, name := range used {
			fields, err := b.Analyses[name].fields(d)
			if err != nil {
				return nil, err
			}
			for k := 0; all != nil && k < len(fields); k++ {
				fields[k].Name = name + "_" + fields[k].Name
			}
			all = append(all, fields...)
		}
		return all, nil
	}
}
