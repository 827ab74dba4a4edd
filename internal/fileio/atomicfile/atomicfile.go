// Package atomicfile writes files that are never seen half written.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/shapeopt/shapeopt/internal/activity"
)

// Suffix ends the name of a file while it is being written.
const Suffix = ".part"

// Write replaces the file at path by what fill writes, or leaves it as it was.
func Write(path string, fill func(io.Writer) error) error { return write(path, "", fill) }

// WriteDurably is Write for a file that must also survive a power cut. The file that it replaces gets the path old.
func WriteDurably(path, old string, fill func(io.Writer) error) error {
	if err := write(path, old, fill); err != nil {
		return err
	}
	// The new name lasts once its folder is synced, which not every system can do.
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_, _ = folder.Sync(), folder.Close()
	}
	return nil
}

func write(path, old string, fill func(io.Writer) error) error {
	defer activity.OnAbandon(func() { _ = os.Remove(path + Suffix) })()
	file, err := os.Create(path + Suffix)
	if err != nil {
		return Explain(path, err)
	}
	w := bufio.NewWriterSize(file, 1<<16)
	if err = fill(w); err == nil {
		err = w.Flush()
	}
	if err == nil && old != "" {
		err = file.Sync()
	}
	if closing := file.Close(); err == nil {
		err = closing
	}
	if err == nil && old != "" {
		_ = os.Rename(path, old) // there may be none yet
	}
	if err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		_ = os.Remove(file.Name()) // the first error says more
	}
	return Explain(path, err)
}

// Explain adds the remedy to an error from writing the file at path.
func Explain(path string, err error) error {
	if err == nil {
		return nil
	}
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	switch {
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT), errors.Is(err, syscall.EFBIG):
		return fmt.Errorf("cannot write %s: %w; the disk or a quota is full, so free some space", path, err)
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS):
		return fmt.Errorf("cannot write %s: %w; choose a folder that you may write to", path, err)
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("cannot write %s: its folder does not exist; make it first", path)
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
