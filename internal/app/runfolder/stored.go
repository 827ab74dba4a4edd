package runfolder

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
)

// errNewer marks a file that a later shapeopt wrote.
var errNewer = errors.New("use a newer shapeopt")

// readJSON reads a file of the folder, unless its version is a later one. It
// reports whether the file is there.
func (f *Folder) readJSON(name string, into any) (found bool, err error) {
	data, err := os.ReadFile(f.path(name))
	if errors.Is(err, os.ErrNotExist) {
		return false, nil
	} else if err != nil {
		return true, err
	}
	var head struct {
		Version int `json:"format_version"`
	}
	switch err = json.Unmarshal(data, &head); {
	case head.Version > formatVersion:
		return true, fmt.Errorf("%s: the file has version %d, and this shapeopt reads up to %d; %w", f.path(name), head.Version, formatVersion, errNewer)
	case err == nil && head.Version < 1:
		err = errors.New("it has no format_version")
	case err == nil:
		err = json.Unmarshal(data, into)
	}
	if err != nil {
		return true, fmt.Errorf("%s: the file is damaged (%w)", f.path(name), err)
	}
	return true, nil
}

// withRemedy adds to an error of readJSON that has none.
func withRemedy(err error, remedy string) error {
	if err == nil || errors.Is(err, errNewer) {
		return err
	}
	return fmt.Errorf("%w; %s", err, remedy)
}

// writeJSON takes the indent of a file that people read.
func (f *Folder) writeJSON(name string, value any, indent string) error {
	return f.write(name, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", indent)
		encoder.SetEscapeHTML(false)
		return encoder.Encode(value)
	})
}
