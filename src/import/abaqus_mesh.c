#include "import/abaqus_mesh.h"

#include <stdlib.h>
#include <strings.h>

#include "base/memory.h"

enum { MAX_NESTING = 16 };

typedef struct {
  int id, strut;
} Element;

// What is done to the members of a set.
typedef struct {
  IsoImport *import;
  IsoAbaqusMesh *mesh;
  const Element *elements;  // sorted by id
  double *allowance;
  const char *label;
  const IsoAbaqusSection *section;  // or NULL
} Walk;

static bool Spend(IsoImport *import, double *allowance, double work) {
  *allowance -= work;
  return *allowance >= 0 || IsoFail(import->error, (IsoSource){import->request->path, 0},
                                    "its sets or instances expand past the limit, or a set contains itself");
}

bool IsoAbaqusMeshExtend(IsoImport *import, IsoAbaqusMesh *mesh, const IsoAbaqusMesh *part, double *allowance) {
  const IsoDraft *from = &part->draft;
  if (!Spend(import, allowance, 1.0 + from->num_nodes + from->num_struts + part->num_sets + part->num_sections))
    return false;
  for (int i = 0; i < from->num_nodes; i++) ISO_APPEND(mesh->draft.nodes, mesh->draft.num_nodes) = from->nodes[i];
  for (int i = 0; i < from->num_struts; i++) ISO_APPEND(mesh->draft.struts, mesh->draft.num_struts) = from->struts[i];
  for (int i = 0; i < part->num_ids; i++) ISO_APPEND(mesh->ids, mesh->num_ids) = part->ids[i];
  for (int i = 0; i < part->num_sets; i++) ISO_APPEND(mesh->sets, mesh->num_sets) = part->sets[i];
  for (int i = 0; i < part->num_sections; i++) ISO_APPEND(mesh->sections, mesh->num_sections) = part->sections[i];
  return true;
}

static int CompareElements(const void *a, const void *b) {
  const Element *first = a, *second = b;
  return first->id != second->id ? (first->id > second->id) - (first->id < second->id) : first->strut - second->strut;
}

static int CompareSets(const void *a, const void *b) {
  return strcasecmp(((const IsoAbaqusSet *)a)->name, ((const IsoAbaqusSet *)b)->name);
}

// The first entry of a sorted array that is not less than `key`.
static int LowerBound(const void *key, const void *array, int count, size_t size,
                      int (*compare)(const void *, const void *)) {
  int low = 0;
  while (low < count) {
    const int middle = low + (count - low) / 2;
    if (compare((const char *)array + (size_t)middle * size, key) < 0) {
      low = middle + 1;
    } else {
      count = middle;
    }
  }
  return low;
}

static void Mark(const Walk *walk, int strut) {
  IsoDraft *draft = &walk->mesh->draft;
  if (walk->section) {
    draft->struts[strut].radius[0] = draft->struts[strut].radius[1] = walk->section->radius;
    if (walk->section->radius == 0) walk->import->file->other_section = walk->section->source;
  }
  if (!walk->label) return;
  IsoStrutLabel *last = draft->num_labels ? &draft->labels[draft->num_labels - 1] : NULL;
  if (last && last->name == walk->label && last->first + last->count == strut) {
    last->count++;
  } else {
    ISO_APPEND(draft->labels, draft->num_labels) = (IsoStrutLabel){walk->label, strut, 1, walk->section != NULL};
  }
}

static bool WalkNamed(const Walk *walk, const char *name, int depth);

static bool WalkEntry(const Walk *walk, const IsoAbaqusSet *set, int depth) {
  if (!Spend(walk->import, walk->allowance, depth > MAX_NESTING ? *walk->allowance + 1 : 1)) return false;
  if (set->inner) return WalkNamed(walk, set->inner, depth + 1);
  const int count = walk->mesh->num_ids;
  const Element key = {set->first, 0};
  for (int i = LowerBound(&key, walk->elements, count, sizeof key, CompareElements);
       i < count && walk->elements[i].id <= set->last; i++) {
    if (!Spend(walk->import, walk->allowance, 1)) return false;
    if (((long)walk->elements[i].id - set->first) % set->step == 0) Mark(walk, walk->elements[i].strut);
  }
  return true;
}

static bool WalkNamed(const Walk *walk, const char *name, int depth) {
  const IsoAbaqusMesh *mesh = walk->mesh;
  const IsoAbaqusSet key = {.name = name};
  for (int i = LowerBound(&key, mesh->sets, mesh->num_sets, sizeof key, CompareSets);
       i < mesh->num_sets && IsoSameWord(mesh->sets[i].name, name); i++) {
    if (!WalkEntry(walk, &mesh->sets[i], depth)) return false;
  }
  return true;
}

bool IsoAbaqusMeshFinish(IsoImport *import, IsoAbaqusMesh *mesh, double *allowance) {
  if (mesh->num_ids == 0) return true;
  if (!IsoDraftResolve(&mesh->draft, import->request->path, import->error)) return false;
  Element *elements = IsoAllocate((size_t)mesh->num_ids, sizeof(Element));
  for (int s = 0; s < mesh->num_ids; s++) elements[s] = (Element){mesh->ids[s], s};
  qsort(elements, (size_t)mesh->num_ids, sizeof(Element), CompareElements);
  if (mesh->num_sets) qsort(mesh->sets, (size_t)mesh->num_sets, sizeof(IsoAbaqusSet), CompareSets);
  Walk walk = {.import = import, .mesh = mesh, .elements = elements, .allowance = allowance};
  bool ok = true;
  for (int i = 0; ok && i < mesh->num_sets; i++) {
    walk.label = mesh->sets[i].name;
    ok = WalkEntry(&walk, &mesh->sets[i], 0);
  }
  for (int i = 0; ok && i < mesh->num_sections; i++) {
    walk.section = &mesh->sections[i];
    walk.label = walk.section->material;
    ok = WalkNamed(&walk, walk.section->set, 0);
  }
  free(elements);
  return ok;
}

void IsoAbaqusMeshDestroy(IsoAbaqusMesh *mesh) {
  IsoDraftDestroy(&mesh->draft);
  free(mesh->ids);
  free(mesh->sets);
  free(mesh->sections);
  *mesh = (IsoAbaqusMesh){0};
}
