# Beads stiffen a steel plate of 1 x 1 x 0.01, which is clamped at its four corner
# nodes and carries a force at its centre. The job is one of the examples of Kratos
# Multiphysics, by Armin Geiser.
mesh: plate.obj

regions:
  corners: {nodes: [0, 52, 2756, 2808]}
  centre: {sphere: {center: [0.5, 0.5, 0], radius: 0.001}}

analyses:
  sheet:
    type: structural
    thickness: 0.01
    material: {young: 2.069e11, poisson: 0.29}
    supports: [{region: corners}]
    loads: [{region: centre, force: [0, 0, -100]}]
    release: [centre]   # the loaded node may move with the shape

design:
  bead: {height: 0.025}

filter: {radius: 0.075}   # beads are about twice as wide

objective: {type: compliance}

output: {every: 5}
