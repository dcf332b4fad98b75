sources += files(
  'drawing.c',
)
