sources += files(
  'beam.c',
  'drawing.c',
  'patch.c',
  'patch_structure.c',
  'sweep.c',
)
