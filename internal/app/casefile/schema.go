package casefile

import (
	"bytes"
	"encoding/json"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
)

// rule is a JSON Schema, or a part of one.
type rule = map[string]any

// Schema returns the JSON Schema of a case file, made from the tags that the
// decoder reads. It is in draft 7, which editors know best. Where the decoder
// forgives, as with capitals or a number in quotes, it asks for the plain form.
func Schema() []byte {
	defined := definitions{}
	root := defined.object(reflect.TypeFor[Case]())
	root["$schema"], root["title"], root["definitions"] = "http://json-schema.org/draft-07/schema#", "shapeopt case", defined
	root["properties"].(rule)["version"].(rule)["maximum"] = version
	text, _ := json.MarshalIndent(root, "", "  ") // it holds only maps, lists and plain values
	text = wordList.ReplaceAllFunc(text, func(list []byte) []byte {
		return slices.Concat([]byte("["), bytes.Join(bytes.Fields(list[1:len(list)-1]), []byte(" ")), []byte("]"))
	})
	return append(text, '\n')
}

// wordList is a list that reads better on one line.
var wordList = regexp.MustCompile(`\[\n[\s\w",]*\]`)

// definitions holds the rules of the named structs.
type definitions rule

const decimal = `[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`

// valueRule returns the rule of a type that decodes itself, or nil.
func valueRule(t reflect.Type) rule {
	switch t {
	case reflect.TypeFor[Vector]():
		return rule{"type": "array", "items": rule{"type": "number"}, "minItems": 3, "maxItems": 3}
	case reflect.TypeFor[Bound]():
		return rule{"type": []string{"number", "string"}, "pattern": "^" + decimal + " ?%$"}
	case reflect.TypeFor[NodeList]():
		return rule{"type": []string{"string", "array"}, "items": rule{"type": "integer"}}
	case reflect.TypeFor[Duration]():
		return rule{"type": []string{"number", "string"}, "exclusiveMinimum": 0, "pattern": `^([\d.]+ ?(h|min|m|s|ms) ?)+$`}
	}
	return nil
}

func (d definitions) ruleOf(t reflect.Type, tag reflect.StructTag) rule {
	if r := valueRule(t); r != nil {
		return r
	}
	switch t.Kind() {
	case reflect.Pointer:
		return d.ruleOf(t.Elem(), tag)
	case reflect.Struct:
		if t.Name() == "" {
			return d.object(t)
		}
		if _, known := d[t.Name()]; !known {
			d[t.Name()] = nil // a sum has sums among its terms
			d[t.Name()] = d.object(t)
		}
		named := rule{"$ref": "#/definitions/" + t.Name()}
		if t == reflect.TypeFor[Thickness]() {
			return rule{"anyOf": []rule{d.ruleOf(reflect.TypeFor[float64](), `range:"positive"`), named}}
		}
		return named
	case reflect.Map:
		return rule{"type": "object", "additionalProperties": d.ruleOf(t.Elem(), "")}
	case reflect.Slice:
		item := d.ruleOf(t.Elem(), tag)
		return rule{"anyOf": []rule{{"type": "array", "items": item}, item}}
	case reflect.Bool:
		return rule{"type": "boolean"}
	case reflect.String:
		if choices := tag.Get("choices"); choices != "" {
			return rule{"enum": strings.Fields(choices)}
		}
		return rule{"type": []string{"string", "number"}}
	}
	r := rule{"type": "number"}
	if t.Kind() != reflect.Float64 {
		r["type"] = "integer"
	}
	maps.Copy(r, ranges[tag.Get("range")].rule)
	return r
}

