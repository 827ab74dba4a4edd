"""Run L-BFGS-B on a function that the other end of a pipe evaluates."""
import json
import sys
from typing import Any

from scipy.optimize import minimize  # type: ignore


def evaluate(x: Any) -> Any:
    print(json.dumps(x.tolist()), flush=True)
    return json.loads(sys.stdin.readline(), parse_int=float)


start, lower, upper = json.loads(sys.stdin.readline(), parse_int=float)
minimize(evaluate, start, jac=True, method="L-BFGS-B",
         bounds=list(zip(lower, upper)),
         options={"ftol": 0, "gtol": 1e-10, "maxfun": 2000})
