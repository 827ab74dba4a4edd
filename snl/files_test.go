package snl

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/fileio/table"
)

const (
	someAnchors   = "id,x,y\nA,0,0\nB,6,0\nC,0,8\n"
	someDistances = "from,to,distance\ns,A,5\ns,B,5\nC,s,5\n"
)

func parsed(anchors, distances string) (*Network, error) {
	a, errA := table.Parse("a.csv", []byte(anchors))
	d, errD := table.Parse("d.csv", []byte(distances))
	if err := errors.Join(errA, errD); err != nil {
		return nil, err
	}
	return fromTables(a, d)
}

func TestTablesInOtherForms(t *testing.T) {
	for _, c := range [][2]string{
		{"A,0,0\nB,6,0\nC,0,8\n", "s,A,5\ns,B,5\nC,s,5\n"},
		{"\ufeffY (m);X (m);ID;Note\r\n0;0;A;roof\r\n0;6,0;B;door\r\n8;0;C;\r\n", "Distance;From;To\n5,0;s;A\n5;s;B\n5;C;s\n"},
		{"name,east,north\nA,0,0\nB,6,0\nC,0,8\nA,0,0\n", someDistances + "A,s,5\ns,s,0\nB,C,10.1\n"},
		{"id,x,y\nA,0,0\nB,6,0\n\u00c7,0,8\n", "from,to,distance\ns,A,5\ns,B,5\nC\u0327,s,5\n"},
		{"id,x,y\n1,0,0\n2,6,0\n3,0,8\n", "from,to,distance\n4,1,5\n4,2,5\n3,4,5\n"},
	} {
		n, err := parsed(c[0], c[1])
		if err != nil {
			t.Fatalf("%q: %v", c, err)
		}
		if got := located(t, n).Positions; len(got) != 1 || !(RMSD(got, []r3.Vec{{X: 3, Y: 4}}) < 1e-9) {
			t.Errorf("%q: got %v", c, got)
		}
	}
}

func TestBadTablesAreRefusedWithTheirLine(t *testing.T) {
	for _, c := range [][3]string{
		{someAnchors, someDistances + "t,A,-2\n", `d.csv:5: the distance from "t" to "A" is -2, which is negative`},
		{someAnchors, someDistances + "\nA,s,5.1\n", `d.csv:6: the distance from "A" to "s" is 5.1, which conflicts with 5 at d.csv:2`},
		{someAnchors, someDistances + "s,s,1\n", "d.csv:5: "},
		{someAnchors, someDistances + "A,B,6000\n", "one unit"},
		{someAnchors, someDistances + "t,A,NaN\n", "d.csv:5: "},
		{someAnchors, someDistances + "t,A,1e200\n", "d.csv:5: "},
		{someAnchors, someDistances + ",A,1\n", "d.csv:5: column 1 is empty"},
		{someAnchors + "B,6,1\n", someDistances, `a.csv:5: anchor "B" has another position at line 3`},
		{"id,x\nA,1\n", someDistances, `no column "y"`},
		{"x,y,z\n1,2,3\n", someDistances, `no column "id"`},
		{someDistances, someAnchors, "a.csv: this is a table of distances"},
		{someAnchors, someAnchors, "d.csv: this is a table of positions"},
	} {
		if _, err := parsed(c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("got %v, want %s", err, c[2])
		}
	}
}

func TestNamesStayText(t *testing.T) {
	names := []string{`a,"b"`, "#1", "<b>&", "-7", "=1+1"}
	r := &Result{Positions: []r3.Vec{{X: 1}, {X: 2}, {X: 3}, {X: 4}, {X: 0.1, Y: 1e-30}}}
	var positions, plot bytes.Buffer
	r.Relaxed = r.Positions
	n := &Network{Dimension: 2, Names: append([]string{"<A>"}, names...), Anchors: []r3.Vec{{Y: 1}}}
	if err := errors.Join(WritePositions(&positions, 2, names, r.Positions), WritePlot(&plot, n, r)); err != nil {
		t.Fatal(err)
	}
	names[4] = "'=1+1"
	if back, err := parsed(positions.String(), "s,t,1\n"); err != nil || !slices.Equal(back.Names[:5], names) || !slices.Equal(back.Anchors, r.Positions) {
		t.Errorf("read back %+v, %v", back, err)
	}
	var svg struct {
		Titles []string `xml:"circle>title"`
	}
	if err := xml.Unmarshal(plot.Bytes(), &svg); err != nil || !slices.Equal(svg.Titles, n.Sensors()) {
		t.Errorf("the plot names %q, %v", svg.Titles, err)
	}
}

func FuzzTables(f *testing.F) {
	f.Add(someAnchors, someDistances)
	f.Add("1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n", "1 5 1\n2 5 0\n3 5 1e-9\n4 5 9e9\n5 6 1\n")
	f.Fuzz(func(t *testing.T, anchors, distances string) {
		n, err := parsed(anchors, distances)
		if err != nil {
			return
		}
		r, err := Locate(t.Context(), n, Options{MaxIterations: 10})
		if err == nil && (!(r.Misfit >= 0) || WritePlot(io.Discard, n, r) != nil) {
			t.Errorf("%+v", r)
		}
	})
}
