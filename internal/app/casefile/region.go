package casefile

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/suggest"
	"github.com/shapeopt/shapeopt/internal/fileio/textfile"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/responses"
)

// rimRegion is the name of the nodes on the rim of an open surface.
const rimRegion = "boundary"

// regions holds named groups among the nodes of one mesh.
type regions struct{ *mesh.Surface }

// newRegions starts with a copy of the mesh's own sets.
func newRegions(s mesh.Surface) regions {
	own := s.Sets
	s.Sets = map[string][]int32{}
	maps.Copy(s.Sets, own)
	return regions{&s}
}

// addRegions stores the case's regions among the surface's sets. Lists of nodes
// belong to the mesh as it was read, and shapes to the mesh that is optimized,
// so each kind has its turn. Faces are left to addFaces.
func (b *builder) addRegions(in regions, lists bool) error {
	var errs []error
	for _, name := range slices.Sorted(maps.Keys(b.Regions)) {
		region := b.Regions[name]
		if (region.Nodes != nil) != lists || region.isFace() {
			continue
		}
		nodes, err := b.regionNodes(in, &region)
		if err == nil && len(nodes) == 0 {
			box := vec.Bounds(in.Nodes)
			err = region.node.errorf("the region %q is empty: it holds no node of the surface, which spans %s to %s; check its position and units",
				name, vec.Format(box.Min), vec.Format(box.Max))
		}
		in.Sets[name], errs = nodes, append(errs, err)
	}
	return errors.Join(errs...)
}

func (b *builder) regionNodes(in regions, r *Region) (nodes []int32, err error) {
	if _, err := r.oneOf(keysOf[Region]()...); err != nil {
		return nil, err
	}
	if r.Nodes != nil {
		return b.listedNodes(in, r.at("nodes"), r.Nodes)
	}
	shape, err := b.shape(&r.Shape, responses.Mesh)
	if err != nil {
		return nil, err
	}
	// A face that lies on the shape counts, even if its file rounded it to float32.
	box := vec.Bounds(in.Nodes)
	tolerance := min(1e-6*box.Diagonal()+1e-7*vec.Longest(in.Nodes), 1e-4*box.Diagonal())
	for i, p := range in.Nodes {
		if distance, _ := shape.Distance(p); distance <= tolerance {
			nodes = append(nodes, int32(i))
		}
	}
	return nodes, nil
}

// listedNodes leaves out the ids of nodes inside a solid.
func (b *builder) listedNodes(in regions, at *node, list *NodeList) (nodes []int32, err error) {
	const inside = -1
	index := map[int64]int32{}
	if solid := b.given; solid != nil {
		for _, id := range solid.IDs {
			index[id] = inside
		}
	}
	for i := range int32(len(in.Nodes)) {
		index[in.ID(i)] = i
	}
	add := func(id int64) error {
		i, known := index[id]
		if !known {
			return fmt.Errorf("%s has no node %d; use the file's own ids, or count from 0 if it has none", b.Mesh, id)
		}
		if i != inside {
			nodes = append(nodes, i)
		}
		return nil
	}
	for k, id := range list.IDs {
		if err := add(id); err != nil {
			return nil, at.items[k].errorf("%w", err)
		}
	}
	if list.File != "" {
		data, err := b.readInput(list.File)
		if err != nil {
			return nil, at.errorf("%w", err)
		}
		notices, err := scanIDs(data, add)
		if fault, ok := errors.AsType[*textfile.Error](err); ok {
			fault.File = b.resolve(list.File)
			return nil, fault
		}
		for _, notice := range notices {
			notice = b.resolve(list.File) + ": " + notice
			if !slices.Contains(b.job.Notices, notice) {
				b.job.Notices = append(b.job.Notices, notice)
			}
		}
	}
	slices.Sort(nodes)
	return slices.Compact(nodes), nil
}

// nodesIn returns the nodes of the regions named under a key, or nil for no names.
func (in regions) nodesIn(owner Source, key string, names []string) (nodes []int32, err error) {
	for _, name := range names {
		set, err := in.namedSet(name)
		if err != nil {
			return nil, owner.at(key).errorf("%w", err)
		}
		nodes = append(nodes, set...)
	}
	// Fixing the rim of a closed surface fixes nothing, which is no fault.
	if len(names) > 0 && len(nodes) == 0 && key != "fixed" {
		return nil, owner.at(key).errorf("the region %q is empty, as the surface is closed; name another", rimRegion)
	}
	slices.Sort(nodes)
	return slices.Compact(nodes), nil
}

// spelling returns the name of the set that is meant. It ignores case where the exact name is unknown, as decks do.
func (in regions) spelling(name string) string {
	if _, exact := in.Sets[name]; exact || name == rimRegion {
		return name
	}
	for _, known := range slices.Sorted(maps.Keys(in.Sets)) {
		if strings.EqualFold(name, known) {
			return known
		}
	}
	return name
}

func (in regions) namedSet(name string) ([]int32, error) {
	known := slices.Sorted(maps.Keys(in.Sets))
	k := slices.Index(known, in.spelling(name))
	switch {
	case k >= 0 && len(in.Sets[known[k]]) == 0:
		return nil, fmt.Errorf("the set %q is empty: none of its nodes is on the surface; name another", known[k])
	case k >= 0:
		return in.Sets[known[k]], nil
	case name != rimRegion:
		return nil, fmt.Errorf("unknown region %s; %s", textfile.Quote(name), suggest.Among(name, append(known, rimRegion)))
	}
	var rim []int32
	for t, across := range mesh.NewTopology(in.Surface).Across {
		for k, other := range across {
			if other == mesh.Rim {
				rim = append(rim, in.Triangles[t][k], in.Triangles[t][(k+1)%3])
			}
		}
	}
	return rim, nil
}
