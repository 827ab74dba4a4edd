package evaluation

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"syscall"

	"github.com/shapeopt/shapeopt/internal/fileio/atomicfile"
)

// Exists reports whether there is a file or a folder at path.
func Exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// Unused returns path, with a number after it if it is taken.
func Unused(path string) string {
	free := path
	for n := 2; Exists(free); n++ {
		free = fmt.Sprint(path, "-", n)
	}
	return free
}

// Write writes a file atomically, and makes its folder if need be.
func Write(path string, fill func(io.Writer) error) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return atomicfile.Explain(path, err)
	}
	return atomicfile.Write(path, fill)
}

// WriteFile is Write for data at hand.
func WriteFile(path string, data []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Copy copies a file or a folder, following links. A program stays executable,
// and every copy may be written to.
func Copy(to, from string) error {
	file, err := os.Open(from)
	if err != nil {
		return fmt.Errorf("cannot copy: %w", err)
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if !info.IsDir() {
		if err := Write(to, func(w io.Writer) error { _, err := file.WriteTo(w); return err }); err != nil {
			return err
		}
		_ = os.Chmod(to, info.Mode().Perm()|0o600) // some file systems have no modes
		return nil
	}
	names, err := file.Readdirnames(0)
	if err == nil {
		err = atomicfile.Explain(to, os.MkdirAll(to, 0o777))
	}
	for k := 0; k < len(names) && err == nil; k++ {
		err = Copy(filepath.Join(to, names[k]), filepath.Join(from, names[k]))
	}
	return err
}

// Empty removes all that a folder holds, except for one file.
func Empty(dir, except string) error {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if entry.Name() != except {
			err = errors.Join(err, os.RemoveAll(filepath.Join(dir, entry.Name())))
		}
	}
	return err
}

// CheckSpace returns an error if the disk that holds a folder is full, which
// makes any solver fail.
func CheckSpace(dir string) error {
	path := filepath.Join(dir, ".space")
	err := atomicfile.Write(path, func(w io.Writer) error { _, err := w.Write(make([]byte, 1<<18)); return err })
	_ = os.Remove(path)
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		return fmt.Errorf("the solver could not write to %s: %w; the disk or a quota is full, so free some space", dir, errors.Unwrap(err))
	}
	return nil
}
