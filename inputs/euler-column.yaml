# A perfect column, clamped at its foot. EI is 1000 about the weak axis, so Euler's load pi^2 EI / (4 L^2) is 0.24674.
# The force is 1.518 times that, where the elastica has turned its tip by 100 degrees.
title: Euler column and the elastica
material: {model: svk, young: 96000, poisson: 0}
beams:
  - name: column
    line: [[0, 0, 0], [100, 0, 0]]
    section: {shape: rectangle, width: 0.5, height: 1}
    up: [0, 0, 1]
supports:
  - {at: column.start, displacement: [0, 0, 0]}
loads:
  - {at: column.end, force: [-0.37465, 0, 0]}
steps: {count: 20}
probes: {tip: column.end}
