#include "formats/3mf/clipping_meshes.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  IsoImport *import;
  const Iso3mfModel *model;
  IsoClippingMesh *clip;  // of the open object; or NULL
  int num_vertices;
  double (*vertices)[3];
} Reader;

static bool ReadTriangle(Reader *reader, const IsoXmlElement *element) {
  static const char *const keys[3] = {"v1", "v2", "v3"};
  IsoTriangle triangle;
  for (int c = 0; c < 3; c++) {
    int vertex = 0;
    if (!Iso3mfVertexIndex(reader->import, element, keys[c], reader->num_vertices, &vertex)) return false;
    memcpy(triangle.corners[c], reader->vertices[vertex], sizeof *reader->vertices);
  }
  IsoClippingMesh *surface = reader->clip;
  ISO_APPEND(surface->triangles, surface->num_triangles) = triangle;
  return true;
}

static bool StartObject(Reader *reader, const IsoXmlElement *element) {
  int id = 0;
  if (!Iso3mfInteger(reader->import, element, "id", &id)) return false;
  const Iso3mfObject *object = Iso3mfModelFind(reader->model, id);
  reader->clip = object ? object->clip : NULL;
  reader->num_vertices = 0;
  return true;
}

static bool Visit(void *context, const IsoXmlElement *element) {
  Reader *reader = context;
  if (Iso3mfEndsObject(element)) reader->clip = NULL;
  if (IsoXmlIs(element, "object")) return StartObject(reader, element);
  if (!reader->clip) return true;
  if (IsoXmlIs(element, "triangle")) return ReadTriangle(reader, element);
  return !IsoXmlIs(element, "vertex") ||
         Iso3mfPosition(reader->import, element, ISO_APPEND(reader->vertices, reader->num_vertices));
}

static bool MarkMeshes(Iso3mfModel *model, IsoError *error) {
  for (const Iso3mfObject *object = model->objects; object < model->objects + model->num_objects; object++) {
    if (!object->clipping) continue;
    Iso3mfObject *mesh = Iso3mfModelFind(model, object->clipping_mesh.id);
    if (!mesh || mesh->remarks.counts[ISO_3MF_TRIANGLES] == 0) {
      return IsoFail(error, object->clipping_mesh.source,
                     "the lattice is clipped by object %d, which is no mesh of triangles", object->clipping_mesh.id);
    }
    if (!mesh->clip) mesh->clip = IsoAllocate(1, sizeof *mesh->clip);
  }
  return true;
}

bool Iso3mfClippingMeshesRead(IsoImport *import, IsoText *text, Iso3mfModel *model) {
  Reader reader = {.import = import, .model = model};
  const bool ok = MarkMeshes(model, import->error) && Iso3mfVisit(import, text, Visit, &reader);
  free(reader.vertices);
  for (int i = 0; i < model->num_objects && ok; i++) {
    if (model->objects[i].clip) IsoClippingPrepare(model->objects[i].clip);
  }
  return ok;
}

void Iso3mfClippingMeshesDestroy(Iso3mfModel *model) {
  for (Iso3mfObject *object = model->objects; object < model->objects + model->num_objects; object++) {
    if (object->clip) ISO_FREE_EACH(object->clip->triangles, object->clip->tree.nodes);
    free(object->clip);
    object->clip = NULL;
  }
}
