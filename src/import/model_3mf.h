// One model part of a 3MF file, as it is written: objects, and the items and components that refer to them.
#pragma once

#include "import/draft.h"

typedef struct {
  int id;
  const char *part;  // of the package, where the object is not in the same one; else NULL
  IsoTransform transform;
  IsoSource source;
} Iso3mfReference;

typedef struct {
  int id;
  const char *name;
  IsoSpan lattice;
  int num_components;
  Iso3mfReference *components;
  int num_triangles;  // which are left out
  bool has_balls;
  IsoSource clipped;  // `file` is NULL if the lattice is not clipped
  // Set by the builder, with components expanded.
  enum { ISO_3MF_UNSEEN, ISO_3MF_OPEN, ISO_3MF_MEASURED } state;
  double size;
} Iso3mfObject;

typedef struct {
  const char *part;
  int num_objects, num_items;
  Iso3mfObject *objects;  // sorted by id
  Iso3mfReference *items;
} Iso3mfModel;

// Destroy the model whether or not this succeeds.
bool Iso3mfModelRead(IsoImport *import, IsoText *text, Iso3mfModel *model);
// NULL if there is none.
Iso3mfObject *Iso3mfModelFind(const Iso3mfModel *model, int id);
void Iso3mfModelDestroy(Iso3mfModel *model);
