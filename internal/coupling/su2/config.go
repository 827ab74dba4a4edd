// Package su2 runs SU2's flow solver and its discrete adjoint from a user's config.
package su2

import (
	"fmt"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

// Config is the options of a config file, in its order.
type Config struct {
	Path    string
	options []option
}

type option struct {
	key, value string
	line       int
}

// ReadConfig reads lines of KEY= value. Comments start with %, and a backslash joins the next line.
func ReadConfig(path string) (*Config, error) {
	data, err := textfile.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	return parseConfig(path, data)
}

func parseConfig(path string, data []byte) (*Config, error) {
	c, line, open := &Config{Path: path}, 0, false
	for text := range strings.Lines(string(textfile.PlainBlanks(textfile.Decode(data)))) {
		line++
		text, _, _ = strings.Cut(text, "%")
		text, goesOn := strings.CutSuffix(strings.TrimSpace(text), `\`)
		key, value, isOption := strings.Cut(text, "=")
		key = strings.ToUpper(strings.TrimSpace(key))
		switch {
		case text == "":
			continue
		case open:
			c.options[len(c.options)-1].value += " " + strings.TrimSpace(text)
		case !isOption || key == "" || strings.ContainsAny(key, " \t"):
			return nil, fmt.Errorf("%s:%d: %s is no option; write KEY= value, or start a comment with %%", path, line, textfile.Quote(text))
		case c.find(key) != nil:
			return nil, fmt.Errorf("%s:%d: %s is set on line %d already, and SU2 refuses that; remove one", path, line, key, c.find(key).line)
		default:
			c.options = append(c.options, option{key, strings.TrimSpace(value), line})
		}
		open = goesOn
	}
	return c, nil
}

func (c *Config) find(key string) *option {
	if k := slices.IndexFunc(c.options, func(o option) bool { return o.key == key }); k >= 0 {
		return &c.options[k]
	}
	return nil
}

// List returns the words of an option's value, or nil if it is not set, or NONE.
func (c *Config) List(key string) []string {
	o := c.find(key)
	if o == nil {
		return nil
	}
	words := strings.FieldsFunc(o.value, func(r rune) bool { return r <= ' ' || strings.ContainsRune("(){}[],;", r) })
	if len(words) == 0 || len(words) == 1 && strings.EqualFold(words[0], "NONE") {
		return nil
	}
	return words
}

// Word returns the first, or "".
func (c *Config) Word(key string) string { return append(c.List(key), "")[0] }

// is reports whether an option is one of some words.
func (c *Config) is(key string, words ...string) bool {
	return slices.Contains(words, strings.ToUpper(c.Word(key)))
}

// errorf names the file, and the key with its line.
func (c *Config) errorf(key, format string, args ...any) error {
	place := c.Path
	if o := c.find(key); o != nil {
		place += fmt.Sprint(":", o.line)
	}
	return fmt.Errorf("%s: %s %s", place, key, fmt.Sprintf(format, args...))
}

// with returns a copy with some pairs of key and value. An empty value removes its key.
func (c *Config) with(pairs ...string) *Config {
	changed := &Config{c.Path, slices.Clone(c.options)}
	for pair := range slices.Chunk(pairs, 2) {
		changed.options = slices.DeleteFunc(changed.options, func(o option) bool { return o.key == pair[0] })
		if pair[1] != "" {
			changed.options = append(changed.options, option{key: pair[0], value: pair[1]})
		}
	}
	return changed
}

func (c *Config) text() (text []byte) {
	for _, o := range c.options {
		text = fmt.Appendf(text, "%s= %s\n", o.key, o.value)
	}
	return text
}

func list(words ...string) string { return "( " + strings.Join(words, ", ") + " )" }
