sources += files(
  'exchange.c',
  'joints.c',
  'mesh.c',
  'partition.c',
  'scotch.c',
  'team.c',
)
