package casefile

import (
	"fmt"
	"strconv"
	"strings"
)

// override applies "key.path=value" to the tree. A number in the path picks an
// item of a list, or adds one at its end.
func override(root *node, setting string) error {
	place := "--set " + setting
	path, text, found := strings.Cut(setting, "=")
	steps := strings.FieldsFunc(path, func(r rune) bool { return r == '.' || r == '[' || r == ']' })
	if !found || len(steps) == 0 {
		return fmt.Errorf("%s: write it as key.path=value, such as optimizer.zeta=0.9", place)
	}
	value, err := parseYAML([]byte(text), func(int, int) string { return place })
	if err != nil {
		return err
	}
	at := root
	for _, step := range steps {
		if at, err = at.child(strings.TrimSpace(step), place); err != nil {
			return err
		}
	}
	*at = *value
	return nil
}

// child returns the value under a key or an index, and adds it if it is missing.
func (n *node) child(step, place string) (*node, error) {
	index, err := strconv.Atoi(step)
	if n.kind == empty && err == nil {
		n.kind = list
	}
	switch n.kind {
	case list:
		if err != nil || index < 0 || index > len(n.items) {
			return nil, fmt.Errorf("%s: %q is not a place in a list of %d; count its items from 0", place, step, len(n.items))
		}
	case scalar:
		return nil, fmt.Errorf("%s: %q is under %s, which has no keys", place, step, n.describe())
	default:
		n.kind, index = mapping, n.index(step)
		if index < 0 {
			index, n.keys = len(n.keys), append(n.keys, &node{kind: scalar, place: place, text: step})
		}
	}
	if index == len(n.items) {
		n.items = append(n.items, &node{place: place})
	}
	return n.items[index], nil
}
