sources += files(
  'command.c',
  'export.c',
  'history.c',
  'restart.c',
  'run.c',
  'signals.c',
  'simulation.c',
  'steps.c',
  'summary.c',
  'sweep.c',
)
