# NACA 0012 at Mach 0.8: least drag at its lift and area, through scripts. The two ends are nodes 99 and 199.
mesh: mesh_NACA0012_inv.su2
regions: {ends: {nodes: [99, 199]}}
design: {moving: [airfoil], fixed: [ends]}
analyses:
  flow: {type: command, command: [sh, flow.sh], adjoint: [sh, adjoint.sh], files: [flow.sh, adjoint.sh, flow.cfg, mesh_NACA0012_inv.su2]}
objective:
  type: external
  name: drag
  value: {file: history.csv, column: CD}
  gradient: {file: surface_sens_cd.csv}
constraints:
  - {type: volume, min: 100%}
  - {type: external, name: lift, min: 100%, value: {file: history.csv, column: CL}, gradient: {file: surface_sens_cl.csv}}
output: {every: 0}
