# A boom of square bars loses mass, while no node of its surface may move more
# than 1.5 times as far as the worst one does at the start. The material, the
# clamp and the load are in the deck.
mesh: frame.inp
remesh: {during: true}   # renew the tetrahedra as they wear, so that the bars can thin further

analyses:
  frame: {type: structural}   # or {type: calculix}, to let ccx solve it

objective: {type: mass}

constraints:
  - {type: displacement, max: 150%}

output: {every: 10}
