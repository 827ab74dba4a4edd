"""GDAM with Vertex Morphing on NumPy and SciPy, for the sphere example.

The enclosure is the exact unit sphere. It reads and writes no files, and does
not check the mesh. It prints its result as JSON.
"""
import json
import math

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, spatial

Reals = NDArray[np.float64]
Indices = NDArray[np.int32]

NODES, RADIUS, ZETA, FIRST_STEP, LAST_STEP = 19897, 0.1, 0.95, 0.03, 1e-5


def start() -> tuple[Reals, Indices]:
    height = 1 - (2 * np.arange(NODES) + 1) / NODES
    angle = math.pi * (3 - math.sqrt(5)) * np.arange(NODES)
    ring = np.sqrt(1 - height**2)
    unit = np.column_stack([ring * np.cos(angle), ring * np.sin(angle), height])
    hull = spatial.ConvexHull(unit).simplices
    outward = np.linalg.det(unit[hull])[:, None] > 0
    return 0.3 * unit + (0.65, 0, 0), np.where(outward, hull, hull[:, ::-1])


def linear_filter(nodes: Reals) -> sparse.csr_matrix:
    tree = spatial.cKDTree(nodes)
    near = tree.sparse_distance_matrix(tree, RADIUS, output_type="ndarray")
    weights = sparse.csr_matrix((1 - near["v"] / RADIUS, (near["i"], near["j"])))
    weights.data /= np.repeat(weights @ np.ones(NODES), np.diff(weights.indptr))
    return weights


def main() -> None:
    nodes, triangles = start()
    owners = np.repeat(np.arange(len(triangles)), 3)
    to_nodes = sparse.csr_matrix((np.full(len(owners), 1 / 3), (triangles.ravel(), owners)))
    spread = linear_filter(nodes)
    gather = spread.T.tocsr()
    step, iterations = FIRST_STEP, 0
    while True:
        corners = nodes[triangles]
        faces = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
        growth, areas = to_nodes @ faces, to_nodes @ np.linalg.norm(faces, axis=1)
        distance = np.linalg.norm(nodes, axis=1)
        barrier = nodes * (areas / (distance * (1 - distance)))[:, None]
        pulled = gather @ np.column_stack([growth, barrier, areas])
        mass, controls = pulled[:, 6:], np.zeros_like(nodes)
        for weight, gradient in ((1, pulled[:, :3]), (-ZETA, pulled[:, 3:6])):
            controls += weight * gradient / mass / math.sqrt(np.sum(gradient**2 / mass))
        motion = spread @ controls
        motion /= np.linalg.norm(motion, axis=1).max()
        while step >= LAST_STEP and np.linalg.norm(nodes + step * motion, axis=1).max() >= 1:
            step /= 2
        if step < LAST_STEP:
            break
        nodes, iterations = nodes + step * motion, iterations + 1
    print(json.dumps({"iterations": iterations, "volume_share": np.sum(growth * nodes) / (4 * math.pi)}))


if __name__ == "__main__":
    main()
