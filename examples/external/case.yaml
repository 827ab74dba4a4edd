# A small ball grows until it fills the unit sphere. An outside program supplies
# the objective, one constraint per node, and their gradients. To use your own
# solver, copy this folder and replace the two scripts.
mesh: design.obj

analyses:
  toy:
    type: command
    command: [awk, -f, solve.awk, shape.obj]
    adjoint: [awk, -f, adjoint.awk, shape.obj]
    files: [solve.awk, adjoint.awk]
    timeout: 1m

objective:
  name: volume
  type: external
  goal: maximize
  value: {file: volume.txt}
  gradient: {file: volume_gradient.csv}

constraints:
  - name: radius
    type: external
    values: {file: radius.csv}
    weights: weights.csv
    gradient: {file: radius_gradient.csv}
    max: 1

output: {keep_evaluations: 3}
