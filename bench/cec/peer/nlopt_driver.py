"""Run an algorithm of NLopt on a problem that the other end of a pipe evaluates, as ipopt.c does."""
import sys
from typing import Any

import nlopt  # type: ignore
import numpy as np

OBJECTIVE, GRADIENT, CONSTRAINTS, JACOBIAN, HESSIAN, RESULT = range(6)
TOLERANCE = 1e-8


def receive(count: int) -> Any:
    return np.frombuffer(sys.stdin.buffer.read(8 * count))


def ask(kind: int, x: Any, count: int, factor: float = 0) -> Any:
    sys.stdout.buffer.write(np.concatenate([[kind], x, [factor], np.zeros(m)]).tobytes())
    sys.stdout.buffer.flush()
    return receive(count)


def objective(x: Any, gradient: Any) -> float:
    latest[:] = x
    if gradient.size:
        gradient[:] = ask(GRADIENT, x, n)
    return float(ask(OBJECTIVE, x, 1)[0])


def constraints(values: Any, x: Any, jacobian: Any) -> None:
    values[:] = ask(CONSTRAINTS, x, m)
    if jacobian.size:
        jacobian[:] = ask(JACOBIAN, x, m * n).reshape(m, n)


def optimizer(name: str) -> Any:
    result = nlopt.opt(getattr(nlopt, name), n)
    result.set_xtol_rel(TOLERANCE)
    result.set_maxeval(10000)
    return result


n, m, _ = map(int, receive(3))
lower, upper, start = receive(n), receive(n), receive(n)
latest = start.copy()
method = optimizer(sys.argv[1])
if sys.argv[1] == "AUGLAG":
    method.set_local_optimizer(optimizer("LD_LBFGS"))
method.set_lower_bounds(lower)
method.set_upper_bounds(upper)
method.set_min_objective(objective)
method.add_inequality_mconstraint(constraints, np.full(m, TOLERANCE))
try:
    end = method.optimize(start)
    ask(RESULT, end, 0, -1 if method.last_optimize_result() == nlopt.MAXEVAL_REACHED else 0)
except (nlopt.RoundoffLimited, RuntimeError):  # the bindings then keep the result to themselves
    ask(RESULT, latest, 0, -1)
