# The least drag of a transonic airfoil, at its lift and area. It needs SU2 on the PATH.
# With the shock gone, the true drag is 0. This coarse mesh is off by a few counts, so the run can end just below that.
mesh: airfoil.su2
analyses:
  flow: {type: su2, config: flow.cfg}
design: {moving: [wing]}
objective: {type: flow, function: drag}
constraints:
  - {type: flow, function: lift, min: 100%}
  - {type: volume, region: wing, min: 100%}
optimizer: {max_evaluations: 12}
