// Package testenv finds the reference data and the peer programs that some tests
// need. Such a test skips without them, unless SHAPEOPT_NO_SKIP is set.
package testenv

import (
	"bytes"
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("SHAPEOPT_NO_SKIP") != "" {
		t.Fatalf("needs %s, and SHAPEOPT_NO_SKIP is set", what)
	}
	t.Skipf("needs %s", what)
}

// Built skips the test if a peer program could not be built.
func Built(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		missing(t, "a peer program: "+err.Error())
	}
}

// Data returns the path of a file or folder under SHAPEOPT_DATA.
func Data(t testing.TB, path ...string) string {
	t.Helper()
	root := os.Getenv("SHAPEOPT_DATA")
	if root == "" {
		missing(t, "the reference data; set SHAPEOPT_DATA to its folder")
	}
	return filepath.Join(append([]string{root}, path...)...)
}

// CalculiXDecks returns the folder of the decks in Debian's calculix-ccx-test: that of
// SHAPEOPT_CCX_DECKS, or else the one where the package installs them.
func CalculiXDecks(t testing.TB) string {
	t.Helper()
	folder := cmp.Or(os.Getenv("SHAPEOPT_CCX_DECKS"), "/usr/share/doc/calculix-ccx-test/examples/test")
	if _, err := os.Stat(folder); err != nil {
		missing(t, "the decks of calculix-ccx-test; install it, or set SHAPEOPT_CCX_DECKS to their folder")
	}
	return folder
}

// Program returns the path of a program on the PATH.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		missing(t, "the program "+name)
	}
	return path
}

// Python runs a script that imports the given module, and returns its output.
// It uses the first python3 on the PATH that has the module.
func Python(t testing.TB, module, script string, args ...string) string {
	t.Helper()
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		python := filepath.Join(dir, "python3")
		if exec.Command(python, "-c", "import "+module).Run() != nil {
			continue
		}
		var stderr bytes.Buffer
		command := exec.Command(python, append([]string{"-c", script}, args...)...)
		command.Stderr = &stderr
		out, err := command.Output()
		if err != nil {
			t.Fatalf("python: %v\n%s%s", err, out, &stderr)
		}
		return strings.TrimSpace(string(out))
	}
	missing(t, "Python with the module "+module)
	return ""
}
