sources += files(
  'arena.c',
  'error.c',
  'mail.c',
  'memory.c',
  'search.c',
  'sorted.c',
  'spread.c',
  'stop.c',
  'team.c',
)
