sources += files(
  'arena.c',
  'box_tree.c',
  'error.c',
  'mail.c',
  'memory.c',
  'search.c',
  'sorted.c',
  'spread.c',
  'stop.c',
  'team.c',
)
