"""The Vertex Morphing filter in SciPy: a k-d tree and a CSR matrix.

Standard input holds the nodes and then a field, as float64 triples. Standard
output gets the seconds of the build and of the fastest product, and then the
filtered field, as float64.
"""
import sys
import time

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, spatial  # type: ignore


def build(nodes: NDArray[np.float64], radius: float) -> sparse.csr_matrix:
    """Return the linear kernel's matrix, with rows that sum to one."""
    tree = spatial.cKDTree(nodes)
    near = tree.sparse_distance_matrix(tree, radius, output_type="ndarray")
    matrix = sparse.csr_matrix(
        (1 - near["v"] / radius, (near["i"], near["j"])),
        shape=(len(nodes), len(nodes)),
    )
    sums = matrix @ np.ones(len(nodes))
    matrix.data /= np.repeat(sums, np.diff(matrix.indptr))
    return matrix


def main(radius: float, products: int) -> None:
    """Time one build and some products."""
    nodes, field = np.frombuffer(sys.stdin.buffer.read()).reshape(2, -1, 3)
    start = time.perf_counter()
    matrix = build(nodes, radius)
    build_seconds = time.perf_counter() - start
    product_seconds = []
    for _ in range(products):
        start = time.perf_counter()
        filtered = matrix @ field
        product_seconds.append(time.perf_counter() - start)
    seconds = np.array([build_seconds, min(product_seconds)])
    sys.stdout.buffer.write(seconds.tobytes() + filtered.tobytes())


if __name__ == "__main__":
    main(float(sys.argv[1]), int(sys.argv[2]))
