# The 215 degree arch of DaDeppo and Schmidt, hinged at one end and clamped at the other. EI is 1e6 and R is 100, so the
# force is 10 EI / R^2 and the limit, 8.97 EI / R^2, comes at load 0.897. The tall section keeps the arch in its plane.
title: Clamped-hinged deep arch
material: {model: svk, young: 2400000, poisson: 0}
beams:
  - name: arch
    arc: {start: [-95.37169507, -30.07057995, 0], center: [0, 0, 0], axis: [0, 0, -1], angle: 215}
    section: {shape: rectangle, width: 1, height: 5}
    up: [0, 0, 1]
supports:
  - {at: arch.start, displacement: [0, 0, 0], hinge: z}
  - {at: arch.end, displacement: [0, 0, 0]}
loads:
  - {at: arch@0.5, force: [0, -1000, 0]}
steps: {count: 20, arc_length: true}
probes: {crown: arch@0.5}
