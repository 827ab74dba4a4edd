package foam

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

// Dict is a dictionary. The methods that read one take nil as empty.
type Dict struct {
	Entries []*Entry
	parent  *Dict
	index   map[string]*Entry
}

// Entry has either a Dict or a Value.
type Entry struct {
	// Key is in quotes if it is a regular expression.
	Key  string
	Dict *Dict
	// Value holds the tokens as they are written, but for those of a field's list.
	Value []string
	// Scalars or Vectors is the list of a field that is not uniform.
	Scalars []float64
	Vectors []r3.Vec
}

// Unquote returns a token without its quotes.
func Unquote(token string) string {
	if len(token) < 2 || token[0] != '"' {
		return token
	}
	return token[1 : len(token)-1]
}

// Matches reports whether a name is a token, or fits the regular expression that the token quotes.
func Matches(token, name string) bool {
	if Unquote(token) == name {
		return true
	}
	if !strings.HasPrefix(token, `"`) {
		return false
	}
	fits, _ := regexp.MatchString("^(?:"+Unquote(token)+")$", name) // OpenFOAM reports a faulty one
	return fits
}

// Get returns the entry of a key, or else the last whose expression fits it, or nil.
func (d *Dict) Get(key string) *Entry {
	if d == nil {
		return nil
	}
	if e := d.index[key]; e != nil {
		return e
	}
	for _, e := range slices.Backward(d.Entries) {
		if Matches(e.Key, key) {
			return e
		}
	}
	return nil
}

// Sub returns the dictionary at a path of keys, or nil.
func (d *Dict) Sub(path ...string) *Dict {
	for _, key := range path {
		e := d.Get(key)
		if e == nil {
			return nil
		}
		d = e.Dict
	}
	return d
}

// Subs returns the entries that are dictionaries.
func (d *Dict) Subs() []*Entry {
	if d == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(d.Entries), func(e *Entry) bool { return e.Dict == nil })
}

// Word returns a value of one token without its quotes, and else "".
func (d *Dict) Word(key string) string {
	if e := d.Get(key); e != nil && len(e.Value) == 1 {
		return Unquote(e.Value[0])
	}
	return ""
}

// Int returns a value that is a whole number.
func (d *Dict) Int(key string) (n int, ok bool) {
	n, err := strconv.Atoi(d.Word(key))
	return n, err == nil
}

// On reports whether a switch is there and on.
func (d *Dict) On(key string) bool {
	return slices.Contains([]string{"true", "on", "yes", "y", "t", "any", "1"}, d.Word(key))
}

// List returns the tokens of a value between its outer brackets, or all if it has none.
func (d *Dict) List(key string) []string {
	e := d.Get(key)
	if e == nil {
		return nil
	}
	if open := slices.Index(e.Value, "("); open >= 0 && open < len(e.Value)-1 {
		return e.Value[open+1 : len(e.Value)-1]
	}
	return e.Value
}

// Set gives a key a value, which is written as it is.
func (d *Dict) Set(key string, value ...string) { d.put(&Entry{Key: key, Value: value}) }

// SetDict gives a key a copy of a dictionary, and returns the copy.
func (d *Dict) SetDict(key string, sub *Dict) *Dict {
	sub = sub.Clone()
	sub.parent = d
	d.put(&Entry{Key: key, Dict: sub})
	return sub
}

// put adds an entry, or replaces that of its key.
func (d *Dict) put(e *Entry) {
	if old := d.index[e.Key]; old != nil {
		*old = *e
		return
	}
	if d.index == nil {
		d.index = map[string]*Entry{}
	}
	d.index[e.Key] = e
	d.Entries = append(d.Entries, e)
}

// merge is put, but that it merges two dictionaries of one key.
func (d *Dict) merge(e *Entry) {
	switch old := d.index[e.Key]; {
	case e.Dict == nil:
		d.put(new(*e))
	case old == nil || old.Dict == nil:
		d.SetDict(e.Key, e.Dict)
	default:
		for _, inner := range e.Dict.Entries {
			old.Dict.merge(inner)
		}
	}
}

// Remove drops the entries whose keys match some tokens.
func (d *Dict) Remove(tokens ...string) {
	d.Entries = slices.DeleteFunc(d.Entries, func(e *Entry) bool {
		gone := slices.ContainsFunc(tokens, func(token string) bool { return Matches(token, e.Key) })
		if gone {
			delete(d.index, e.Key)
		}
		return gone
	})
}

// Clone returns a copy that can be changed on its own.
func (d *Dict) Clone() *Dict {
	c := &Dict{}
	if d != nil {
		for _, e := range d.Entries {
			c.merge(e)
		}
	}
	return c
}

// size counts the keys and tokens.
func (e *Entry) size() int {
	n := 1 + len(e.Value)
	if e.Dict != nil {
		for _, inner := range e.Dict.Entries {
			n += inner.size()
		}
	}
	return n
}
