# Four patches that branch: a post, clamped at its foot, with a pressure on one arm and a pull at the tip of the other.
title: A tee of NURBS patches
material: {model: svk, young: 2000, poisson: 0.3}
beams:
  - name: tee
    solid:
      patches:
        - degrees: &linear [1, 1, 1]  # 1: the post
          knots: &knots [[0, 0, 1, 1], [0, 0, 1, 1], [0, 0, 1, 1]]
          points: [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0], [0, 0, 5], [1, 0, 5], [0, 1, 5], [1, 1, 5]]
        - degrees: *linear  # 2: the crossing
          knots: *knots
          points: [[0, 0, 5], [1, 0, 5], [0, 1, 5], [1, 1, 5], [0, 0, 6], [1, 0, 6], [0, 1, 6], [1, 1, 6]]
        - degrees: *linear  # 3: the left arm
          knots: *knots
          points: [[-4, 0, 5], [0, 0, 5], [-4, 1, 5], [0, 1, 5], [-4, 0, 6], [0, 0, 6], [-4, 1, 6], [0, 1, 6]]
        - degrees: *linear  # 4: the right arm
          knots: *knots
          points: [[1, 0, 5], [5, 0, 5], [1, 1, 5], [5, 1, 5], [1, 0, 6], [5, 0, 6], [1, 1, 6], [5, 1, 6]]
supports:
  - {at: tee.patch1.wmin, displacement: [0, 0, 0]}
loads:
  - {at: tee.patch3.wmax, pressure: 0.5}
  - {at: tee.patch4.umax, force: [0, 1, 0]}
steps: {count: 2}
probes: {left: xmin, right: xmax, foot: zmin}
