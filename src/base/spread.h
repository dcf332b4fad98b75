// A list that is spread over a team: each rank holds one slice, and the slices follow the order of the ranks.
// An index counts through the whole list. The functions are collective but for IsoSpreadOwner and IsoSpreadDestroy,
// and the arrays that they return are released with free().
#pragma once

#include "base/mail.h"
#include "base/search.h"

typedef struct {
  IsoTeam team;
  int first, count;  // of this rank's slice
  int total;
  int *starts;  // of each rank's slice, and then the total
} IsoSpread;

IsoSpread IsoSpreadCreate(const IsoTeam *team, int count);
IsoSpread IsoSpreadCreateEven(const IsoTeam *team, int total);
void IsoSpreadDestroy(IsoSpread *spread);
int IsoSpreadOwner(const IsoSpread *spread, int index);

// Returns the items at `indices`, given this rank's slice. An owner is asked once for an item, however often it recurs.
void *IsoSpreadFetch(const IsoSpread *spread, const void *slice, size_t size, int count, const int indices[]);
// Returns this rank's slice of the list that has items[i] at indices[i], and zeros elsewhere.
void *IsoSpreadCollect(const IsoSpread *spread, const void *items, size_t size, int count, const int indices[]);
// Returns how often all ranks name each index of this rank's slice.
int *IsoSpreadTally(const IsoSpread *spread, int count, const int indices[]);

// Each rank states the items of its `own` keys, which lie below `num_keys`. Returns those of the `asked` keys, with
// zeros for one that no rank has stated.
void *IsoTeamLookUp(const IsoTeam *team, int num_keys, int num_own, const int own[], const void *items, size_t size,
                    int num_asked, const int asked[]);
// Returns the index that each of this rank's `count` items has among those with a nonzero `is_kept`.
int *IsoTeamNumberKept(const IsoTeam *team, int count, const int is_kept[]);
// Returns an even slice of one list followed by another, and its length in `count`. It takes over `slice`.
void *IsoTeamConcatenate(const IsoTeam *team, void *slice, int *count, const void *more, int num_more, size_t size);
