# The stress at which a large lattice buckles, for 16 ratios of the stresses along x and y. Plot it with isobeam-plot.
title: Buckling strength of an octet lattice under biaxial stress
material: {model: svk, young: 1000, poisson: 0.3}
lattice:
  cell: octet
  size: 1
  section: {shape: circle, radius: 0.02}
homogenization:
  biaxial: {components: [xx, yy], stress: 0.15, directions: 16}
steps: {count: 4}
stability: {bloch: true, on_critical: stop}
output: {fields: none}
