sources += files(
  'effective.c',
  'estimate.c',
  'imperfection.c',
  'measures.c',
  'moduli.c',
)
