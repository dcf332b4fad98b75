title: A sandwich beam with a bcc core, in three-point bending on rollers
material: {model: svk, young: 1000, poisson: 0.3}
lattice:
  cell: bcc
  size: 1
  repeat: [8, 2, 1]
  section: {shape: circle, radius: 0.08}
  skins: {zmin: 0.05, zmax: 0.05}
# A box without width holds a line of a skin. The beam slides on the outer rollers, and the middle one keeps it in place.
supports:
  - {at: {box: [[1, 0, -0.05], [1, 2, -0.05]]}, displacement: [free, free, 0]}
  - {at: {box: [[7, 0, -0.05], [7, 2, -0.05]]}, displacement: [free, free, 0]}
  - {at: {box: [[4, 0, 1.05], [4, 2, 1.05]]}, displacement: [0, free, -0.1]}
  - {at: {box: [[4, 1, 1.05], [4, 1, 1.05]]}, displacement: [free, 0, free]}
steps: {count: 2}
probes:
  roller: {box: [[4, 0, 1.05], [4, 2, 1.05]]}
