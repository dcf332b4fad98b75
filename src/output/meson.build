sources += files(
  'card.c',
  'file.c',
  'json.c',
  'sampler.c',
  'wrap.c',
)
if import('fs').exists('../run.c')
  sources += files(
    'checkpoint.c',
    'fields.c',
    'folder.c',
    'grid.c',
    'hdf.c',
    'painter.c',
    'provenance.c',
    'series.c',
    'spline_group.c',
    'state_index.c',
    'table.c',
  )
endif
