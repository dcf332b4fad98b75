sources += files(
  'arc_length.c',
  'load_control.c',
  'modes.c',
  'newton.c',
  'path.c',
  'relaxation.c',
)
