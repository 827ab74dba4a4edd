"""Runs SU2's own shape_optimization.py on a config until it has solved so many flows.

Usage: peer.py CONFIG FLOWS, with SU2_RUN naming the folder of SU2's programs.
"""
import os
import runpy
import sys
from typing import Any

sys.path.append(os.environ["SU2_RUN"])
import SU2  # noqa: E402

config, flows = sys.argv[1], int(sys.argv[2])
init_design = SU2.opt.Project.init_design


def init_design_or_stop(project: Any, *args: Any) -> Any:
    """The script limits its iterations only, and each design is one flow."""
    if len(project.designs) >= flows:
        sys.exit(0)
    return init_design(project, *args)


SU2.opt.Project.init_design = init_design_or_stop
script = os.path.join(os.environ["SU2_RUN"], "shape_optimization.py")
sys.argv = [script, "-g", "DISCRETE_ADJOINT", "-o", "SLSQP", "-n", "0", "-f", config]
runpy.run_path(script, run_name="__main__")
