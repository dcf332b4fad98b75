sources += files(
  'cut.c',
  'edits.c',
  'meet_lattice.c',
  'meet_solids.c',
  'mortar.c',
  'report.c',
  'strand.c',
  'survey.c',
  'tied.c',
)
