package casefile

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
	"golang.org/x/text/encoding/charmap"

	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
)

// Limits on a case file, far above real use. They bound the time to parse it.
const (
	maxBytes = 1 << 20
	maxDepth = 32
	maxNodes = 1 << 20
	maxKey   = 256
)

type nodeKind int

const (
	empty nodeKind = iota
	scalar
	list
	mapping
)

// node is a YAML value that knows where it was written. Scalars stay text until
// the key they belong to says what they are.
type node struct {
	kind  nodeKind
	place string
	text  string
	// keys are scalars, one for each item of a mapping.
	keys, items []*node
}

func (n *node) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", n.place, fmt.Errorf(format, args...))
}

// locate gives an error the node's place, and leaves nil as it is.
func (n *node) locate(err error) error {
	if err == nil {
		return nil
	}
	return n.errorf("%w", err)
}

func (n *node) index(key string) int {
	return slices.IndexFunc(n.keys, func(k *node) bool { return k.text == key })
}

// describe words a value for an error message.
func (n *node) describe() string {
	return [...]string{empty: "empty", scalar: textfile.Quote(n.text), list: "a list", mapping: "a set of keys"}[n.kind]
}

// converter turns the parser's tree into nodes.
type converter struct {
	place   func(line, column int) string
	anchors map[string]ast.Node
	count   int
}

func parseYAML(data []byte, place func(line, column int) string) (root *node, err error) {
	text, err := decodeText(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", place(1, 1), err)
	}
	defer func() { // the parser indexes past the end of some malformed texts
		if recover() != nil {
			root, err = nil, fmt.Errorf("%s: this is not valid YAML; check its brackets, quotes and indentation", place(1, 1))
		}
	}()
	tokens := lexer.Tokenize(text)
	if err := checkTokens(tokens, place); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0)
	if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
		at := syntax.GetToken().Position
		return nil, fmt.Errorf("%s: this is not valid YAML: %s; check brackets and quotes, indent with spaces, and put a space after each colon",
			place(at.Line, at.Column), syntax.GetMessage())
	} else if err != nil {
		return nil, fmt.Errorf("%s: this is not valid YAML: %w", place(1, 1), err)
	}
	c := converter{place: place, anchors: map[string]ast.Node{}}
	root = &node{place: place(1, 1)}
	for _, doc := range file.Docs {
		n, err := c.convert(doc.Body, 0)
		switch {
		case err != nil:
			return nil, err
		case n.kind != empty && root.kind != empty:
			return nil, n.errorf("a second document starts here; keep one case per file")
		case n.kind != empty:
			root = n
		}
	}
	return root, nil
}

// checkTokens comes before the parser, which gives each value the path to it, and
// so needs memory by the square of the depth.
func checkTokens(tokens token.Tokens, place func(line, column int) string) error {
	brackets, dashes := 0, 0
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets = max(0, brackets-1)
		case token.SequenceEntryType, token.MappingKeyType:
			dashes++
		}
		fault := ""
		switch {
		case brackets+dashes > maxDepth:
			fault = fmt.Sprintf("the case is nested too deeply, and the limit is %d levels; check its brackets", maxDepth)
		case len(t.Value) > maxKey && t.NextType() == token.MappingValueType:
			fault = fmt.Sprintf("the key has %d characters, and the limit is %d; shorten it", len(t.Value), maxKey)
		case t.Type == token.TagType && len(t.Value) > 1 && !strings.HasPrefix(t.Value, "!!"):
			fault = fmt.Sprintf("the tag %s has no meaning in a case; remove it, or put a text that starts with ! in quotes", textfile.Quote(t.Value))
		}
		if fault != "" {
			return fmt.Errorf("%s: %s", place(t.Position.Line, t.Position.Column), fault)
		}
		if t.Next != nil && t.Next.Position.Line != t.Position.Line {
			dashes = 0
		}
	}
	return nil
}

// lookalikes maps what word processors and chat tools put in place of plain text.
var lookalikes = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\u00a0", " ", "\u202f", " ", "\u200b", "", "\ufeff", "")

func decodeText(data []byte) (string, error) {
	if len(data) > maxBytes || !textfile.IsText(data) {
		return "", errors.New("this is not a case file, which is YAML text under 1 MB; `shapeopt init MESH` writes one")
	}
	data = textfile.Decode(data)
	if !utf8.Valid(data) {
		data, _ = charmap.Windows1252.NewDecoder().Bytes(data) // every byte has a meaning there
	}
	return lookalikes.Replace(string(data)), nil
}

func (c *converter) convert(from ast.Node, depth int) (*node, error) {
	if from == nil || from.GetToken() == nil {
		return &node{place: c.place(1, 1)}, nil
	}
	at := from.GetToken()
	n := &node{place: c.place(at.Position.Line, at.Position.Column)}
	c.count++
	if depth > maxDepth || c.count > maxNodes {
		return nil, n.errorf("the case is nested too deeply, or an alias refers to itself")
	}
	switch from := from.(type) {
	case *ast.NullNode, *ast.CommentGroupNode, *ast.DirectiveNode:
	case *ast.StringNode:
		n.kind, n.text = scalar, from.Value
	case *ast.LiteralNode:
		n.kind, n.text = scalar, from.Value.Value
	case *ast.TagNode:
		return c.convert(from.Value, depth+1)
	case *ast.AnchorNode:
		c.anchors[from.Name.GetToken().Value] = from.Value
		return c.convert(from.Value, depth+1)
	case *ast.AliasNode:
		target, known := c.anchors[from.Value.GetToken().Value]
		if !known {
			return nil, n.errorf("no anchor has this name; put a text that starts with * in quotes")
		}
		return c.convert(target, depth+1)
	case *ast.SequenceNode:
		n.kind = list
		for _, value := range from.Values {
			item, err := c.convert(value, depth+1)
			if err != nil {
				return nil, err
			}
			n.items = append(n.items, item)
		}
	case *ast.MappingNode:
		return n, c.fillMapping(n, from.Values, depth)
	case *ast.MappingValueNode:
		return n, c.fillMapping(n, []*ast.MappingValueNode{from}, depth)
	default:
		n.kind, n.text = scalar, at.Value
	}
	return n, nil
}

func (c *converter) fillMapping(n *node, pairs []*ast.MappingValueNode, depth int) error {
	n.kind = mapping
	var merged []*node
	for k, pair := range pairs {
		key, err := c.convert(pair.Key, depth+1)
		if err != nil {
			return err
		}
		value, err := c.convert(pair.Value, depth+1)
		if err != nil {
			return err
		}
		if k == 0 {
			n.place = key.place
		}
		switch {
		case key.text == "<<" && value.kind == mapping:
			merged = append(merged, value)
		case key.text == "<<" && value.kind == list && !slices.ContainsFunc(value.items, func(m *node) bool { return m.kind != mapping }):
			merged = append(merged, value.items...)
		case key.text == "<<":
			return value.mismatch("what << merges", "a set of keys, or a list of such sets")
		default:
			n.keys, n.items = append(n.keys, key), append(n.items, value)
		}
	}
	for _, m := range merged {
		for k, key := range m.keys {
			if n.index(key.text) < 0 {
				n.keys, n.items = append(n.keys, key), append(n.items, m.items[k])
			}
		}
	}
	return nil
}
