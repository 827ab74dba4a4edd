# A steel lever, straight from CAD, loses mass. Reading STEP needs Gmsh on the PATH.
mesh: lever.step
regions:
  shaft: {face: [8, 0, 6]}
  pin: {face: [105, 0, 6]}
analyses:
  lever:
    type: structural
    material: {young: 210000, poisson: 0.3, density: 7.85e-9}
    supports: [{region: shaft}]
    loads: [{region: pin, force: [0, -1000, 0]}]
objective: {type: mass}
constraints:
  - {type: displacement, max: 150%}
