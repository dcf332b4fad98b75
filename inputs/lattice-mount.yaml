title: A lattice between two blocks, bent by a mast on the upper one
# The struts are tied where they meet the blocks, and the mast is cut off where it enters one.
material: {model: svk, young: 1000, poisson: 0.3}
lattice:
  cell: bcc
  size: 1
  repeat: [2, 2, 2]
  section: {shape: circle, radius: 0.04}
beams:
  - name: base
    elements: 6
    solid:
      degrees: [1, 1, 1]
      knots: [[0, 0, 1, 1], [0, 0, 1, 1], [0, 0, 1, 1]]
      points: [[-0.2, -0.2, -0.2], [2.2, -0.2, -0.2], [-0.2, 2.2, -0.2], [2.2, 2.2, -0.2],
               [-0.2, -0.2, 0.2], [2.2, -0.2, 0.2], [-0.2, 2.2, 0.2], [2.2, 2.2, 0.2]]
  - name: lid  # its underside slopes, and cuts the upper struts to different lengths
    elements: 6
    solid:
      degrees: [1, 1, 1]
      knots: [[0, 0, 1, 1], [0, 0, 1, 1], [0, 0, 1, 1]]
      points: [[-0.2, -0.2, 1.9], [2.2, -0.2, 1.7], [-0.2, 2.2, 1.9], [2.2, 2.2, 1.7],
               [-0.2, -0.2, 2.2], [2.2, -0.2, 2.2], [-0.2, 2.2, 2.2], [2.2, 2.2, 2.2]]
  - name: mast
    line: [[1, 1, 2], [1, 1, 4]]
    section: {shape: circle, radius: 0.12}
    elements: 8
  - name: arm  # becomes one more strut of the lattice's joint
    line: [[2, 1, 1], [3, 1, 1]]
    section: {shape: circle, radius: 0.04}
    elements: 4
supports:
  - {at: zmin, displacement: [0, 0, 0]}
loads:
  - {at: mast.end, force: [0.02, 0, 0]}
probes: {tip: mast.end, arm: arm.end, base: zmin}
steps: {count: 2}
