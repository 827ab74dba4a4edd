package foam

import (
	"os"
	"path/filepath"
	"strings"
)

// These limits end the reading of files that include or expand themselves.
const (
	mostTokens = 1 << 20
	mostDepth  = 50
)

// parser reads the entries of one file.
type parser struct {
	*File
	caseDir string
	// literal leaves directives and macros alone.
	literal bool
	depth   int
	// budget is the number of tokens that macros and included files may still add.
	budget *int
}

// ReadDict reads a dictionary or a field of a case. It follows #include and expands macros.
// What computes a value, as #eval does, is kept as it is written.
func ReadDict(path, caseDir string) (*Dict, error) {
	f, err := Open(path)
	if err != nil {
		return nil, err
	}
	return f.dict(caseDir), f.err
}

func (f *File) dict(caseDir string) *Dict {
	d := &Dict{}
	(&parser{File: f, caseDir: caseDir, budget: new(mostTokens)}).entries(d, 0)
	return d
}

// entries reads up to the byte end, which is 0 for that of the file.
func (p *parser) entries(d *Dict, end byte) {
	if p.depth > mostDepth {
		p.fail("dictionaries and included files are nested over %d deep; does a file include itself?", mostDepth)
	}
	for p.err == nil && p.peek() != end {
		switch c := p.peek(); {
		case c == ';':
			p.at++
		case c == 0:
			p.want("'}'")
		case isMark(c):
			p.want("a keyword")
		case c == '#' && !p.literal:
			p.directive(d, p.token())
		default:
			p.entry(d, p.token())
		}
	}
	if end != 0 {
		p.expect(end)
	}
}

func (p *parser) entry(d *Dict, key string) {
	if strings.HasPrefix(key, "$") && !p.literal {
		from := p.expand(d, key)
		switch {
		case from != nil && from.Dict != nil:
			for _, e := range from.Dict.Clone().Entries {
				d.merge(e)
			}
			return
		case from == nil || len(from.Value) != 1:
			p.fail("%s names no dictionary above it; define it first", key)
			return
		}
		key = from.Value[0]
	}
	if !p.take('{') {
		p.value(d, key)
		return
	}
	sub := d.index[key]
	if sub == nil || sub.Dict == nil {
		sub = &Entry{Dict: d.SetDict(key, nil)}
	}
	p.depth++
	p.entries(sub.Dict, '}')
	p.depth--
}

func (p *parser) value(d *Dict, key string) {
	e := &Entry{Key: key}
	for depth := 0; p.err == nil; {
		if c := p.peek(); c == 0 || depth == 0 && c != ';' && strings.IndexByte(")]}", c) >= 0 {
			p.want("the ';' after " + key)
		}
		token := p.token()
		switch token {
		case "(", "[", "{":
			depth++
		case ")", "]", "}":
			depth--
		case "List<scalar>":
			e.Scalars = p.scalars()
		case "List<vector>":
			e.Vectors = p.Vectors()
		case ";":
			if depth == 0 {
				d.put(e)
				return
			}
		}
		var from *Entry
		if strings.HasPrefix(token, "$") && !p.literal {
			from = p.expand(d, token)
		}
		switch {
		case from == nil:
			e.Value = append(e.Value, token)
		case from.Dict != nil && len(e.Value) == 0 && p.take(';'):
			d.SetDict(key, from.Dict)
			return
		case from.Dict != nil:
			e.Value = append(e.Value, from.Dict.text())
		default:
			e.Value, e.Scalars, e.Vectors = append(e.Value, from.Value...), from.Scalars, from.Vectors
		}
	}
}

func (p *parser) spend(tokens int) {
	*p.budget -= tokens
	if *p.budget < 0 {
		p.fail("macros and included files add over %d tokens; does one repeat itself?", mostTokens)
	}
}

// expand returns the entry that a macro names, or nil.
func (p *parser) expand(d *Dict, macro string) *Entry {
	e := d.scoped(strings.Trim(macro[1:], "{}"))
	if e != nil {
		p.spend(e.size())
	}
	if p.err != nil {
		return nil
	}
	return e
}

// scoped finds a name such as a, a.b, ..a, :a.b, ../a or /a/b.
func (d *Dict) scoped(name string) *Entry {
	if e := d.inherited(name); e != nil || name == "" {
		return e
	}
	if strings.IndexByte(":^/", name[0]) >= 0 {
		for d.parent != nil {
			d = d.parent
		}
		name = name[1:]
	}
	path := strings.Split(name, "/")
	if len(path) == 1 {
		rest := strings.TrimLeft(name, ".")
		path = strings.Fields(strings.Repeat(".. ", max(0, len(name)-len(rest)-1)) + strings.ReplaceAll(rest, ".", " "))
	}
	var e *Entry
	for i, key := range path {
		switch {
		case d == nil:
			return nil
		case key == ".":
			continue
		case key == "..":
			d = d.parent
			continue
		case i == 0:
			e = d.inherited(key)
		default:
			e = d.Get(key)
		}
		if e == nil {
			return nil
		}
		d = e.Dict
	}
	return e
}

// inherited is Get in a dictionary and then in those around it.
func (d *Dict) inherited(key string) *Entry {
	for ; d != nil; d = d.parent {
		if e := d.Get(key); e != nil {
			return e
		}
	}
	return nil
}

func (p *parser) directive(d *Dict, name string) {
	switch name {
	case "#include", "#includeIfPresent", "#sinclude":
		p.include(d, IncludePath(Unquote(p.token()), filepath.Dir(p.path), p.caseDir), name == "#include")
		return
	case "#includeEtc", "#sincludeEtc":
		p.include(d, filepath.Join(os.Getenv("WM_PROJECT_DIR"), "etc", Unquote(p.token())), name == "#includeEtc")
		return
	case "#remove":
		if !p.take('(') {
			d.Remove(p.token())
			return
		}
		for p.peek() != 0 && p.peek() != ')' {
			d.Remove(p.token())
		}
		p.expect(')')
		return
	case "#inputMode":
		if p.token() == "merge" {
			return
		}
	case "#merge":
		return
	}
	p.fail("shapeopt does not follow this %s; replace the file by what foamDictionary -expand prints for it", name)
}

// IncludePath returns the file that an #include names in a file of the folder dir.
func IncludePath(name, dir, caseDir string) string {
	name = strings.NewReplacer("<case>", "$FOAM_CASE", "<system>", "$FOAM_CASE/system", "<constant>", "$FOAM_CASE/constant").Replace(name)
	name = os.Expand(name, func(variable string) string {
		if variable == "FOAM_CASE" {
			dir = ""
			return caseDir
		}
		return os.Getenv(variable)
	})
	if filepath.IsAbs(name) {
		dir = ""
	}
	return filepath.Join(dir, name)
}

func (p *parser) include(d *Dict, path string, needed bool) {
	if Find(path) == "" {
		if needed {
			p.fail("the included file %s is missing; put it there, or correct the name", path)
		}
		return
	}
	f, err := Open(path)
	if err == nil {
		p.spend(100 + len(f.data)/100)
	}
	if err == nil && p.err == nil {
		(&parser{File: f, caseDir: p.caseDir, depth: p.depth + 1, budget: p.budget}).entries(d, 0)
		err = f.err
	}
	if err != nil && p.err == nil {
		p.err, p.at = err, len(p.data)
	}
}
