sources += files(
  'solid.c',
  'solid_body.c',
  'solid_cache.c',
  'solid_cell.c',
  'solid_draw.c',
  'solid_law.c',
  'solid_port.c',
  'solid_rule.c',
  'solid_shape.c',
  'solid_size.c',
  'solid_stubs.c',
  'brick.c',
)
