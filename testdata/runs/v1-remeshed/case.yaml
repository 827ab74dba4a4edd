mesh: ball.obj
remesh: {edge: 0.25, during: true}
objective: {type: volume, goal: maximize}
constraints:
  - {type: inside, shape: {sphere: {radius: 1}}}
filter: {radius: 0.6}
optimizer: {max_iterations: 9}
output: {every: 0}
