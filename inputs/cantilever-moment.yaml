# Example 2 of Shafqat, Weeger and Xu. The moment is 2 pi EI / L.
title: End moment rolls a full circle
material: {model: svk, young: 12000, poisson: 0}
element: {degree: 3}
beams:
  - name: rod
    line: [[0, 0, 0], [100, 0, 0]]
    section: {shape: rectangle, width: 0.5, height: 0.5}
    up: [0, 0, 1]
    elements: 20
supports:
  - {at: rod.start, displacement: [0, 0, 0]}
loads:
  - {at: rod.end, moment: [0, -3.926990817, 0]}
steps: {count: 20}
probes: {tip: rod.end}
