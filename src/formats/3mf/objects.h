// One model part of a 3MF file, as it is written: objects, and the items and components that refer to them.
#pragma once

#include "base/search.h"
#include "formats/3mf/clipping.h"
#include "formats/3mf/properties.h"
#include "formats/3mf/remarks.h"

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
  IsoClippingMesh *clip;  // its triangles, while it clips another object; else NULL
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

// NULL if there is none.
static inline Iso3mfObject *Iso3mfModelFind(const Iso3mfModel *model, int id) {
  const int index = IsoFindInt(id, model->objects, model->num_objects, sizeof(Iso3mfObject));
  return index < 0 ? NULL : &model->objects[index];
}
