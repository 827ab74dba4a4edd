mesh: ball.obj
objective: {type: volume, goal: maximize}
constraints:
  - {type: inside, shape: {sphere: {radius: 1}}}
  - {type: area, max: 500%}
filter: {radius: 0.6}
optimizer: {max_iterations: 3, step: 0.1}
output: {every: 3}
