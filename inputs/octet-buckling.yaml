title: Imperfect octet supercell compressed through buckling
material: {model: svk, young: 1, poisson: 0.3}
lattice:
  cell: octet
  size: 1
  repeat: [4, 4, 4]
  section: {shape: circle, radius: 0.02}
  imperfections: {seed: 1, node_shift: 0.002, waviness: 0.005, radius_scatter: 0.03}
homogenization:
  uniaxial: {axis: z, stretch: 0.95}
steps: {count: 25}
output: {fields: last}
