sources += files(
  'number.c',
  'text.c',
)
