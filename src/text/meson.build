sources += files(
  'bytes.c',
  'feed.c',
  'json_stream.c',
  'name.c',
  'name_table.c',
  'number.c',
  'text.c',
  'words.c',
  'xml.c',
  'xml_parser.c',
)
