material: {model: svk, young: 4000, poisson: 0}
beams:
- name: rod
  line:
  - [0, 0, 0]
  - [50, 0, 0]
  up: [0, 0, 1]
  elements: 4
  section: {shape: rectangle, width: 2, height: 1}
supports:
- at: rod.start
  displacement: [0, 0, 0]
loads:
- at: rod.end
  force: [-0.4, 0, 0]
stability: {on_critical: stop}
steps: {count: 4}
probes: {tip: rod.end}
output: {fields: none}
