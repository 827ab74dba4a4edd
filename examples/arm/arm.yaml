# A curved steel arm of hexahedra carries 2 kg on its head. It loses mass while its
# lowest frequency rises by a tenth. The two lowest modes, sideways and up and down,
# meet on the way. The material, the clamp and the 2 kg are in the deck.
mesh: arm.inp
design:
  fixed: [HEAD]
  symmetry: [{plane: {point: [0, 0, 0], normal: [0, 1, 0]}}]

analyses:
  arm: {type: structural}

objective: {type: mass}

constraints:
  - {type: frequency, min: 110%}
