title: Diagonals that cross without nodes, with a doubled, a divided and a loose strut
material: {model: svk, young: 100, poisson: 0.3}
element: {degree: 2}
lattice:
  cell: {file: part.csv}
  section: {shape: circle, radius: 0.04}
  joints: point
  elements: 2
  imperfections: {seed: 4, node_shift: 0.03, radius_scatter: 0.2, missing: 0.05}
supports:
  - {at: ymin, displacement: [0, 0, 0]}
  - {at: ymax, displacement: [0, 0.1, 0]}
steps: {count: 12}
probes: {top: ymax}
output: {fields: none}
