mesh: ball.obj
analyses:
  toy: {type: command, command: [awk, -f, solve.awk, shape.obj], adjoint: [awk, -f, adjoint.awk, shape.obj], files: [solve.awk, adjoint.awk]}
objective: {type: external, name: volume, goal: maximize, value: {file: volume.txt}, gradient: {file: volume_gradient.csv}}
constraints:
  - {type: external, name: radius, values: {file: radius.csv}, gradient: {file: radius_gradient.csv}, max: 1}
filter: {radius: 0.6}
optimizer: {max_iterations: 5}
output: {every: 0, keep_evaluations: 1}
