title: Struts so slender that later versions give them more elements
material: {model: neo_hooke, young: 1000, poisson: 0.3}
lattice: {cell: bcc, size: 1, section: {shape: circle, radius: 0.002}}
homogenization:
  uniaxial: {axis: z, stretch: 0.9}
steps: {count: 20}
output: {fields: none}
