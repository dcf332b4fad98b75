# Example 3 of Shafqat, Weeger and Xu, after Bathe and Bolourchi.
title: 45 degree bend under a force out of its plane
material: {model: svk, young: 10000000, poisson: 0}
element: {degree: 2}
beams:
  - name: rod
    arc: {start: [0, 0, 0], center: [0, 100, 0], axis: [0, 0, 1], angle: 45}
    section: {shape: rectangle, width: 1, height: 1}
    up: [0, 0, 1]
    elements: 8
supports:
  - {at: rod.start, displacement: [0, 0, 0]}
loads:
  - {at: rod.end, force: [0, 0, 600]}
steps: {count: 10}
probes: {tip: rod.end}
