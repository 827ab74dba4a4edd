mesh: ball.obj
objective: {type: volume, goal: maximize}
constraints:
  - {type: inside, shape: {sphere: {radius: 1}}}
  - {type: area, max: 500%}
design: {symmetry: [{plane: {normal: [0, 1, 0]}}]}
filter: {radius: 0.6}
optimizer: {method: accelerated, max_iterations: 5}
output: {every: 0}
