"""Print the median time that NumPy takes for the tables of one evaluation."""
import statistics
import sys
import time
from pathlib import Path

import numpy as np


def evaluate(folder: Path) -> float:
    start = time.perf_counter()
    values, gradient, _ = (
        np.loadtxt(folder / name, delimiter=",", skiprows=1)
        for name in ("values.csv", "gradient.csv", "adjoint.csv")
    )
    np.savetxt(folder / "nodes.csv", gradient, "%.17g", ",")
    np.savetxt(folder / "weights.csv", values, "%.17g", ",")
    return time.perf_counter() - start


print(statistics.median(evaluate(Path(sys.argv[1])) for _ in range(5)))
