sources += files(
  'columns.c',
  'dealer.c',
  'draft.c',
  'layout.c',
  'layout_pieces.c',
  'layout_places.c',
  'layout_repeats.c',
  'layout_sets.c',
  'table_rows.c',
)
