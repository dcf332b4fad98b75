sources += files(
  'beam.c',
  'drawing.c',
  'patch.c',
  'patch_structure.c',
  'solid.c',
  'solid_assemble.c',
  'solid_patch.c',
  'sweep.c',
)
