sources += files(
  'body.c',
  'chunk.c',
  'near.c',
  'plan.c',
  'resolved.c',
  'rule.c',
  'seams.c',
)
