package casefile

import (
	"fmt"
	"reflect"
)

// settings returns the value of every key that was given, by its path, apart
// from those that a resumed run may change. Spelling does not count: 1e-3 is 0.001.
func (c *Case) settings() map[string]string {
	all := map[string]string{}
	flatten("", reflect.ValueOf(c).Elem(), all)
	for _, path := range []string{"version", "verify", "optimizer.max_iterations", "optimizer.max_evaluations", "output.dir"} {
		delete(all, path)
	}
	return all
}

func (v Vector) String() string { return fmt.Sprintf("[%v, %v, %v]", v.X, v.Y, v.Z) }

func (b Bound) String() string {
	if b.Relative {
		return fmt.Sprintf("%.15g%%", 100*b.Value)
	}
	return fmt.Sprint(b.Value)
}

func (l NodeList) String() string {
	if l.File != "" {
		return l.File
	}
	return fmt.Sprint(l.IDs)
}

func flatten(path string, v reflect.Value, into map[string]string) {
	if v.IsZero() {
		return
	}
	v = reflect.Indirect(v)
	if a, ok := v.Interface().(Analysis); ok {
		into[join(path, "type")], v = a.at("type").text, reflect.ValueOf(a.analysis).Elem()
	}
	switch _, single := v.Interface().(fmt.Stringer); {
	case !single && v.Kind() == reflect.Struct:
		fields, keys := keyedFields(v.Type())
		if path == "remesh" {
			into[path] = "on" // even with no keys, it changes the mesh
		}
		for f, field := range fields {
			flatten(join(path, keys[f]), v.FieldByIndex(field.Index), into)
		}
	case v.Kind() == reflect.Map:
		for key, value := range v.Seq2() {
			flatten(join(path, key.String()), value, into)
		}
	case v.Kind() == reflect.Slice:
		for k := range v.Len() {
			flatten(fmt.Sprintf("%s.%d", path, k), v.Index(k), into)
		}
	default:
		into[path] = fmt.Sprint(v.Interface())
	}
}
