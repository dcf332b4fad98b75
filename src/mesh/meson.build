sources += files(
  'frames.c',
  'joints.c',
  'members.c',
  'mesh.c',
  'partition.c',
  'place.c',
  'scotch.c',
  'team.c',
  'tour.c',
  'vector.c',
)
