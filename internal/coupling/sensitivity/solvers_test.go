package sensitivity

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/domain/ribbon"
	"github.com/shapeopt/shapeopt/internal/geom/vec"
	"github.com/shapeopt/shapeopt/internal/testkit/primitive"
	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
	"github.com/shapeopt/shapeopt/mesh/meshfile"
)

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// The scalar, put along our normals, must be the normal part of SU2's own vector.
func TestSignOfSurfaceAdjoint(t *testing.T) {
	dir := testenv.Data(t, "sensitivities", "su2")
	flat := must(meshfile.Read(filepath.Join(dir, "mesh_NACA0012_inv.su2")))(t).Surface
	r := must(ribbon.New(flat, flat.Sets["farfield"]))(t)
	target := &Target{Geometry: r.Curve(r.Surface.Nodes), FluidInside: func(id int64) bool { return r.Outer[id] }}
	path := filepath.Join(dir, "surface_adjoint.csv")
	got, want := must(Gradient(path, Options{Field: su2Scalar}, target))(t), must(Gradient(path, Options{Field: su2Vector}, target))(t)
	if !slices.Equal(must(Gradient(path, Options{}, target))(t), want) {
		t.Error("the vector of a discrete adjoint is not used")
	}
	for i, n := range target.Normals {
		want[i] = r3.Scale(r3.Dot(want[i], n), n)
	}
	t.Logf("off by %.1e", miss(got, want))
	if miss(got, want) > 1e-6 {
		t.Error("the scalar does not agree with the vector")
	}
}

// The continuous adjoint leaves the vector zero, and only the scalar counts.
func TestSU2ScalarSigns(t *testing.T) {
	target := onto(primitive.Sphere(30))
	text := rows(target.Geometry, "PointID,Sensitivity_x,Sensitivity_y,Sensitivity_z,Surface_Sensitivity\n", "%[1]v,0,0,0,%[8]v")
	for _, c := range []struct {
		name, field string
		fluidInside bool
		sign        float64
	}{
		{"surface_adjoint.csv", "", false, -1}, {"surface_adjoint.csv", "", true, 1},
		{"surface_sens.csv", su2Scalar, false, 1}, {"surface_sens.csv", su2Scalar, true, -1},
	} {
		target.FluidInside = func(int64) bool { return c.fluidInside }
		got := must(Gradient(save(t, c.name, text), Options{Field: c.field}, target))(t)
		floats.Scale(c.sign, vec.Flat(got))
		if miss(got, exact(target.Geometry)) > 1e-14 {
			t.Errorf("%+v: the sign is wrong", c)
		}
	}
	if _, err := Gradient(save(t, "g.csv", text), Options{Field: su2Scalar}, target); err == nil {
		t.Error("a scalar of unknown sign was read")
	}
}

// At the wing's uppermost point the normal into the fluid is +z, and at its lowest −z.
func TestSignOfSurfaceSens(t *testing.T) {
	path := testenv.Data(t, "sensitivities", "su2", "surface_sens_cd_1.csv")
	vectors, scalars := must(readTable(path, Options{}, false))(t), must(readTable(path, Options{Field: su2Scalar}, false))(t)
	if len(vectors.vectors) != 4556 || vectors.ids[0] != 200 || vectors.vectors[0].X != 1.073838439656687 {
		t.Errorf("read %d vectors, first %v", len(vectors.vectors), vectors.vectors[0])
	}
	for _, up := range []float64{1, -1} {
		row := slices.Index(vectors.points, slices.MaxFunc(vectors.points, func(a, b r3.Vec) int { return int(math.Copysign(1, up*(a.Z-b.Z))) }))
		if got, v := scalars.scalars[row], vectors.vectors[row]; !scalars.intoFluid || got*up*v.Z <= 0 || math.Abs(got-up*v.Z) > 0.1*vec.Norm(v) {
			t.Errorf("at %v the scalar is %g and the vector %v", vectors.points[row], got, v)
		}
	}
}

func TestCalculiXAgreesWithDifferences(t *testing.T) {
	deck, ccx := testenv.Data(t, "sensitivities", "calculix", "cantilever_c3d4.inp"), testenv.Program(t, "ccx")
	file := must(meshfile.Read(deck))(t)
	target := onto(file.Surface)
	target.Optional = func(int64) bool { return true }
	stress := "\nMISES STRESS"
	if version, _ := exec.Command(ccx, "-v").Output(); bytes.Contains(version, []byte("2.20")) {
		stress = "\nSTRESS"
	}
	solve := func(nodes []r3.Vec) string {
		var text bytes.Buffer
		if err := file.Rewrite(&text, file.Surface.IDs, nodes); err != nil {
			t.Fatal(err)
		}
		command := exec.Command(ccx, "-i", "job")
		command.Dir, command.Env = filepath.Dir(save(t, "job.inp", strings.ReplaceAll(text.String(), "\nSTRESS", stress))), append(os.Environ(), "OMP_NUM_THREADS=1")
		must(command.Output())(t)
		return filepath.Join(command.Dir, "job")
	}
	job := solve(target.Nodes)
	// Only the derivative along ccx's normals exists, and the gradient of the mass shows them.
	const h = 1e-3
	way, ahead, behind := must(Gradient(job+".sen1", Options{Field: "2"}, target))(t), slices.Clone(target.Nodes), slices.Clone(target.Nodes)
	for i, p := range target.Nodes {
		way[i] = r3.Scale(1+0.5*math.Sin(p.X/7+p.Z), vec.Unit(way[i]))
		ahead[i], behind[i] = vec.AddScaled(p, h, way[i]), vec.AddScaled(p, -h, way[i])
	}
	after, before := solve(ahead), solve(behind)
	for response := 2; response <= 6; response++ { // the first is the strain energy, whose gradient ccx 2.20 and 2.23 get wrong
		field, predicted := fmt.Sprint(response), 0.0
		for i, v := range must(Gradient(job+".sen1", Options{Field: field}, target))(t) {
			predicted += r3.Dot(v, way[i])
		}
		measured := (must(LastInColumn(after+".sen0", field))(t) - must(LastInColumn(before+".sen0", field))(t)) / (2 * h)
		t.Logf("response %d: off by %.1e", response, predicted/measured-1)
		if !(math.Abs(predicted/measured-1) < 1e-3) {
			t.Errorf("response %d: predicted %g, measured %g", response, predicted, measured)
		}
	}
}
