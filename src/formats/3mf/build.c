// 3MF beam lattices: the build's items, with their components placed.
#include <string.h>

#include "base/tensor.h"
#include "formats/3mf/model.h"
#include "formats/3mf/package.h"
#include "formats/readers.h"

enum { MAX_PARTS = 1000, MAX_NESTING = 32 };

typedef struct {
  IsoImport *import;
  IsoPackage package;  // without an archive for a model on its own
  int num_models;
  Iso3mfModel *models;  // [MAX_PARTS]; the first is the main one
  bool takes_supports;  // since nothing else has beams
  Iso3mfRemarks remarks;
} Build;

// An object and the model that holds it.
typedef struct {
  Iso3mfModel *model;
  Iso3mfObject *object;
} Target;

static Iso3mfModel *LoadModel(Build *build, const char *part, IsoSource source) {
  IsoImport *import = build->import;
  part += strspn(part, "/");
  for (int m = 0; m < build->num_models; m++) {
    if (IsoSameWord(build->models[m].part, part)) return &build->models[m];
  }
  if (!build->package.archive || build->num_models == MAX_PARTS) {
    IsoFail(import->error, source, "the part %.100s needs a 3MF archive of at most %d models", part, MAX_PARTS);
    return NULL;
  }
  IsoText text;
  if (!IsoPackageRead(&build->package, part, import->arena, &text, import->error)) return NULL;
  Iso3mfModel *model = &build->models[build->num_models++];
  model->part = part;
  return IsoTextClose(&text, Iso3mfModelRead(import, &text, model), import->error) ? model : NULL;
}

static bool Follow(Build *build, Iso3mfModel *from, const Iso3mfReference *reference, Target *target) {
  target->model = reference->part ? LoadModel(build, reference->part, reference->source) : from;
  if (!target->model) return false;
  target->object = Iso3mfModelFind(target->model, reference->id);
  if (!target->object) IsoFail(build->import->error, reference->source, "there is no object %d", reference->id);
  return target->object;
}

// Finds how much an object expands to before anything is copied: nested components can multiply without bound.
static bool Measure(Build *build, Target target, int depth, IsoSource source) {
  Iso3mfObject *object = target.object;
  if (object->state == ISO_3MF_MEASURED) return true;
  if (object->state == ISO_3MF_OPEN || depth > MAX_NESTING) {
    return IsoFail(build->import->error, source, "components contain themselves, or nest over %d deep", MAX_NESTING);
  }
  object->state = ISO_3MF_OPEN;
  const int *count = object->lattice.count;
  object->has_model_beams = object->is_model && count[ISO_STRUTS] > 0;
  object->size = count[ISO_STRUTS] ? fmax(count[ISO_STRUTS], count[ISO_NODES]) : 1;
  for (int c = 0; c < object->num_components; c++) {
    Target component;
    if (!Follow(build, target.model, &object->components[c], &component)) return false;
    if (!Measure(build, component, depth + 1, object->components[c].source)) return false;
    object->size += component.object->size;
    object->has_model_beams |= component.object->has_model_beams;
  }
  object->state = ISO_3MF_MEASURED;
  return true;
}

static bool KeepsCircles(const IsoTransform *transform) {
  const double *rows = transform->matrix, square = IsoDot(rows, rows);
  for (int k = 0; k < 9; k++) {
    if (fabs(IsoDot(rows + 3 * (k / 3), rows + 3 * (k % 3)) - (k % 4 ? 0 : square)) > 1e-3 * square) return false;
  }
  return true;
}

