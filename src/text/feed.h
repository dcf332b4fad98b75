// Bytes a piece at a time, as they are or as plain UTF-8.
#pragma once

#include "text/bytes.h"

typedef struct IsoFeed IsoFeed;

// It takes over `bytes`, and starts by giving them as they are.
IsoFeed *IsoFeedCreate(IsoBytes bytes);
void IsoFeedDestroy(IsoFeed *feed);
// The next piece, which lasts until the next call and may be empty. NULL at the end, and after a failure.
const char *IsoFeedNext(IsoFeed *feed, size_t *size);
void IsoFeedRestart(IsoFeed *feed);
// Reads everything to find the encoding, and restarts to give text as IsoTextDecode describes it. Returns false for
// binary data.
bool IsoFeedDecode(IsoFeed *feed);
// Returns false if any reading has failed.
bool IsoFeedCheck(const IsoFeed *feed, IsoError *error);
