sources += files('schedule.c')
