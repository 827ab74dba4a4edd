package casefile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/suggest"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

// The decoder fills structs by the tags of their fields:
//
//	key:"radius"        the key in the file
//	need:"yes"          it must be given
//	range:"positive"    what a number may be: see ranges
//	choices:"a b"       what a text may be
//	default:"[0, 0]"    what it is when left out, for the schema and the report
//	doc:"…"             what it means
//
// It reports every fault that it finds, not just the first.

// Source remembers where the struct that embeds it was written.
type Source struct{ node *node }

func (s *Source) setSource(n *node) { s.node = n }

// at returns the value of a key if it was given, and else the struct as a whole.
func (s Source) at(key string) *node {
	if k := s.node.index(key); k >= 0 {
		return s.node.items[k]
	}
	return s.node
}

func (s Source) has(key string) bool {
	return s.node != nil && s.at(key) != s.node && s.at(key).kind != empty
}

// oneOf returns the single key among the choices that was given.
func (s Source) oneOf(choices ...string) (string, error) {
	given := slices.DeleteFunc(slices.Clone(choices), func(key string) bool { return !s.has(key) })
	if len(given) != 1 {
		return "", s.node.errorf("give exactly one of %s", strings.Join(choices, ", "))
	}
	return given[0], nil
}

// decodable is a type that reads itself.
type decodable interface {
	decode(n *node, path string) error
}

var ranges = map[string]struct {
	holds func(float64) bool
	want  string
	rule  rule
}{
	"":         {func(float64) bool { return true }, "a number", nil},
	"positive": {func(x float64) bool { return x > 0 }, "a number above 0", rule{"exclusiveMinimum": 0}},
	"natural":  {func(x float64) bool { return x >= 0 }, "0 or more", rule{"minimum": 0}},
	"fraction": {func(x float64) bool { return x > 0 && x < 1 }, "a number between 0 and 1", rule{"exclusiveMinimum": 0, "exclusiveMaximum": 1}},
}

func decode(n *node, path string, tag reflect.StructTag, v reflect.Value) error {
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	if custom, ok := v.Addr().Interface().(decodable); ok {
		return custom.decode(n, path)
	}
	switch v.Kind() {
	case reflect.Struct:
		return decodeStruct(n, path, v)
	case reflect.Map:
		return decodeMap(n, path, v)
	case reflect.Slice:
		return decodeList(n, path, tag, v)
	case reflect.String:
		return decodeString(n, path, strings.Fields(tag.Get("choices")), v)
	case reflect.Bool:
		k := slices.Index([]string{"true", "false", "yes", "no", "on", "off"}, strings.ToLower(n.text))
		v.SetBool(k%2 == 0)
		if k < 0 {
			return n.mismatch(path, "true or false")
		}
		return nil
	default:
		return decodeNumber(n, path, tag.Get("range"), v)
	}
}

func (n *node) mismatch(path, want string) error {
	return n.errorf("%s is %s, want %s", path, n.describe(), want)
}

