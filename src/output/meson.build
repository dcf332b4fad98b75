sources += files(
  'card.c',
  'file.c',
  'json.c',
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
    'sampler.c',
    'series.c',
    'spline_group.c',
    'state_index.c',
    'table.c',
    'wrap.c',
  )
endif
