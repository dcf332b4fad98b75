sources += files('bonds.c', 'caps.c', 'grid.c', 'knots.c', 'seated.c', 'skinned.c', 'survey.c', )
