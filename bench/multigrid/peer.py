"""Solves the equations in a folder by PETSc's conjugate gradients with GAMG, and prints the cost as JSON.

Usage: [mpirun -n RANKS] python3 peer.py FOLDER TOLERANCE [PETSc's options]
"""
import glob
import json
import resource
import sys
import time

import numpy as np
import scipy.sparse

# Debian's python3-petsc4py is not on the path unless PETSc's headers are installed too.
sys.path += glob.glob("/usr/lib/petscdir/*/*-real/lib/python3/dist-packages")
import petsc4py  # noqa: E402

petsc4py.init(sys.argv[:1] + sys.argv[3:])
from petsc4py import PETSc  # noqa: E402


def read(name: str, dtype: type) -> np.ndarray:
    return np.memmap(f"{sys.argv[1]}/{name}", dtype=dtype, mode="r")


def own_rows(lo: int, hi: int) -> PETSc.Mat:
    """Returns the matrix, of which this rank has the nodes from lo to before hi, with its rigid motions."""
    start = read("start", np.int64)
    own, size = slice(start[lo], start[hi]), 3 * (len(start) - 1)
    blocks = (read("values", np.float64).reshape(-1, 3, 3)[own], read("columns", np.int32)[own],
              start[lo:hi + 1] - start[lo])
    rows = scipy.sparse.bsr_matrix(blocks, shape=(3 * (hi - lo), size)).tocsr()
    matrix = PETSc.Mat().createAIJ(((3 * (hi - lo), size),) * 2, bsize=3, csr=(rows.indptr, rows.indices, rows.data))
    matrix.setOption(PETSc.Mat.Option.SPD, True)
    points = PETSc.Vec().createWithArray(np.array(read("points", np.float64)[3 * lo:3 * hi]), bsize=3)
    matrix.setNearNullSpace(PETSc.NullSpace().createRigidBody(points))
    return matrix


def total(value: float) -> float:
    """Sums over the ranks."""
    return PETSc.Vec().createWithArray(np.array([value])).sum()


def main() -> None:
    world, load = PETSc.COMM_WORLD, read("load", np.float64)
    lo, hi = (len(load) // 3 * rank // world.size for rank in (world.rank, world.rank + 1))
    matrix = own_rows(lo, hi)
    x, b = matrix.createVecs()
    b.array[:] = load[3 * lo:3 * hi]

    solver = PETSc.KSP().create()
    solver.setOperators(matrix)
    solver.setType("cg")
    solver.getPC().setType("gamg")
    solver.setNormType(PETSc.KSP.NormType.NATURAL)  # the root of r'Mr, as in shapeopt
    solver.setTolerances(rtol=float(sys.argv[2]), max_it=1000)
    solver.setFromOptions()
    world.barrier()
    start = time.perf_counter()
    solver.setUp()
    ready = time.perf_counter()
    solver.solve(b, x)
    end = time.perf_counter()
    if solver.getConvergedReason() <= 0:
        sys.exit(f"PETSc ends with the reason {solver.getConvergedReason()}")
    PETSc.Sys.Print(json.dumps({
        "Setup": ready - start, "Solve": end - ready, "Iterations": solver.getIterationNumber(), "Work": b.dot(x),
        "Megabytes": total(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6),
    }))


main()
