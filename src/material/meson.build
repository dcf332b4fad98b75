sources += files(
  'material.c',
  'neo_hooke.c',
  'svk.c',
)
