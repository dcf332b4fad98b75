sources += files(
  'section.c',
)
