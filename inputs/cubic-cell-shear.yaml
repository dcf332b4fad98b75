# Example 5 of Shafqat, Weeger and Xu: struts of length 20 on each face of a unit cube. It is purely periodic here.
title: Simple cubic cell under simple shear
material: {model: svk, young: 80, poisson: 0.22}
element: {degree: 2}
lattice:
  cell: sc
  size: 41
  section: {shape: rectangle, width: 1, height: 1}
  joints: cube
  elements: 16
homogenization:
  F: [[1, 0.1, 0], [0, 1, 0], [0, 0, 1]]
steps: {count: 10}
