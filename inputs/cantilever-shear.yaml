# Example 1 of Shafqat, Weeger and Xu. The force is 4 EI / L^2.
title: Slender cantilever under an end force
material: {model: svk, young: 12, poisson: 0}
element: {degree: 5}
beams:
  - name: rod
    line: [[0, 0, 0], [300, 0, 0]]
    section: {shape: rectangle, width: 1, height: 1}
    up: [0, 0, 1]
    elements: 3
supports:
  - {at: rod.start, displacement: [0, 0, 0]}
loads:
  - {at: rod.end, force: [0, 0, 4.444444444e-05]}
steps: {count: 10}
probes: {tip: rod.end}
