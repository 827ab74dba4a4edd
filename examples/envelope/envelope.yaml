# A small sphere grows into an envelope with three lobes. That is more change
# than one mesh can take, so the surface is remeshed on the way.
mesh: design.stl
remesh: {during: true}

objective: {type: volume, goal: maximize}

constraints:
  - {type: inside, shape: {mesh: envelope.stl}, clearance: 0.01}

output: {every: 5}
