sources += files(
  'exchange.c',
  'hexes.c',
  'joints.c',
  'mesh.c',
  'partition.c',
  'scotch.c',
  'team.c',
  'tour.c',
)
