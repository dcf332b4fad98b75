sources += files(
  'coarse_factor.c',
  'coarse_order.c',
  'coarse_solver.c',
  'coarse_space.c',
  'direct.c',
  'fixed_columns.c',
  'joint_blocks.c',
  'null_space.c',
  'pattern.c',
  'skeleton.c',
  'tangent.c',
  'two_level.c',
)
