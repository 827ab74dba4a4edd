package main

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/shapeopt/shapeopt/internal/testkit/testenv"
)

// The plate is 12.7 thick, so the shrinkage holds its outline and leaves its faces to the thickness.
const plateCase = `
mesh: %q
remesh: {}
regions:
  a: {cylinder: {from: [101.6, 152.4, -1], to: [101.6, 152.4, 14], radius: 11}}
  b: {cylinder: {from: [38.1, 50.8, -1], to: [38.1, 50.8, 14], radius: 11}}
  c: {cylinder: {from: [165.1, 50.8, -1], to: [165.1, 50.8, 14], radius: 11}}
  d: {cylinder: {from: [38.1, 254, -1], to: [38.1, 254, 14], radius: 11}}
  e: {cylinder: {from: [165.1, 254, -1], to: [165.1, 254, 14], radius: 11}}
design: {fixed: [a, b, c, d, e]}
objective: {type: volume, goal: minimize}
constraints: [{type: thickness, min: 8}, {type: shrinkage, max: 4}]
output: {every: 1000}
`

// shortestRay prints the shortest ray along the inward normal of a node that has moved, by Möller and Trumbore's test.
const shortestRay = `
import meshio, numpy as np
from scipy.spatial import cKDTree
start, final = meshio.read("out/iterations/shape_0000.vtu"), meshio.read("out/final.vtu")
x, tris = final.points, final.cells_dict["triangle"]
a, e, f = x[tris[:, 0]], x[tris[:, 1]] - x[tris[:, 0]], x[tris[:, 2]] - x[tris[:, 0]]
inward = np.zeros_like(x)
np.add.at(inward, tris, np.cross(f, e)[:, None])
inward /= np.linalg.norm(inward, axis=1)[:, None]
tree, longest = cKDTree(a), np.linalg.norm(np.vstack([e, f]), axis=1).max()
shortest = 10
for i in np.flatnonzero((x != start.points).any(axis=1)):
    k = np.array(tree.query_ball_point(x[i] + 5 * inward[i], 5 + longest))
    k = k[(tris[k] != i).all(axis=1)]
    s = x[i] - a[k]
    p, q = np.cross(inward[i], f[k]), np.cross(s, e[k])
    with np.errstate(all="ignore"):
        u, v, t = np.array([(s * p).sum(1), q @ inward[i], (f[k] * q).sum(1)]) / (e[k] * p).sum(1)
        shortest = t[(u > -1e-9) & (v > -1e-9) & (u + v < 1 + 1e-9) & (t > 0)].min(initial=shortest)
print(shortest)`

func TestPlateKeepsItsHolesAndItsThickness(t *testing.T) {
	plate := testenv.Data(t, "meshes", "plate_holes.STL")
	t.Chdir(t.TempDir())
	putFile(t, "case.yaml", fmt.Sprintf(plateCase, plate))
	typed(t, exitOK, "run", "case.yaml", "--set", "optimizer.max_evaluations=7")
	start, final := surfaceIn("out/iterations/shape_0000.vtu"), surfaceIn("out/final.vtu")
	for _, hole := range []string{"a", "b", "c", "d", "e"} {
		if len(start.Sets[hole]) < 50 {
			t.Errorf("hole %s has %d nodes", hole, len(start.Sets[hole]))
		}
		for _, i := range start.Sets[hole] {
			if final.Nodes[i] != start.Nodes[i] {
				t.Fatalf("node %d of hole %s has moved", i, hole)
			}
		}
	}
	share, ray := final.Volume()/start.Volume(), orFail(strconv.ParseFloat(testenv.Python(t, "meshio", shortestRay), 64))
	t.Logf("%.1f%% of the volume is left; the shortest ray is %.6f", 100*share, ray)
	if share > 0.75 || ray < 8 || ray > 1.02*8 {
		t.Error("want under 75%, and a ray within 2% above the limit of 8")
	}
}
