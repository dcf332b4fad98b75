# Example 4 of Shafqat, Weeger and Xu. The small second force picks the side to which the frame buckles.
title: Lateral buckling of the right-angle frame
material: {model: svk, young: 71240, poisson: 0.31}
element: {degree: 4}
beams:
  - name: rod
    polyline: [[0, 0, 0], [240, 0, 0], [240, 240, 0]]
    patches: single
    section: {shape: rectangle, width: 30, height: 0.6}
    up: [0, 0, 1]
    elements: 10
supports:
  - {at: rod.start, displacement: [0, 0, 0]}
loads:
  - {at: rod.end, force: [1.485, 0, 0]}
  - {at: rod.end, force: [0, 0, 0.0002], ramp: false}
steps: {count: 100}
probes: {tip: rod.end}
