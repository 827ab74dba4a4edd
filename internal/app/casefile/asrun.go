package casefile

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/shapeopt/shapeopt/mesh/remesh"
)

// The places of values that the case left out. They are written as comments.
const (
	byDefault = "default"
	atFirst   = "default at the start; it follows the surface"
)

// asRun returns the case as YAML, with the settings of the command line and the
// defaults of its study filled in.
func (b *builder) asRun() string {
	root, setup := b.node.clone(), b.job.Study.Setup()
	o, growing := setup.Optimizer, byDefault
	if setup.Remeshing != nil {
		growing = atFirst
	}
	length := func(x float64) string { return strconv.FormatFloat(x, 'g', 6, 64) }
	root.fill("version", byDefault, version)
	if b.filled != nil {
		root.fill("remesh.edge", byDefault, length(b.filled.Edge))
	} else if b.Remesh != nil && b.Remesh.Edge == 0 && (b.motion == nil || b.job.Remeshed) {
		root.fill("remesh.edge", growing, length(remesh.DefaultEdge(b.job.Input.Surface)))
	}
	if o.Method == "sqp" {
		root.fill("design.min_feature", byDefault, length(setup.Design.MinFeature))
	} else {
		root.fill("design.blend", growing, length(setup.Design.Blend))
	}
	root.fill("filter.radius", growing, length(setup.Filter.Radius))
	root.fill("filter.kernel", byDefault, setup.Filter.Kernel)
	root.fill("objective.name", byDefault, setup.Objective.Name)
	for k, c := range setup.Constraints[:len(b.Constraints)] {
		at := Source{root}.at("constraints")
		if at.kind == list { // else it is the only one
			at = at.items[k]
		}
		at.fill("name", byDefault, c.Name)
		if kind, _ := b.Constraints[k].kind(); slices.Contains(kind.takes, "clearance") {
			at.fill("clearance", byDefault, 0)
		}
	}
	root.fill("optimizer.method", byDefault, o.Method)
	if b.job.HasZeta() {
		root.fill("optimizer.zeta", byDefault, o.Zeta)
		root.fill("optimizer.final_zeta", byDefault, o.FinalZeta)
	}
	root.fill("optimizer.step", growing, length(o.Step))
	root.fill("optimizer.tolerance", byDefault, o.Tolerance)
	root.fill("optimizer.max_iterations", byDefault, o.MaxIterations)
	if len(b.Analyses) > 0 {
		root.fill("optimizer.watchdog", byDefault, true)
	}
	root.fill("output.every", byDefault, b.Output.Interval())
	root.complete(reflect.TypeFor[Case]())
	var text strings.Builder
	root.write(&text, "", "")
	return text.String()
}

// HasZeta reports whether the job's method uses optimizer.zeta.
func (j *Job) HasZeta() bool {
	method := j.Study.Setup().Optimizer.Method
	return method == "gdam" || method == "accelerated"
}

func (n *node) clone() *node {
	c := *n
	c.keys, c.items = slices.Clone(n.keys), slices.Clone(n.items)
	for k, item := range c.items {
		c.items[k] = item.clone()
	}
	return &c
}

// fill gives a key a value, unless it has one.
func (n *node) fill(path, place string, value any) {
	for key := range strings.SplitSeq(path, ".") {
		n, _ = n.child(key, "") // the case was decoded, so these are keys
	}
	if n.kind == empty {
		*n = node{kind: scalar, place: place, text: fmt.Sprint(value)}
	}
}

// complete adds the defaults that the tags of a type hold, and puts the keys in its order.
func (n *node) complete(t reflect.Type) {
	switch {
	case t.Kind() == reflect.Pointer, t.Kind() == reflect.Slice && n.kind != list:
		n.complete(t.Elem())
	case t.Kind() == reflect.Slice, t.Kind() == reflect.Map:
		for _, item := range n.items {
			item.complete(t.Elem())
		}
	case t.Kind() == reflect.Struct && n.kind == mapping:
		given := *n
		n.keys, n.items = nil, nil
		fields, keys := keyedFields(t)
		takes := keys
		if t == reflect.TypeFor[Analysis]() {
			_, takes = ownFields(strings.ToLower(given.items[given.index("type")].text))
		}
		for f, field := range fields {
			value := &node{}
			if k := given.index(keys[f]); k >= 0 {
				value = given.items[k]
			}
			if text := field.Tag.Get("default"); value.kind == empty && text != "" && slices.Contains(takes, keys[f]) {
				value, _ = parseYAML([]byte(text), func(int, int) string { return byDefault })
			}
			if value.kind != empty {
				value.complete(field.Type)
				n.keys, n.items = append(n.keys, &node{kind: scalar, text: keys[f]}), append(n.items, value)
			}
		}
	}
}

// write writes a mapping or a list as a block. Its first line starts with first, and the others with indent.
func (n *node) write(text *strings.Builder, first, indent string) {
	for k, item := range n.items {
		lead := first + "-"
		if n.kind == mapping {
			lead = first + n.keys[k].inline() + ":"
		}
		switch first = indent; {
		case item.fitsOneLine() && (item.place == byDefault || item.place == atFirst):
			fmt.Fprintf(text, "%s %s  # %s\n", lead, item.inline(), item.place)
		case item.fitsOneLine():
			fmt.Fprintf(text, "%s %s\n", lead, item.inline())
		case n.kind == list:
			item.write(text, lead+" ", indent+"  ")
		default:
			fmt.Fprintln(text, lead)
			item.write(text, indent+"  ", indent+"  ")
		}
	}
}

func (n *node) fitsOneLine() bool {
	return !slices.ContainsFunc(n.items, func(item *node) bool { return n.kind == mapping || item.kind != scalar })
}

// plainText is what needs no quotes.
var plainText = regexp.MustCompile(`^(-?[\pL\d_./][\pL\d_./%+-]*)$`)

func (n *node) inline() string {
	switch {
	case n.kind == mapping:
		return "{}"
	case n.kind == list:
		var items []string
		for _, item := range n.items {
			items = append(items, item.inline())
		}
		return "[" + strings.Join(items, ", ") + "]"
	case plainText.MatchString(n.text) && !strings.EqualFold(n.text, "null"):
		return n.text
	}
	return strconv.Quote(n.text)
}
