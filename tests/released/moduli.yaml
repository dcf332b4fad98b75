material: {model: svk, young: 100, poisson: 0.3}
lattice: {cell: sc, size: 1, joints: point, section: {shape: circle, radius: 0.02}}
homogenization: {stiffness: true}
output: {fields: none}
sweep:
  lattice.section.radius: [0.02, 0.04]
