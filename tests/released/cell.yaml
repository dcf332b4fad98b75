material: {model: neo_hooke, young: 100, poisson: 0.3}
lattice:
  cell: {file: cell.obj}
  repeat: [2, 1, 1]
  section: {shape: circle, radius: 0.08}
  imperfections: {seed: 3, node_shift: 0.02, waviness: 0.01, radius_scatter: 0.05}
homogenization: {F: [[1.06, 0.03, 0], [0, 1.02, 0], [0, 0, 1.02]]}
steps: {count: 4}
output: {form: light}
