package promise

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"
)

// hidesEffect reports whether the initializer of an if statement does more than
// declare variables, or store the outcome of a call whose error the condition tests.
func hidesEffect(s *ast.IfStmt) bool {
	assignment, ok := s.Init.(*ast.AssignStmt)
	if !ok || assignment.Tok == token.DEFINE {
		return !ok && s.Init != nil
	}
	outcome, ok := assignment.Lhs[len(assignment.Lhs)-1].(*ast.Ident)
	test, isComparison := s.Cond.(*ast.BinaryExpr)
	if !ok || !isComparison || len(assignment.Rhs) > 1 {
		return true
	}
	tested, ok := test.X.(*ast.Ident)
	return !ok || tested.Name != outcome.Name || outcome.Name != "err"
}

func TestIfInitializersHideNoEffects(t *testing.T) {
	files := token.NewFileSet()
	err := filepath.WalkDir("../../..", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") {
			return err
		}
		file, err := parser.ParseFile(files, path, nil, 0)
		if err != nil {
			return err
		}
		ast.Inspect(file, func(n ast.Node) bool {
			if s, ok := n.(*ast.IfStmt); ok && hidesEffect(s) {
				t.Errorf("%s: give the initializer a line of its own", files.Position(s.Pos()))
			}
			return true
		})
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}
