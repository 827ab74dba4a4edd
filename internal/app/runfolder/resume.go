package runfolder

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/shapeopt/shapeopt/internal/fileio/atomicfile"
	"github.com/shapeopt/shapeopt/study"
)

// identity is the content of run.json.
type identity struct {
	FormatVersion int               `json:"format_version"`
	Settings      map[string]string `json:"settings"`
}

// compareIdentity names all that has changed since the run began.
func (f *Folder) compareIdentity() error {
	var before identity
	if _, err := f.readJSON(identityFile, &before); err != nil {
		return withRemedy(err, "it is needed to resume, so start again with --overwrite")
	}
	var changes []string
	keys := slices.AppendSeq(slices.Collect(maps.Keys(before.Settings)), maps.Keys(f.plan.Identity))
	slices.Sort(keys)
	for _, key := range slices.Compact(keys) {
		switch was, is := before.Settings[key], f.plan.Identity[key]; {
		case was == is:
		case !strings.HasPrefix(cmp.Or(was, is), "sha256 "):
			changes = append(changes, fmt.Sprintf("%s was %.60s and is now %.60s", key, cmp.Or(was, "not set"), cmp.Or(is, "not set")))
		case was != "" && is != "":
			changes = append(changes, key+" has other content")
		}
	}
	if len(changes) > 0 {
		return fmt.Errorf("%s: cannot resume, as the case has changed: %s; only optimizer.max_iterations, max_evaluations and verify may change, so undo the rest, or start again with --overwrite",
			f.dir, strings.Join(changes, ", "))
	}
	return nil
}

// Begin attaches the study, and takes it to the folder's checkpoint if there is
// one. It returns the iteration from which the run goes on.
func (f *Folder) Begin(s *study.Study) (iteration int, err error) {
	f.study, f.savedAt = s, time.Now()
	file, err := os.Open(f.path(checkpointFile))
	if err == nil {
		iteration, err = s.Restore(file)
		err = errors.Join(err, file.Close())
	}
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return 0, fmt.Errorf("%s: cannot resume: %w; start again with --overwrite", f.path(checkpointFile), err)
	}
	// What lies beyond the checkpoint is written again.
	for _, name := range f.manifest.names {
		if index, format, isFrame := parseFrameName(name); name == summaryFile || name == reportFile || isFrame && index >= iteration {
			if err := f.remove(name); err != nil {
				return 0, err
			}
		} else if isFrame && format == "vtu" && f.exists(name) {
			f.series = append(f.series, index)
		}
	}
	slices.Sort(f.series)
	if err := cmp.Or(f.claim(historyFile), f.beginJournal(iteration)); err != nil {
		return 0, err
	}
	return iteration, f.history.open(f.path(historyFile), s.Setup(), iteration)
}

// checkpointDue keeps the time for checkpoints under 2% of a cheap run. A costly
// one saves every iterate.
func (f *Folder) checkpointDue() bool {
	return f.study.Costly() || time.Since(f.savedAt) > max(time.Second, 50*f.saveTook)
}

// save writes what a killed run is reported and resumed from.
func (f *Folder) save(d *Design) error {
	start := time.Now()
	err := f.saveJournal(d)
	if err == nil {
		err = f.checkpoint()
	}
	f.savedAt, f.saveTook = time.Now(), time.Since(start)
	return err
}

func (f *Folder) checkpoint() error {
	if err := f.claim(checkpointFile); err != nil {
		return err
	}
	return atomicfile.WriteDurably(f.path(checkpointFile), f.study.Checkpoint)
}
