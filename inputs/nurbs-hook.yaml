# A NURBS solid written out: a quarter circle of radius 20 whose height falls from 3 to 1.
title: Tapered hook from a control net
material: {model: svk, young: 2000, poisson: 0.3}
beams:
  - name: hook
    solid:
      degrees: [1, 1, 2]
      knots: [[0, 0, 1, 1], [0, 0, 1, 1], [0, 0, 0, 1, 1, 1]]
      points: [[19, 0, -1.5], [21, 0, -1.5], [19, 0, 1.5], [21, 0, 1.5],
               [19, 19, -1], [21, 21, -1], [19, 19, 1], [21, 21, 1],
               [0, 19, -0.5], [0, 21, -0.5], [0, 19, 0.5], [0, 21, 0.5]]
      weights: [1, 1, 1, 1, 0.70710678, 0.70710678, 0.70710678, 0.70710678, 1, 1, 1, 1]
supports:
  - {at: hook.wmin, displacement: [0, 0, 0]}
loads:
  - {at: hook.wmax, force: [0, 1, 0]}
probes: {tip: hook.end, middle: hook@0.5}
