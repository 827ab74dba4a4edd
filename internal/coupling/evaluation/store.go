// Package evaluation keeps the numbered folders in which solvers run. A folder
// is found by a digest of its nodes, so a resumed run finds its finished work.
package evaluation

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"unsafe"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/coupling/launch"
	"github.com/shapeopt/shapeopt/internal/fileio/atomicfile"
)

const (
	digestFile = ".nodes"
	// ByHand is the name of the file that marks an analysis's folder as filled by a user.
	ByHand = ".by-hand"
	// trash starts the name of a folder while it is being removed.
	trash = ".removing-"
)

// Store is the folder that holds all evaluations of a run.
type Store struct {
	dir     string
	numbers map[string]int // by digest
	next    int
}

// Open reads what a store holds. Its folder need not exist.
func Open(dir string) (*Store, error) {
	s := &Store{dir: dir, numbers: map[string]int{}}
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR) {
		return nil, fmt.Errorf("%w; choose another folder with --out", err)
	}
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if strings.HasPrefix(entry.Name(), trash) {
			_ = os.RemoveAll(path) // what stays does no harm
		}
		number, err := strconv.Atoi(entry.Name())
		if err != nil || path != s.path(number) {
			continue
		}
		_ = os.Remove(filepath.Join(path, digestFile+atomicfile.Suffix))
		if digest, err := os.ReadFile(filepath.Join(path, digestFile)); err == nil {
			s.numbers[string(digest)] = number
		} else if entry.IsDir() && os.Remove(path) == nil {
			continue // it was empty, as its making was cut short
		}
		s.next = max(s.next, number+1)
	}
	return s, nil
}

func (s *Store) path(number int) string { return filepath.Join(s.dir, fmt.Sprintf("%04d", number)) }

// Folder returns the folder of these nodes, and makes it if they are new.
func (s *Store) Folder(nodes []r3.Vec) (string, error) {
	digest := digestOf(nodes)
	if number, known := s.numbers[digest]; known {
		return s.path(number), nil
	}
	dir := s.path(s.next)
	if err := WriteFile(filepath.Join(dir, digestFile), []byte(digest)); err != nil {
		return "", err
	}
	s.numbers[digest] = s.next
	s.next++
	return dir, nil
}

// Find returns the folder of these nodes, if there is one.
func (s *Store) Find(nodes []r3.Vec) (dir string, found bool) {
	number, found := s.numbers[digestOf(nodes)]
	return s.path(number), found
}

func digestOf(nodes []r3.Vec) string {
	return Digest(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(nodes))), len(nodes)*int(unsafe.Sizeof(r3.Vec{}))))
}

// Before returns the folders that are older than one.
func (s *Store) Before(current string) (dirs []string) {
	number, _ := strconv.Atoi(filepath.Base(current)) // the store has named it
	for _, old := range slices.Sorted(maps.Values(s.numbers)) {
		if old < number {
			dirs = append(dirs, s.path(old))
		}
	}
	return dirs
}

// Digest returns a text that differs for different data.
func Digest(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// Prune removes the folders that are older than current, except for the latest
// keep of them and those with files from a user.
func (s *Store) Prune(current string, keep int) error {
	number, err := strconv.Atoi(filepath.Base(current))
	for _, old := range slices.Sorted(maps.Values(s.numbers)) {
		if err == nil && old < number-keep && !filledByHand(s.path(old)) {
			err = s.remove(old)
		}
	}
	return err
}

// ClearCommands ends the commands that run in a store, and removes its folders,
// except for those with files from a user.
func ClearCommands(dir string) error {
	s, err := Open(dir)
	if err != nil {
		return err
	}
	for _, number := range slices.Sorted(maps.Values(s.numbers)) {
		for _, analysis := range subfolders(s.path(number)) {
			err = errors.Join(err, launch.ForgetAll(analysis))
		}
		if err == nil && !filledByHand(s.path(number)) {
			err = s.remove(number)
		}
	}
	removeIfEmpty(dir)
	return err
}

// Clear empties a store. Folders with files from a user are moved into a new
// folder beside it, whose path is returned.
func Clear(dir string) (aside string, err error) {
	if err := ClearCommands(dir); err != nil {
		return "", err
	}
	s, err := Open(dir)
	if err != nil || len(s.numbers) == 0 {
		return "", err
	}
	aside = Unused(dir + "-by-hand")
	err = os.Mkdir(aside, 0o777)
	for _, number := range s.numbers {
		err = errors.Join(err, os.Rename(s.path(number), filepath.Join(aside, filepath.Base(s.path(number)))))
	}
	removeIfEmpty(dir)
	return aside, atomicfile.Explain(aside, err)
}

// removeIfEmpty leaves a link to a folder as it is.
func removeIfEmpty(dir string) {
	if info, err := os.Lstat(dir); err == nil && info.IsDir() {
		_ = os.Remove(dir) // it stays if it holds the user's files
	}
}

// remove renames first, so that half a folder is never taken for a whole one.
func (s *Store) remove(number int) error {
	maps.DeleteFunc(s.numbers, func(_ string, n int) bool { return n == number })
	doomed := filepath.Join(s.dir, trash+strconv.Itoa(number))
	if err := errors.Join(os.Rename(s.path(number), doomed), os.RemoveAll(doomed)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("cannot remove %s: %w; remove it yourself", s.path(number), err)
	}
	return nil
}

func filledByHand(dir string) bool {
	return slices.ContainsFunc(subfolders(dir), func(analysis string) bool { return Exists(filepath.Join(analysis, ByHand)) })
}

func subfolders(dir string) (paths []string) {
	entries, _ := os.ReadDir(dir) // a folder that cannot be read fails when it is changed
	for _, entry := range entries {
		if entry.IsDir() {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return paths
}
