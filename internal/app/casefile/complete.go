package casefile

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// Completion is a way to go on with a setting of the form key.path=value.
type Completion struct{ Text, Meaning string }

// Complete returns the ways to finish the last key, or the value, of a setting.
// Names and places in lists come from the case file, if it can be read.
func Complete(file, typed string) []Completion {
	path, _, hasValue := strings.Cut(typed, "=")
	stem := path[:strings.LastIndex(path, ".")+1]
	at := position{t: reflect.TypeFor[Case](), node: &node{}}
	if c, err := Read(file, nil); err == nil {
		at.node = c.node
	}
	for key := range strings.FieldsFuncSeq(stem, func(r rune) bool { return r == '.' }) {
		at = at.child(key)
	}
	var all []Completion
	for _, key := range at.keys() {
		switch child := at.child(key); {
		case hasValue:
			for _, value := range child.choices {
				all = append(all, Completion{Text: stem + key + "=" + value})
			}
		case child.hasKeys():
			all = append(all, Completion{stem + key + ".", child.meaning})
		default:
			all = append(all, Completion{stem + key + "=", child.meaning})
		}
	}
	return slices.DeleteFunc(all, func(c Completion) bool { return !strings.HasPrefix(c.Text, typed) })
}

// position is a place in a case, with what the file has there. Where there is no such place, t is nil.
type position struct {
	t       reflect.Type
	node    *node
	meaning string
	choices []string
}

func (p position) hasKeys() bool {
	if p.t == nil || valueRule(p.t) != nil {
		return false
	}
	kind := p.t.Kind()
	return kind == reflect.Struct || kind == reflect.Map || kind == reflect.Slice && p.t.Elem().Kind() == reflect.Struct
}

func (p position) keys() (keys []string) {
	switch {
	case !p.hasKeys():
	case p.t.Kind() == reflect.Struct:
		_, keys = keyedFields(p.t)
		if with, known := typesOf(p.t)[strings.ToLower(Source{p.node}.at("type").text)]; known {
			return with.allows
		}
	case p.t.Kind() == reflect.Map:
		for _, key := range p.node.keys {
			keys = append(keys, key.text)
		}
	case p.node.kind == mapping: // it stands for a list of one
		return position{t: p.t.Elem(), node: p.node}.keys()
	default:
		for k := range max(1, len(p.node.items)) {
			keys = append(keys, strconv.Itoa(k))
		}
	}
	return keys
}

func (p position) child(key string) (child position) {
	if !p.hasKeys() {
		return child
	}
	if p.t.Kind() == reflect.Slice && p.node.kind == mapping {
		p.t = p.t.Elem()
	}
	found, _ := p.node.clone().child(key, "")
	child.node = cmp.Or(found, &node{})
	if p.t.Kind() != reflect.Struct {
		child.t, child.meaning = p.t.Elem(), Source{child.node}.at("type").text
		return child
	}
	fields, keys := keyedFields(p.t)
	f := slices.Index(keys, key)
	if f < 0 {
		return child
	}
	child.t, child.meaning, child.choices = fields[f].Type, fields[f].Tag.Get("doc"), strings.Fields(fields[f].Tag.Get("choices"))
	if child.t.Kind() == reflect.Pointer {
		child.t = child.t.Elem()
	}
	if types := typesOf(p.t); key == "type" && types != nil {
		child.choices = slices.Sorted(maps.Keys(types))
	} else if child.t.Kind() == reflect.Bool {
		child.choices = []string{"true", "false"}
	}
	return child
}
