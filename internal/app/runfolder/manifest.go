package runfolder

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/atomicfile"
)

const manifestHeader = "# The files that shapeopt wrote here. --overwrite removes these and no others.\n"

// manifest lists the files of a run, with forward slashes. It only grows, and a
// name is added before its file is made.
type manifest struct {
	path   string
	names  []string
	listed map[string]bool
	// ragged says that the file ends within a line, as after a full disk.
	ragged bool
}

func readManifest(path string) (*manifest, error) {
	m := &manifest{path: path, listed: map[string]bool{}}
	data, err := os.ReadFile(path)
	if errors.Is(err, os.ErrNotExist) {
		return m, nil
	} else if err != nil {
		return nil, fmt.Errorf("%w; choose another folder with --out", err)
	}
	text, ours := strings.CutPrefix(strings.ReplaceAll(string(data), "\r\n", "\n"), manifestHeader)
	if !ours {
		return nil, fmt.Errorf("%s: shapeopt did not write this file, and needs its name; move it, or choose another folder with --out", path)
	}
	for line := range strings.Lines(text) {
		name, whole := strings.CutSuffix(line, "\n")
		m.ragged = !whole
		if whole && filepath.IsLocal(name) {
			m.names, m.listed[name] = append(m.names, name), true
		}
	}
	return m, nil
}

func (m *manifest) has(name string) bool { return m.listed[name] }

func (m *manifest) reset() error {
	m.names, m.listed = nil, map[string]bool{}
	return m.rewrite()
}

func (m *manifest) rewrite() error {
	err := atomicfile.Write(m.path, func(w io.Writer) error {
		_, err := io.WriteString(w, manifestHeader+strings.Join(append(m.names, ""), "\n"))
		return err
	})
	m.ragged = err != nil
	return err
}

func (m *manifest) add(name string) error {
	if m.has(name) {
		return nil
	}
	if m.ragged {
		if err := m.rewrite(); err != nil {
			return err
		}
	}
	file, err := os.OpenFile(m.path, os.O_WRONLY|os.O_APPEND, 0)
	if err == nil {
		_, err = file.WriteString(name + "\n")
		err = errors.Join(err, file.Close())
	}
	m.ragged = err != nil
	if err == nil {
		m.names, m.listed[name] = append(m.names, name), true
	}
	return atomicfile.Explain(m.path, err)
}
