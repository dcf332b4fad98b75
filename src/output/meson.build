sources += files(
  'card.c',
  'file.c',
  'json.c',
)
