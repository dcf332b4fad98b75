sources += files(
  'axis.c',
  'quadrature.c',
)
