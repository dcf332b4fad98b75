title: Octet block, sheared between clamped faces until its struts buckle
material: {model: neo_hooke, young: 1000, poisson: 0.3}
lattice:
  cell: octet
  size: 1
  repeat: [2, 2, 2]
  section: {shape: circle, radius: 0.035}
supports:
  - {at: zmin, displacement: [0, 0, 0]}
  - {at: zmax, displacement: [0.45, 0, 0]}
probes: {top: zmax}
steps: {count: 4}
output: {fields: last}
