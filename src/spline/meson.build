sources += files(
  'axis.c',
  'quadrature.c',
  'refine.c',
)
