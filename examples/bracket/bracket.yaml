# An angle bracket, as CAD exports it, loses as much volume as a wall of 5 mm
# allows. Its holes stay as they are, and no face moves in by more than 3 mm.
mesh: bracket.stl
remesh: {edge: 2}

regions:
  foot_hole: {cylinder: {from: [20, 20, -1], to: [20, 20, 11], radius: 6.1}}
  wall_hole: {cylinder: {from: [64, 20, 55], to: [76, 20, 55], radius: 6.1}}

design:
  fixed: [foot_hole, wall_hole]
  symmetry: [{plane: {point: [0, 20, 0], normal: [0, 1, 0]}}]

objective: {type: volume, goal: minimize}

constraints:
  - {type: thickness, min: 5, name: wall}
  - {type: shrinkage, max: 3}

# With no solver, and walls that come to rest on their limit, this is faster than the default.
optimizer: {method: accelerated}

output: {every: 5}
