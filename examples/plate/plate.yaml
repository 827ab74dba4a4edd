# Beads stiffen a steel plate of 1 x 1 x 0.01, which is clamped at its four corner
# nodes and carries a force at its centre. The job is one of the examples of Kratos
# Multiphysics, by Armin Geiser. The material, the supports and the load are in the deck.
mesh: plate.inp

analyses:
  sheet:
    type: structural
    release: [CENTRE]   # the loaded node may move with the shape

design:
  bead: {height: 0.025}   # either way along the normal

filter: {radius: 0.075}   # beads are about twice as wide

objective: {type: compliance}

output: {every: 5}
