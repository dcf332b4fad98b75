// A model is read once. If it has clipped lattices it is read twice more: for the meshes that clip, and for the beams.
#include "formats/3mf/model.h"

#include <stdlib.h>

#include "base/search.h"
#include "base/tensor.h"
#include "formats/3mf/clipping_meshes.h"
#include "formats/3mf/lattice.h"

enum { MAX_OBJECTS = 1000000 };

typedef struct {
  IsoImport *import;
  Iso3mfModel *model;
  Iso3mfProperties properties;
  Iso3mfLattice lattice;  // of the open object, if there is one
} Parser;

// 3MF multiplies row vectors: the twelve numbers are the images of x, y and z, and the shift.
static bool ReadReference(IsoImport *import, const IsoXmlElement *element, Iso3mfReference *reference) {
  *reference = (Iso3mfReference){0, Iso3mfCopyAttribute(import, element, "path"), ISO_NO_TRANSFORM, element->source};
  if (!Iso3mfInteger(import, element, "objectid", &reference->id)) return false;
  const char *numbers = IsoXmlAttribute(element, "transform");
  if (!numbers) return true;
  char *rest = IsoArenaCopyText(import->arena, numbers);
  IsoTransform *transform = &reference->transform;
  for (int k = 0; k < 12; k++) {
    double *entry = k < 9 ? &transform->matrix[3 * (k % 3) + k / 3] : &transform->shift[k - 9];
    if (!IsoImportNumber(import, IsoNextWord(&rest), element->source, entry)) return false;
  }
  if (IsoNextWord(&rest)) return IsoFail(import->error, element->source, "a transform has 12 numbers, not more");
  return IsoDeterminant(transform->matrix) != 0 || IsoFail(import->error, element->source, "the transform is singular");
}

static bool StartObject(Parser *parser, const IsoXmlElement *element) {
  static const char *const types[] = {"model", "solidsupport", "support", "surface", "other", NULL};
  IsoImport *import = parser->import;
  Iso3mfModel *model = parser->model;
  if (model->num_objects == MAX_OBJECTS) {
    return IsoFail(import->error, element->source, "the model is past the limit of %d objects", MAX_OBJECTS);
  }
  Iso3mfObject *object = &ISO_APPEND(model->objects, model->num_objects);
  const char *name = Iso3mfCopyAttribute(import, element, "name");
  *object = (Iso3mfObject){.name = name ? name : Iso3mfCopyAttribute(import, element, "id")};
  parser->lattice = (Iso3mfLattice){.import = import, .properties = &parser->properties, .object = object};

  int type = 0;
  if (!Iso3mfInteger(import, element, "id", &object->id) || !Iso3mfChoice(import, element, "type", types, &type))
    return false;
  object->is_model = type == 0;
  const char *resolution = IsoXmlAttribute(element, "meshresolution");
  object->remarks.counts[ISO_3MF_SLICED] = resolution && IsoSameWord(resolution, "lowres");
  return Iso3mfReadPropertyId(import, element, "pindex", &object->property);
}

static bool VisitInObject(Parser *parser, const IsoXmlElement *element) {
  Iso3mfObject *object = parser->lattice.object;
  if (element->is_foreign && !object->remarks.foreign_element) {
    object->remarks.foreign_element = IsoArenaCopyText(parser->import->arena, element->name);
  }
  object->remarks.counts[ISO_3MF_TRIANGLES] += IsoXmlIs(element, "triangle");
  if (IsoXmlIs(element, "component")) {
    return ReadReference(parser->import, element, &ISO_APPEND(object->components, object->num_components));
  }
  return Iso3mfLatticeVisit(&parser->lattice, element);
}

static bool Visit(void *context, const IsoXmlElement *element) {
  Parser *parser = context;
  IsoImport *import = parser->import;
  Iso3mfModel *model = parser->model;
  if (!*element->parent) {
    const char *unit = IsoXmlAttribute(element, "unit");
    return Iso3mfCheckExtensions(import, element) && IsoImportUnit(import, unit ? unit : "millimeter", element->source);
  }

  if (Iso3mfEndsObject(element)) Iso3mfLatticeFinish(&parser->lattice);
  if (IsoXmlIs(element, "object")) return StartObject(parser, element);
  if (parser->lattice.object) return VisitInObject(parser, element);
  if (IsoXmlIs(element, "item") && IsoSameWord(element->parent, "build")) {
    return ReadReference(import, element, &ISO_APPEND(model->items, model->num_items));
  }
  return Iso3mfPropertiesVisit(import, &parser->properties, element);
}

static bool VisitClipped(void *context, const IsoXmlElement *element) {
  Parser *parser = context;
  if (Iso3mfEndsObject(element)) Iso3mfLatticeFinish(&parser->lattice);
  if (!IsoXmlIs(element, "object")) return !parser->lattice.object || Iso3mfLatticeVisit(&parser->lattice, element);

  int id = 0;
  if (!Iso3mfInteger(parser->import, element, "id", &id)) return false;
  Iso3mfObject *object = Iso3mfModelFind(parser->model, id);
  if (!object || !object->clipping) return true;
  parser->lattice = (Iso3mfLattice){.import = parser->import,
                                    .properties = &parser->properties,
                                    .object = object,
                                    .clip = Iso3mfModelFind(parser->model, object->clipping_mesh.id)->clip};
  return true;
}

static bool ReadPass(Parser *parser, IsoText *text, IsoXmlVisitor visit) {
  const bool ok = Iso3mfVisit(parser->import, text, visit, parser);
  Iso3mfLatticeFinish(&parser->lattice);
  return ok;
}

static bool SortObjects(Iso3mfModel *model, const char *path, IsoError *error) {
  IsoSort(model->objects, model->num_objects, sizeof(Iso3mfObject), IsoCompareInts);
  for (int i = 1; i < model->num_objects; i++) {
    if (model->objects[i].id != model->objects[i - 1].id) continue;
    return IsoFail(error, (IsoSource){path, 0}, "two objects have the id %d", model->objects[i].id);
  }
  return true;
}

static bool ClipLattices(Parser *parser, IsoText *text) {
  bool has_clipped = false;
  for (int i = 0; i < parser->model->num_objects; i++)
    has_clipped |= parser->model->objects[i].clipping != ISO_3MF_UNCLIPPED;
  if (!has_clipped) return true;

  const bool ok = Iso3mfClippingMeshesRead(parser->import, text, parser->model) && ReadPass(parser, text, VisitClipped);
  Iso3mfClippingMeshesDestroy(parser->model);
  return ok;
}

bool Iso3mfModelRead(IsoImport *import, IsoText *text, Iso3mfModel *model) {
  Parser parser = {.import = import, .model = model};
  const bool ok =
      ReadPass(&parser, text, Visit) && SortObjects(model, text->path, import->error) && ClipLattices(&parser, text);
  Iso3mfPropertiesDestroy(&parser.properties);
  return ok;
}

void Iso3mfModelDestroy(Iso3mfModel *model) {
  for (int i = 0; i < model->num_objects; i++) free(model->objects[i].components);
  free(model->objects);
  free(model->items);
  *model = (Iso3mfModel){0};
}
