mesh: bar.inp
analyses: {bar: {type: structural}}
objective: {type: mass}
constraints:
  - {type: displacement, max: 150%}
optimizer: {step: 0.1, max_iterations: 5}
output: {every: 0}
