#include "import/model_3mf.h"

#include <stdlib.h>

#include "base/tensor.h"
#include "import/xml.h"

enum { MAX_OBJECTS = 1000000 };

typedef struct {
  IsoImport *import;
  Iso3mfModel *model;
  Iso3mfObject *object;  // the latest
  double radius, min_length;
  const char *set_name;
} Parser;

static const char *CopyAttribute(const Parser *parser, const IsoXmlElement *element, const char *key) {
  const char *value = IsoXmlAttribute(element, key);
  return value ? IsoArenaCopyText(parser->import->arena, value) : NULL;
}

static bool ReadInteger(const Parser *parser, const IsoXmlElement *element, const char *key, int *value) {
  const char *word = IsoXmlAttribute(element, key);
  if (!word) return IsoFail(parser->import->error, element->source, "<%.60s> lacks '%s'", element->name, key);
  return IsoImportInteger(parser->import, word, element->source, value);
}

// 3MF multiplies row vectors: the twelve numbers are the images of x, y and z, and the shift.
static bool ReadReference(const Parser *parser, const IsoXmlElement *element, Iso3mfReference *reference) {
  IsoImport *import = parser->import;
  *reference = (Iso3mfReference){0, CopyAttribute(parser, element, "path"), ISO_NO_TRANSFORM, element->source};
  if (!ReadInteger(parser, element, "objectid", &reference->id)) return false;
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

// The number of vertices or beams that the latest object has so far.
static int CountInObject(const Parser *parser, int pile) {
  return IsoDraftCount(&parser->import->draft, pile) - parser->import->draft.span_start[pile];
}

static void EndObject(Parser *parser) {
  if (parser->object) parser->object->lattice = IsoDraftCutSpan(&parser->import->draft);
  parser->object = NULL;
}

static bool StartObject(Parser *parser, const IsoXmlElement *element) {
  EndObject(parser);
  Iso3mfModel *model = parser->model;
  if (model->num_objects == MAX_OBJECTS) {
    return IsoFail(parser->import->error, element->source, "the model is past the limit of %d objects", MAX_OBJECTS);
  }
  parser->object = &ISO_APPEND(model->objects, model->num_objects);
  const char *name = CopyAttribute(parser, element, "name");
  *parser->object = (Iso3mfObject){.name = name ? name : CopyAttribute(parser, element, "id")};
  parser->radius = parser->min_length = 0;
  return ReadInteger(parser, element, "id", &parser->object->id);
}

static bool StartLattice(Parser *parser, const IsoXmlElement *element) {
  const char *clipping = IsoXmlAttribute(element, "clippingmode"), *balls = IsoXmlAttribute(element, "ballmode");
  const char *min_length = IsoXmlAttribute(element, "minlength");
  if (!clipping) clipping = IsoXmlAttribute(element, "clipping");
  if (clipping && !IsoSameWord(clipping, "none")) parser->object->clipped = element->source;
  parser->object->has_balls = balls && !IsoSameWord(balls, "none");
  return IsoImportRadius(parser->import, IsoXmlAttribute(element, "radius"), element->source, &parser->radius) &&
         (!min_length || IsoImportNumber(parser->import, min_length, element->source, &parser->min_length));
}

static bool ReadBeam(Parser *parser, const IsoXmlElement *element) {
  IsoImport *import = parser->import;
  const int num_vertices = CountInObject(parser, ISO_NODES);
  IsoGraphStrut strut = {.radius = {parser->radius}, .material = -1, .line = element->source.line};
  for (int end = 0; end < 2; end++) {
    if (!ReadInteger(parser, element, end ? "v2" : "v1", &strut.nodes[end])) return false;
    if (strut.nodes[end] < 0 || strut.nodes[end] >= num_vertices) {
      return IsoFail(import->error, element->source, "no vertex %d: the object's %d vertices count from 0",
                     strut.nodes[end], num_vertices);
    }
    strut.radius[end] = strut.radius[0];
    if (!IsoImportRadius(import, IsoXmlAttribute(element, end ? "r2" : "r1"), element->source, &strut.radius[end]))
      return false;
  }
  if (strut.radius[0] == 0 && strut.radius[1] != 0) return IsoFail(import->error, element->source, "'r2' needs 'r1'");
  const IsoDraftStrut beam = {
      .element = CountInObject(parser, ISO_STRUTS), .least_length = parser->min_length, .strut = strut};
  IsoDealerAdd(&import->draft.dealer, ISO_STRUTS, &beam);
  return true;
}

static bool ReadSetMember(Parser *parser, const IsoXmlElement *element) {
  int beam = 0;
  if (!ReadInteger(parser, element, "index", &beam)) return false;
  if (beam < 0 || beam >= CountInObject(parser, ISO_STRUTS))
    return IsoFail(parser->import->error, element->source, "no beam %d", beam);
  IsoDraftLabel(&parser->import->draft, parser->set_name, beam, beam, false);
  return true;
}

static bool VisitInObject(Parser *parser, const IsoXmlElement *element) {
  Iso3mfObject *object = parser->object;
  if (IsoXmlIs(element, "vertex")) {
    const char *const words[3] = {IsoXmlAttribute(element, "x"), IsoXmlAttribute(element, "y"),
                                  IsoXmlAttribute(element, "z")};
    return IsoImportNode(parser->import, CountInObject(parser, ISO_NODES), words, element->source);
  }
  if (IsoXmlIs(element, "beam")) return ReadBeam(parser, element);
  if (IsoXmlIs(element, "beamlattice")) return StartLattice(parser, element);
  if (IsoXmlIs(element, "ref") && IsoSameWord(element->parent, "beamset")) return ReadSetMember(parser, element);
  if (IsoXmlIs(element, "component")) {
    return ReadReference(parser, element, &ISO_APPEND(object->components, object->num_components));
  }
  if (IsoXmlIs(element, "beamset")) parser->set_name = CopyAttribute(parser, element, "name");
  object->num_triangles += IsoXmlIs(element, "triangle");
  return true;
}

static bool Visit(void *context, const IsoXmlElement *element) {
  Parser *parser = context;
  Iso3mfModel *model = parser->model;
  if (!*element->parent) {
    const char *unit = IsoXmlAttribute(element, "unit");
    return IsoImportUnit(parser->import, unit ? unit : "millimeter", element->source);
  }
  if (IsoXmlIs(element, "object")) return StartObject(parser, element);
  // Other resources, such as slices, have vertices of their own.
  if (IsoSameWord(element->parent, "resources") || IsoXmlIs(element, "build")) EndObject(parser);
  if (IsoXmlIs(element, "item") && IsoSameWord(element->parent, "build")) {
    return ReadReference(parser, element, &ISO_APPEND(model->items, model->num_items));
  }
  return !parser->object || VisitInObject(parser, element);
}

static int CompareObjects(const void *a, const void *b) {
  const Iso3mfObject *first = a, *second = b;
  return (first->id > second->id) - (first->id < second->id);
}

bool Iso3mfModelRead(IsoImport *import, IsoText *text, Iso3mfModel *model) {
  Parser parser = {.import = import, .model = model};
  const bool ok = IsoXmlVisit(text, Visit, &parser, import->error);
  EndObject(&parser);
  if (!ok) return false;
  if (model->num_objects) qsort(model->objects, (size_t)model->num_objects, sizeof(Iso3mfObject), CompareObjects);
  for (int i = 1; i < model->num_objects; i++) {
    if (model->objects[i].id != model->objects[i - 1].id) continue;
    return IsoFail(import->error, (IsoSource){text->path, 0}, "two objects have the id %d", model->objects[i].id);
  }
  return true;
}

Iso3mfObject *Iso3mfModelFind(const Iso3mfModel *model, int id) {
  const Iso3mfObject key = {.id = id};
  return model->objects ? bsearch(&key, model->objects, (size_t)model->num_objects, sizeof key, CompareObjects) : NULL;
}

void Iso3mfModelDestroy(Iso3mfModel *model) {
  for (int i = 0; i < model->num_objects; i++) free(model->objects[i].components);
  free(model->objects);
  free(model->items);
  *model = (Iso3mfModel){0};
}
