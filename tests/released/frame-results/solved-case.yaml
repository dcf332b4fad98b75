title: Lee's frame
material: {model: svk, young: 240, poisson: 0}
beams:
- name: post
  line:
  - [0, 0, 0]
  - [0, 120, 0]
  section: {shape: rectangle, width: 2, height: 9}
  up: [0, 0, 1]
- name: girder
  line:
  - [0, 120, 0]
  - [120, 120, 0]
  section: {shape: rectangle, width: 2, height: 9}
  up: [0, 0, 1]
supports:
- at: post.start
  displacement: [0, 0, 0]
  hinge: z
- at: girder.end
  displacement: [0, 0, 0]
  hinge: z
loads:
- at: girder@0.2
  force: [0, -2, 0]
steps: {count: 6, arc_length: true, max_steps: 14}
output: {fields: none}
probes: {point: girder@0.2}
