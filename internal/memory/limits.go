package memory

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

// rooms lists the limits that Linux shows in its file system. Other systems show none.
func rooms(root fs.FS, h heap) (all []room) {
	if available, ok := number(root, "proc/meminfo", "MemAvailable:"); ok {
		all = append(all, room{available<<10 + h.idle, "on this machine", false})
	}
	for _, l := range [][3]string{{"Max address space", "VmSize:", "-v"}, {"Max data size", "VmData:", "-d"}} {
		if limit, ok := number(root, "proc/self/limits", l[0]); ok {
			taken, _ := number(root, "proc/self/status", l[1])
			all = append(all, room{limit - taken<<10 + h.idle + h.released - arena, fmt.Sprintf("under ulimit %s %d", l[2], limit>>10), true})
		}
	}
	for _, g := range groups(root) {
		limit, ok := number(root, path.Join(g.folder, g.limit), "")
		if !ok {
			continue
		}
		// The system drops the files that it has cached before it ends a process.
		taken, _ := number(root, path.Join(g.folder, g.usage), "")
		for _, list := range []string{"inactive_file ", "active_file "} {
			cached, _ := number(root, path.Join(g.folder, "memory.stat"), g.prefix+list)
			taken -= cached
		}
		name := fmt.Sprintf("under the limit of %s on this job or container (cgroup)", size(float64(limit)))
		resident, _ := number(root, "proc/self/status", "RssAnon:")
		all = append(all, room{limit - max(0, taken-h.idle), name, false}, room{limit - min(h.used, resident<<10), name, true})
	}
	return all
}

// number returns the one that follows key at the start of a line. "max" and "unlimited" are none.
func number(root fs.FS, file, key string) (int64, bool) {
	for _, line := range lines(root, file) {
		if rest, found := strings.CutPrefix(line, key); found {
			word, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
			n, err := strconv.ParseInt(word, 10, 64)
			return n, err == nil && n < 1<<60 // version 1 of cgroups has no word for none
		}
	}
	return 0, false
}

func lines(root fs.FS, file string) []string {
	text, _ := fs.ReadFile(root, file) // a system without the file has no such limit
	return strings.Split(string(text), "\n")
}

// group is the folder of a cgroup, with the names that its version uses.
type group struct{ folder, limit, usage, prefix string }

// groups returns the process's cgroups and all above them, as each may set a limit.
func groups(root fs.FS) (all []group) {
	mounts := lines(root, "proc/self/mountinfo")
	for _, line := range lines(root, "proc/self/cgroup") {
		entry := strings.SplitN(line, ":", 3)
		if len(entry) < 3 {
			continue
		}
		kind, g := "cgroup2", group{limit: "memory.max", usage: "memory.current"}
		if hasMemory(entry[1]) {
			kind, g = "cgroup", group{limit: "memory.limit_in_bytes", usage: "memory.usage_in_bytes", prefix: "total_"}
		} else if entry[1] != "" {
			continue
		}
		for _, mount := range mounts {
			before, after, _ := strings.Cut(mount, " - ")
			place, system := strings.Fields(before), strings.Fields(after)
			if len(place) < 5 || len(system) < 3 || system[0] != kind || kind == "cgroup" && !hasMemory(system[2]) {
				continue
			}
			// A container mounts only its own part of the tree.
			for within := path.Clean("/" + strings.TrimPrefix(entry[2], place[3])); ; within = path.Dir(within) {
				g.folder = path.Join(place[4], within)[1:]
				all = append(all, g)
				if within == "/" {
					break
				}
			}
		}
	}
	return all
}

func hasMemory(list string) bool { return slices.Contains(strings.Split(list, ","), "memory") }
