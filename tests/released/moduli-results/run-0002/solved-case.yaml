material: {model: svk, young: 100, poisson: 0.3}
lattice:
  cell: sc
  size: 1
  joints: point
  section: {shape: circle, radius: 0.04}
homogenization: {stiffness: true}
output: {fields: none}