func (d definitions) object(t reflect.Type) rule {
	properties, required := rule{}, []string{}
	fields, keys := keyedFields(t)
	for f, field := range fields {
		r := d.ruleOf(field.Type, field.Tag)
		if types := typesOf(t); keys[f] == "type" && types != nil {
			r = rule{"enum": slices.Sorted(maps.Keys(types))}
		}
		ofOneType := t == reflect.TypeFor[Analysis]() && keys[f] != "type" // its conditions require it
		if field.Tag.Get("need") != "" && !ofOneType {
			required = append(required, keys[f])
		} else if t == reflect.TypeFor[Case]() && field.Type.Kind() != reflect.Int {
			r = orEmpty(r)
		}
		if text := field.Tag.Get("default"); text != "" {
			var value any
			_ = yaml.Unmarshal([]byte(text), &value) // it is our own text
			r["default"] = value
		}
		r["description"], properties[keys[f]] = field.Tag.Get("doc"), r
	}
	r := rule{"type": "object", "properties": properties, "additionalProperties": false}
	if len(required) > 0 {
		r["required"] = required
	}
	if one := alternatives(t); one != nil {
		r["oneOf"] = eachRequired(one...)
	}
	if types := typesOf(t); types != nil {
		r["allOf"] = conditions(types)
	}
	return r
}

// orEmpty allows a section whose lines are all comments.
func orEmpty(r rule) rule {
	forms, several := r["anyOf"].([]rule)
	if !several {
		forms = []rule{r}
	}
	return rule{"anyOf": append(forms, rule{"type": "null"})}
}

func eachRequired(keys ...string) (rules []rule) {
	for _, key := range keys {
		rules = append(rules, rule{"required": []string{key}})
	}
	return rules
}

// alternatives returns the keys of a struct of which exactly one must be given.
func alternatives(t reflect.Type) []string {
	return map[reflect.Type][]string{
		reflect.TypeFor[Shape](): keysOf[Shape](), reflect.TypeFor[Region](): keysOf[Region](), reflect.TypeFor[Symmetry](): keysOf[Symmetry](),
		reflect.TypeFor[Lock](): lockKeys, reflect.TypeFor[Load](): loadKeys,
	}[t]
}

// typeKeys says which keys go with one value of the key "type". Of bounds, one or more must be given.
type typeKeys struct{ needs, allows, bounds []string }

// typesOf returns nil for a struct whose keys do not depend on a type.
func typesOf(t reflect.Type) map[string]typeKeys {
	types := map[string]typeKeys{}
	switch t {
	case reflect.TypeFor[Analysis]():
		for name := range analysisTypes {
			fields, keys := ownFields(name)
			with := typeKeys{allows: append([]string{"type"}, keys...)}
			for f, field := range fields {
				if field.Tag.Get("need") != "" {
					with.needs = append(with.needs, keys[f])
				}
			}
			types[name] = with
		}
	case reflect.TypeFor[Objective](), reflect.TypeFor[Constraint](), reflect.TypeFor[Term]():
		_, keys := keyedFields(t)
		own := slices.DeleteFunc(keys, func(key string) bool { return key != "type" && slices.Contains(keysOf[Response](), key) })
		for name, k := range kinds() {
			with, bounds := typeKeys{needs: k.needs, allows: slices.Concat(own, k.needs, k.takes)}, []string{"min", "max", "equal"}
			if k.selfLimiting {
				with.allows = slices.DeleteFunc(with.allows, func(key string) bool { return slices.Contains(bounds, key) })
			} else if t == reflect.TypeFor[Constraint]() {
				with.bounds = bounds
			}
			types[name] = with
		}
	default:
		return nil
	}
	return types
}

// conditions has one rule for all types that have the same keys.
func conditions(types map[string]typeKeys) (all []rule) {
	for names := slices.Sorted(maps.Keys(types)); len(names) > 0; {
		keys := types[names[0]]
		var alike, rest []string
		for _, name := range names {
			if reflect.DeepEqual(types[name], keys) {
				alike = append(alike, name)
			} else {
				rest = append(rest, name)
			}
		}
		then := rule{"propertyNames": rule{"enum": keys.allows}}
		if keys.needs != nil {
			then["required"] = keys.needs
		}
		if keys.bounds != nil {
			then["anyOf"] = eachRequired(keys.bounds...)
		}
		names, all = rest, append(all, rule{"if": rule{"required": []string{"type"}, "properties": rule{"type": rule{"enum": alike}}}, "then": then})
	}
	return all
}
