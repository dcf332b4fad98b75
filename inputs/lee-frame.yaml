# Lee's frame snaps through at a force of about 1.86, and then snaps back. EA = 4320 and EI = 1440 as in the benchmark;
# the section is three times as tall and the modulus a third, which keeps the frame in its plane.
title: Lee's frame
material: {model: svk, young: 240, poisson: 0}
beams:
  - name: post
    line: [[0, 0, 0], [0, 120, 0]]
    section: &section {shape: rectangle, width: 2, height: 9}
    up: [0, 0, 1]
  - name: girder
    line: [[0, 120, 0], [120, 120, 0]]
    section: *section
    up: [0, 0, 1]
supports:
  - {at: post.start, displacement: [0, 0, 0], hinge: z}
  - {at: girder.end, displacement: [0, 0, 0], hinge: z}
loads:
  - {at: girder@0.2, force: [0, -2, 0]}
steps: {count: 20, arc_length: true}
probes: {point: girder@0.2}
