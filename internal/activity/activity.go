// Package activity knows what the process is busy with. The command shows that
// when it takes long, and clears up after it when it cannot wait for its end.
package activity

import (
	"slices"
	"sync"
	"time"
)

type entry struct {
	name  string
	began time.Time
	undo  func()
}

var (
	mutex sync.Mutex
	going []*entry
)

func add(e *entry) (end func()) {
	mutex.Lock()
	defer mutex.Unlock()
	going = append(going, e)
	return func() {
		mutex.Lock()
		defer mutex.Unlock()
		going = slices.DeleteFunc(going, func(other *entry) bool { return other == e })
	}
}

// Begin notes work that may take long, by a name such as "remeshing the surface".
func Begin(name string) (end func()) { return add(&entry{name: name, began: time.Now()}) }

// Current returns the name of the latest work that is going, or "", and when the earliest began.
func Current() (name string, began time.Time) {
	mutex.Lock()
	defer mutex.Unlock()
	for _, e := range going {
		if name == "" {
			began = e.began
		}
		if e.name != "" {
			name = e.name
		}
	}
	return name, began
}

// OnAbandon has Abandon call undo, until end is called.
func OnAbandon(undo func()) (end func()) { return add(&entry{undo: undo}) }

// Abandon undoes what is half done, just before the process exits. No work begins or ends afterwards.
func Abandon() {
	mutex.Lock()
	for _, e := range slices.Backward(going) {
		if e.undo != nil {
			e.undo()
		}
	}
}
