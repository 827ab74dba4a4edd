package sensitivity

import (
	"fmt"
	"slices"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/table"
)

// layout gives the columns of a table their meaning. Each list may be empty.
type layout struct{ id, position, data []int }

// plainLayouts holds, by the number of columns, how many of them are the id and the position.
var (
	plainLayouts  = map[int][2]int{1: {0, 0}, 2: {1, 0}, 3: {0, 0}, 4: {1, 0}, 5: {1, 3}, 6: {0, 3}, 7: {1, 3}}
	planarLayouts = map[int][2]int{1: {0, 0}, 2: {1, 0}, 3: {1, 0}, 4: {1, 0}, 5: {1, 2}, 6: {0, 3}, 7: {1, 3}}
)

// namedLayout finds the id and the position by their names, and takes all else for data.
func namedLayout(t *table.Table) (l layout) {
	if k := t.Find(table.IDNames...); k >= 0 {
		l.id = []int{k}
	}
	for k, axis := range []string{"x", "y", "z"} {
		if c := t.Find(axis, "points"+fmt.Sprint(k), "coord"+axis, axis+"coord", axis+"coordinate", "pos"+axis); c >= 0 && len(l.position) == k {
			l.position = append(l.position, c)
		}
	}
	if len(l.position) == 1 {
		l.position = nil
	}
	for k, name := range t.Header {
		if !slices.Contains(l.id, k) && !slices.Contains(l.position, k) && name != "" { // a spreadsheet's own row numbers have no name
			l.data = append(l.data, k)
		}
	}
	return l
}

// components returns the columns called stem with x, y and z, or with 0, 1 and 2.
func components(t *table.Table, stem string, planar bool) []int {
	for _, axes := range []string{"xyz", "012"} {
		var found []int
		for _, axis := range axes {
			if k := t.Find(stem + string(axis)); k >= 0 {
				found = append(found, k)
			} else {
				break
			}
		}
		if len(found) == 3 || len(found) == 2 && planar {
			return found
		}
	}
	return nil
}

// vectorAmong returns the one vector among the columns, or nil.
func vectorAmong(t *table.Table, columns []int, planar bool) (vector []int) {
	for _, k := range columns {
		key := table.Key(t.Header[k])
		if stem, isFirst := strings.CutSuffix(key, "x"); isFirst || strings.HasSuffix(key, "0") {
			if !isFirst {
				stem = key[:len(key)-1]
			}
			if found := components(t, stem, planar); found != nil && vector != nil {
				return nil
			} else if found != nil {
				vector = found
			}
		}
	}
	return vector
}

func gradientLayout(t *table.Table, o Options, planar bool) (l layout, err error) {
	if o.Columns != nil || t.Header == nil {
		return listedLayout(t, o, planar)
	}
	l = namedLayout(t)
	if l.id == nil && l.position == nil && len(l.data) > 1 {
		l.id, l.data = l.data[:1], l.data[1:] // under a name of the user's
	}
	switch vector := vectorAmong(t, l.data, planar); {
	case o.Field != "":
		l.data = components(t, o.Field, planar)
		if l.data == nil {
			l.data = make([]int, 1)
			l.data[0], err = t.Column(o.Field)
		}
	case components(t, "g", planar) != nil:
		l.data = components(t, "g", planar)
	case t.Find("gn") >= 0:
		l.data = []int{t.Find("gn")}
	case len(l.data) == len(vector) && vector != nil:
		l.data = vector
	case len(l.data) == 1 && !endsInAxis(t.Header[l.data[0]]):
	default:
		err = fmt.Errorf("%s: it is not clear which of the columns %s hold the gradient; call them gx, gy, gz or gn, or name them with columns",
			t.File, strings.Join(t.Header, ", "))
	}
	return l, err
}

func endsInAxis(name string) bool {
	key := table.Key(name)
	return len(key) == 2 && strings.ContainsAny(key[1:], "xyz") || strings.HasSuffix(key, "dx") || strings.HasSuffix(strings.ToLower(name), "_x")
}

// listedLayout reads the chosen columns, or all, as a plain table.
func listedLayout(t *table.Table, o Options, planar bool) (l layout, err error) {
	columns, err := chosen(t, o)
	if err != nil {
		return l, err
	}
	counts, known := plainLayouts[len(columns)]
	if planar {
		counts, known = planarLayouts[len(columns)]
	}
	named := namedLayout(t)
	switch byPosition := o.Match == "position" || o.Match == "interpolate"; {
	case !known || o.Columns == nil && counts == [2]int{}:
		return l, fmt.Errorf("%s: %d columns are no gradient; write id,gx,gy,gz or id,gn, or choose the columns with columns", t.File, len(columns))
	case len(columns) == 4 && !planar && (byPosition && t.Header == nil || slices.Equal(columns[:3], named.position)):
		counts = [2]int{0, 3}
	case planar && named.id != nil && !slices.Contains(columns, named.id[0]) && len(columns) <= 3:
		counts = [2]int{}
	}
	l = layout{columns[:counts[0]], columns[counts[0] : counts[0]+counts[1]], columns[counts[0]+counts[1]:]}
	return l.completed(named), nil
}

func chosen(t *table.Table, o Options) (columns []int, err error) {
	if o.Field != "" && o.Columns == nil {
		return nil, fmt.Errorf("%s: the table has no header, so no field; choose its columns by number with columns", t.File)
	}
	for k := 0; o.Columns == nil && k < t.Width; k++ {
		columns = append(columns, k)
	}
	for _, choice := range o.Columns {
		k, err := t.Column(choice)
		if err != nil {
			return nil, err
		}
		columns = append(columns, k)
	}
	return columns, nil
}

// completed takes what was not chosen from the header, or else the ids from the first column.
func (l layout) completed(named layout) layout {
	if len(l.id)+len(l.position) == 0 {
		l.id = named.id
		if l.id == nil && named.position == nil {
			l.id = []int{0}
		}
	}
	if len(l.position) == 0 && !slices.ContainsFunc(named.position, func(k int) bool { return slices.Contains(l.data, k) }) {
		l.position = named.position
	}
	return l
}
