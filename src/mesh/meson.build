sources += files(
  'frames.c',
  'joints.c',
  'members.c',
  'mesh.c',
  'partition.c',
  'place.c',
  'scotch.c',
  'tour.c',
  'vector.c',
)
