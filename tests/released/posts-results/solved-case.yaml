title: Six posts that are joined at their feet, and one apart
material: {model: svk, young: 1000, poisson: 0}
lattice:
  cell:
    nodes:
    - [0, 0, 0]
    - [0, 0, 10]
    - [5, 0, 0]
    - [5, 0, 10]
    - [6, 0, 0]
    - [6, 0, 10]
    - [7, 0, 0]
    - [7, 0, 10]
    - [8, 0, 0]
    - [8, 0, 10]
    - [9, 0, 0]
    - [9, 0, 10]
    - [10, 0, 0]
    - [10, 0, 10]
    struts:
    - [0, 1]
    - [2, 3]
    - [4, 5]
    - [6, 7]
    - [8, 9]
    - [10, 11]
    - [12, 13]
    - [2, 4]
    - [4, 6]
    - [6, 8]
    - [8, 10]
    - [10, 12]
  joints: point
  section: {shape: circle, radius: 0.1}
supports:
- at: zmin
  displacement: [0, 0, 0]
- at: zmax
  displacement: [0, 0, 0.0001]
probes: {top: zmax}
steps: {count: 1}
output: {fields: none}
