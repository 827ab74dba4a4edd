# A clamped column of square section buckles both ways under the same load.
# It gets stronger at equal mass. The material, the clamp and the load are in the deck.
mesh: column.inp

analyses:
  column: {type: structural}

objective: {type: buckling, goal: maximize}

constraints:
  - {type: mass, max: 100%}
