package main

import (
	"errors"
	"fmt"
	"image/png"
	"io"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/app/casefile"
	"github.com/shapeopt/shapeopt/internal/fileio/atomicfile"
	"github.com/shapeopt/shapeopt/internal/testkit/judge"
	"github.com/shapeopt/shapeopt/mesh"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

// measure runs a case in dir, draws it beside that folder, and returns its row of the table.
func measure(c yardstickCase, binary, dir string) ([]string, error) {
	r, err := c.run(binary, dir)
	if err != nil {
		return nil, err
	}
	file, err := casefile.Read(r.file, r.settings)
	if err != nil {
		return nil, err
	}
	start, err := meshfile.Read(dir + "/" + file.Mesh)
	if err != nil {
		return nil, err
	}
	final, err := meshfile.Read(r.result("final.stl"))
	if err != nil {
		return nil, err
	}
	var errs [4]error
	row := []string{
		"", "", r.share(*r.Objective.Final), fmt.Sprintf("%.6g", *r.Objective.Final), fmt.Sprint(r.Evaluations), fmt.Sprintf("%.1f", r.Seconds["total"]),
		string(r.Status), creases(start.Surface, final.Surface), fmt.Sprintf("%.2f%%", 100*judge.Foil(final.Surface)), "-", "-",
	}
	row[0], errs[0] = r.bestWithin(10)
	row[1], errs[1] = r.bestWithin(25)
	if !r.Feasible {
		row[6] += ", infeasible"
	}
	if c.mirror != (r3.Vec{}) {
		row[9] = fmt.Sprintf("%.2f", judge.MirrorError(final.Surface, c.center, c.mirror))
	}
	if start.Solid != nil {
		row[10], errs[2] = refinedFigures(file, dir+"/"+file.Mesh, r.result("final.inp"))
	}
	behind := r3.Vec{X: -c.eye.X, Y: -c.eye.Y, Z: -c.eye.Z / 2}
	picture := judge.Draw(600, 520, judge.View{Surface: start.Surface, Eye: c.eye}, judge.View{Surface: final.Surface, Eye: c.eye},
		judge.View{Surface: final.Surface, Eye: behind})
	errs[3] = atomicfile.Write(dir+".png", func(w io.Writer) error { return png.Encode(w, picture) })
	return row, errors.Join(errs[:]...)
}

// creases words their number or, if the start has some, their length as a share of the start's.
func creases(start, final *mesh.Surface) string {
	count, length := judge.Creases(final)
	if _, before := judge.Creases(start); before > 0 {
		return fmt.Sprintf("%.0f%%", 100*length/before)
	}
	return fmt.Sprint(count)
}