// keyedFields returns the fields that have keys, with those of embedded structs.
func keyedFields(t reflect.Type) (fields []reflect.StructField, keys []string) {
	for _, field := range reflect.VisibleFields(t) {
		if key := field.Tag.Get("key"); key != "" {
			fields, keys = append(fields, field), append(keys, key)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(analysisTypes)) {
		if t != reflect.TypeFor[Analysis]() { // which stands for the keys of all types
			break
		}
		own, ownKeys := ownFields(name)
		for f, key := range ownKeys {
			if !slices.Contains(keys, key) {
				fields, keys = append(fields, own[f]), append(keys, key)
			}
		}
	}
	return fields, keys
}

func keysOf[T any]() []string {
	_, keys := keyedFields(reflect.TypeFor[T]())
	return keys
}

func decodeStruct(n *node, path string, v reflect.Value) error {
	fields, keys := keyedFields(v.Type())
	owner := cmp.Or(path, "the case")
	if n.kind != mapping {
		return n.mismatch(owner, "keys such as "+keys[0]+": …")
	}
	if s, ok := v.Addr().Interface().(interface{ setSource(*node) }); ok {
		s.setSource(n)
	}
	var errs []error
	meant := map[string]bool{} // keys that are given, or were meant to be
	for k, key := range n.keys {
		f := slices.Index(keys, key.text)
		switch {
		case f < 0:
			meant[suggest.Nearest(key.text, keys)] = true
			errs = append(errs, key.errorf("unknown key %s in %s; %s", textfile.Quote(key.text), owner, remedyForKey(key.text, keys)))
		case n.items[k].kind != empty:
			meant[key.text] = true
			errs = append(errs, decode(n.items[k], join(path, key.text), fields[f].Tag, v.FieldByIndex(fields[f].Index)))
		}
	}
	for f, field := range fields {
		if field.Tag.Get("need") != "" && !meant[keys[f]] {
			errs = append(errs, n.errorf("%s has no %s; add it: %s", owner, keys[f], field.Tag.Get("doc")))
		}
	}
	return errors.Join(errs...)
}

func remedyForKey(key string, keys []string) string {
	if strings.ContainsAny(key, ":=") {
		return "write a key, a colon and a space before each value"
	}
	if _, isNumber := textfile.ParseNumber(strings.TrimSuffix(key, "%")); isNumber {
		return "write numbers with a decimal point and no comma"
	}
	return suggest.Among(key, keys)
}

func join(path, key string) string { return strings.TrimPrefix(path+"."+key, ".") }

func decodeMap(n *node, path string, v reflect.Value) error {
	if n.kind != mapping {
		return n.mismatch(path, "names, each with a colon and its settings")
	}
	v.Set(reflect.MakeMap(v.Type()))
	var errs []error
	for k, key := range n.keys {
		item := reflect.New(v.Type().Elem()).Elem()
		errs = append(errs, decode(n.items[k], join(path, key.text), "", item))
		v.SetMapIndex(reflect.ValueOf(key.text), item)
	}
	return errors.Join(errs...)
}

// decodeList takes a single value for a list of one.
func decodeList(n *node, path string, tag reflect.StructTag, v reflect.Value) error {
	items := n.items
	if n.kind != list {
		items = []*node{n}
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	var errs []error
	for k, item := range items {
		errs = append(errs, decode(item, fmt.Sprintf("%s.%d", path, k), tag, v.Index(k)))
	}
	return errors.Join(errs...)
}

func decodeString(n *node, path string, choices []string, v reflect.Value) error {
	if n.kind != scalar {
		return n.mismatch(path, "a word or a text")
	}
	v.SetString(n.text)
	if len(choices) == 0 {
		return nil
	}
	v.SetString(strings.ToLower(n.text))
	if !slices.Contains(choices, v.String()) {
		return n.errorf("%s cannot be %s; %s", path, n.describe(), suggest.Among(n.text, choices))
	}
	return nil
}

func decodeNumber(n *node, path, rangeName string, v reflect.Value) error {
	allowed := ranges[rangeName]
	x, err := n.number(path, n.text)
	switch {
	case err != nil:
		return err
	case !allowed.holds(x):
		return n.mismatch(path, allowed.want)
	case v.CanFloat():
		v.SetFloat(x)
	case x != math.Trunc(x) || math.Abs(x) > 1e15:
		return n.mismatch(path, "a whole number")
	default:
		v.SetInt(int64(x))
	}
	return nil
}

// largestNumber keeps products of six lengths within float64.
const largestNumber = 1e30

// number parses the node's text, or a part of it. A comma may be a decimal or a
// thousands mark, so it is refused.
func (n *node) number(path, text string) (float64, error) {
	x, ok := textfile.ParsePlain(strings.TrimSpace(text))
	switch {
	case n.kind == scalar && strings.Contains(text, ","):
		return 0, n.mismatch(path, "a number with a decimal point and no comma")
	case n.kind != scalar || !ok:
		return 0, n.mismatch(path, "a number without a unit")
	case !(math.Abs(x) < largestNumber):
		return 0, n.mismatch(path, "a finite number under 1e30")
	}
	return x, nil
}