// The type of an object holds for its own mesh alone: components have theirs.
static bool PlaceOwnMesh(Build *build, const Iso3mfObject *object, const IsoTransform *transform, IsoSource source) {
  const int num_beams = object->lattice.count[ISO_STRUTS];
  double *counts = build->remarks.counts;
  if (!object->is_model && !build->takes_supports) {
    counts[ISO_3MF_SUPPORTS_LEFT_OUT] += num_beams > 0 || object->remarks.counts[ISO_3MF_TRIANGLES] > 0;
    return true;
  }
  Iso3mfRemarksAdd(&build->remarks, &object->remarks);
  if (num_beams == 0) return true;

  counts[ISO_3MF_SUPPORTS_TAKEN] += !object->is_model;
  counts[ISO_3MF_FLATTENED] += KeepsCircles(transform) ? 0 : num_beams;
  return IsoDraftPlace(build->import, 1, &object->lattice, transform, source);
}

static bool Place(Build *build, Target target, const IsoTransform *transform, int depth, IsoSource source) {
  IsoImport *import = build->import;
  const Iso3mfObject *object = target.object;
  if (depth > MAX_NESTING) return IsoFail(import->error, source, "components nest over %d deep", MAX_NESTING);
  if (!PlaceOwnMesh(build, object, transform, source)) return false;
  for (int c = 0; c < object->num_components; c++) {
    const Iso3mfReference *reference = &object->components[c];
    const IsoTransform composed = IsoTransformCompose(transform, &reference->transform);
    Target component;
    if (!Follow(build, target.model, reference, &component)) return false;
    if (!Place(build, component, &composed, depth + 1, reference->source)) return false;
  }
  return true;
}

static bool IsWanted(const IsoImport *import, const Iso3mfObject *object) {
  return !import->request->name || IsoSameWord(object->name, import->request->name);
}

static bool MeasureItems(Build *build) {
  Iso3mfModel *model = build->models;
  double size = 0;
  build->takes_supports = true;
  for (int i = 0; i < model->num_items; i++) {
    const Iso3mfReference *item = &model->items[i];
    Target target;
    if (!Follow(build, model, item, &target) || !Measure(build, target, 0, item->source)) return false;
    if (!IsWanted(build->import, target.object)) continue;
    size += target.object->size;
    build->takes_supports &= !target.object->has_model_beams;
    if (size > ISO_MAX_IMPORTED) {
      return IsoFail(build->import->error, item->source, "the build is past the limit of %d struts", ISO_MAX_IMPORTED);
    }
  }
  return true;
}

static bool PlaceItems(Build *build) {
  IsoImport *import = build->import;
  IsoDraft *draft = &import->draft;
  Iso3mfModel *model = build->models;
  for (int i = 0; i < model->num_items; i++) {
    const Iso3mfReference *item = &model->items[i];
    Target target;
    if (!Follow(build, model, item, &target)) return false;
    if (!IsWanted(import, target.object)) continue;
    IsoDraftStartPiece(draft, IsoNameOf(target.object->name), (uintptr_t)target.object);
    if (!Place(build, target, &item->transform, 0, item->source)) return false;
  }
  import->used_name = draft->num_meshes > 0;
  if (draft->num_meshes || import->request->name) return true;
  return Iso3mfRefuseEmptyBuild(&build->remarks, import->request->path, import->error);
}

static bool LoadMainModel(Build *build, IsoText *text) {
  IsoImport *import = build->import;
  if (!IsoIsZip(text)) {
    build->models[build->num_models++].part = "";
    return Iso3mfModelRead(import, text, build->models);
  }
  if (!IsoPackageOpen(text, &build->package, import->error)) return false;
  const char *part = IsoPackageFindModel(&build->package, import->arena, import->error);
  return part && LoadModel(build, part, import->request->source);
}

bool IsoRead3mf(IsoImport *import, IsoText *text) {
  Build build = {.import = import, .models = IsoArenaAllocate(import->arena, MAX_PARTS, sizeof(Iso3mfModel))};
  const bool ok = LoadMainModel(&build, text) && MeasureItems(&build) && PlaceItems(&build);
  if (ok) Iso3mfRemarksReport(&build.remarks, import->request->path, import->notes);
  for (int m = 0; m < build.num_models; m++) Iso3mfModelDestroy(&build.models[m]);
  IsoPackageClose(&build.package);
  return ok;
}
