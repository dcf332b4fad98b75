sources += files(
  'solid_size.c',
  'solid_stubs.c',
  'brick.c',
)
