# The least loss of total pressure in a bend, which may take no more room. It needs OpenFOAM on the PATH.
mesh: case
analyses:
  flow: {type: openfoam}
design: {moving: [inner, outer]}
objective: {type: flow, function: loss}
constraints:
  - {type: volume, max: 100%}
optimizer: {max_evaluations: 7}
