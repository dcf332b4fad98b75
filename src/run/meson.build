sources += files(
  'cell.c',
  'command.c',
  'export.c',
  'guest.c',
  'history.c',
  'restart.c',
  'run.c',
  'signals.c',
  'simulation.c',
  'steps.c',
  'summary.c',
  'sweep.c',
)
