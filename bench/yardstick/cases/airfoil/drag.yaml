# The same job with no scripts, and with nothing fixed by hand.
mesh: mesh_NACA0012_inv.su2
analyses: {flow: {type: su2, config: flow.cfg}}
design: {moving: [airfoil]}
objective: {type: flow, function: drag}
constraints:
  - {type: flow, function: lift, min: 100%, name: lift}
  - {type: volume, min: 100%}
optimizer: {max_evaluations: 25}
output: {every: 0}
