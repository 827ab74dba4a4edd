"""Runs CVXOPT, with its default tolerances, on a quadratic program.

The problem arrives on the standard input: see encode in peer.go. The reply is
the CPU seconds and x, unless the cap on CPU time ends the run first.
"""
import signal
import sys
import time
from typing import Any

import numpy as np
from cvxopt import matrix, solvers, spmatrix  # type: ignore
from scipy import sparse  # type: ignore


def receive(count: float) -> Any:
    return np.frombuffer(sys.stdin.buffer.read(8 * int(count)))


def receive_matrix(count: float, rows: float, columns: float) -> Any:
    i, j, values = receive(count), receive(count), receive(count)
    return sparse.csr_matrix((values, (i.astype(int), j.astype(int))),
                             shape=(int(rows), int(columns)))


def converted(m: Any) -> Any:
    m = m.tocoo()
    return spmatrix(m.data.tolist(), m.row.tolist(), m.col.tolist(),
                    m.shape, "d")


def solve(arguments: list[Any], size: float) -> Any:
    """Turns to the dense LDL solver if the default misses the equalities."""
    a, b = arguments[4:]
    for kkt in [None, "ldl"] if size <= 5000 else [None]:
        try:
            x = solvers.qp(*arguments, kktsolver=kkt,
                           options={"show_progress": False})["x"]
        except (ValueError, ArithmeticError):
            continue
        if np.allclose(a * x, b, atol=1e-4):
            return x
    return np.full(len(arguments[1]), np.nan)


def main() -> None:
    n, m, in_q, in_a, cap = receive(5)
    c, lower, upper = receive(n), receive(n), receive(n)
    least, most = receive(m), receive(m)
    q, a = receive_matrix(in_q, n, n), receive_matrix(in_a, m, n)

    rows = sparse.vstack([a, sparse.identity(int(n))], format="csr")
    least, most = np.r_[least, lower], np.r_[most, upper]
    equal = least == most
    above, below = ~equal & (least > -np.inf), ~equal & (most < np.inf)
    arguments = [
        converted(q), matrix(c.copy()),
        converted(sparse.vstack([-rows[above], rows[below]])),
        matrix(np.r_[-least[above], most[below]]),
        converted(rows[equal]), matrix(most[equal]),
    ]

    signal.setitimer(signal.ITIMER_PROF, cap)
    start = time.thread_time()
    x = solve(arguments, n + m)
    seconds = time.thread_time() - start
    signal.setitimer(signal.ITIMER_PROF, 0)
    sys.stdout.buffer.write(np.r_[seconds, np.ravel(x)].tobytes())


main()
