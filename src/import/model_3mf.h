// One model part of a 3MF file, as it is written: objects, and the items and components that refer to them.
#pragma once

#include "import/clipping.h"
#include "import/properties_3mf.h"
#include "import/remarks_3mf.h"

typedef struct {
  int id;
  const char *part;  // of the package, where the object is not in the same one; else NULL
  IsoTransform transform;
  IsoSource source;
} Iso3mfReference;

typedef enum { ISO_3MF_UNCLIPPED, ISO_3MF_KEEP_INSIDE, ISO_3MF_KEEP_OUTSIDE } Iso3mfClipping;

typedef struct {
  int id;
  const char *name;
  bool is_model;  // and not a support, a surface or the like
  Iso3mfPropertyId property;
  IsoSpan lattice;
  int num_components;
  Iso3mfReference *components;
  Iso3mfRemarks remarks;
  Iso3mfClipping clipping;
  Iso3mfReference clipping_mesh;
  IsoClippingSolid *solid;  // its triangles, while it clips another object; else NULL
  // Set by the builder, with components expanded.
  enum { ISO_3MF_UNSEEN, ISO_3MF_OPEN, ISO_3MF_MEASURED } state;
  double size;
  bool has_model_beams;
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
