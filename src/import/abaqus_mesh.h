// The beams of one Abaqus part or instance, with the sets and sections that refer to them by id and by name.
#pragma once

#include "import/draft.h"

// The elements first, first + step, ... up to last; or those of the set `inner`.
typedef struct {
  const char *name, *inner;
  int first, last, step;
} IsoAbaqusSet;

typedef struct {
  const char *set, *material;  // the material may be NULL
  double radius;               // 0 if it is no circle
  IsoSource source;
} IsoAbaqusSection;

// Zero-initialise to start.
typedef struct {
  const char *name;
  IsoDraft draft;
  int num_ids, *ids;  // the element of each strut
  int num_sets, num_sections;
  IsoAbaqusSet *sets;
  IsoAbaqusSection *sections;
} IsoAbaqusMesh;

// Appends all of `part`. `allowance` is the work that the file may still cause, in entries visited.
bool IsoAbaqusMeshExtend(IsoImport *import, IsoAbaqusMesh *mesh, const IsoAbaqusMesh *part, double *allowance);
// Resolves the draft, and gives its struts their radii and labels.
bool IsoAbaqusMeshFinish(IsoImport *import, IsoAbaqusMesh *mesh, double *allowance);
void IsoAbaqusMeshDestroy(IsoAbaqusMesh *mesh);
