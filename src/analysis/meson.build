sources += files(
  'bloch.c',
  'bloch_cell.c',
  'bloch_search.c',
  'effective.c',
  'estimate.c',
  'imperfection.c',
  'measures.c',
  'moduli.c',
  'strut_survey.c',
)
