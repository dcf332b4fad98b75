title: Periodic octet cell, its effective stiffness and its response to a uniaxial stretch
material: {model: neo_hooke, young: 1000, poisson: 0.3}
lattice:
  cell: octet
  size: 1
  section: {shape: circle, radius: 0.05}
homogenization:
  stiffness: true
  uniaxial: {axis: z, stretch: 1.05}
steps: {count: 5}
