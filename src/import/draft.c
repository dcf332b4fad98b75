#include "import/draft.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"

void *IsoGrow(void *array, int count, size_t size) {
  return count & (count - 1) ? array : IsoResize(array, count ? 2 * (size_t)count : 1, size);
}

void IsoDraftAddStrut(IsoDraft *draft, int start, int end, int line) {
  ISO_APPEND(draft->struts, draft->num_struts) = (IsoGraphStrut){.nodes = {start, end}, .material = -1, .line = line};
}

void IsoDraftLabel(IsoDraft *draft, const char *name, int first, bool is_material) {
  if (!name || first == draft->num_struts) return;
  ISO_APPEND(draft->labels, draft->num_labels) = (IsoStrutLabel){name, first, draft->num_struts - first, is_material};
}

static int CompareIds(const void *a, const void *b) {
  const IsoDraftNode *first = a, *second = b;
  return (first->id > second->id) - (first->id < second->id);
}

// Most files number their nodes in a row, which spares the search.
static int FindNode(const IsoDraft *draft, int id) {
  if (draft->num_nodes == 0) return -1;
  const long guess = (long)id - draft->nodes[0].id;
  if (guess >= 0 && guess < draft->num_nodes && draft->nodes[guess].id == id) return (int)guess;
  const IsoDraftNode key = {.id = id};
  const IsoDraftNode *node = bsearch(&key, draft->nodes, (size_t)draft->num_nodes, sizeof key, CompareIds);
  return node ? (int)(node - draft->nodes) : -1;
}

bool IsoDraftResolve(IsoDraft *draft, const char *path, IsoError *error) {
  if (draft->num_nodes) qsort(draft->nodes, (size_t)draft->num_nodes, sizeof(IsoDraftNode), CompareIds);
  for (int i = 1; i < draft->num_nodes; i++) {
    const IsoDraftNode *a = &draft->nodes[i - 1], *b = a + 1;
    if (a->id != b->id) continue;
    return IsoFail(error, (IsoSource){path, 0}, "node %d is defined twice, on lines %d and %d", a->id, a->line,
                   b->line);
  }
  for (int s = 0; s < draft->num_struts; s++) {
    IsoGraphStrut *strut = &draft->struts[s];
    for (int end = 0; end < 2; end++) {
      const int index = FindNode(draft, strut->nodes[end]);
      if (index < 0) {
        return IsoFail(error, (IsoSource){path, strut->line}, "a strut ends at node %d, which is not defined",
                       strut->nodes[end]);
      }
      strut->nodes[end] = index;
      if (strut->radius[end] == 0) strut->radius[end] = draft->nodes[index].radius;
    }
    if ((strut->radius[0] == 0) != (strut->radius[1] == 0)) {
      return IsoFail(error, (IsoSource){path, strut->line}, "this strut has a radius at only one of its ends");
    }
  }
  return true;
}

bool IsoDraftNumberNodes(IsoImport *import, const char *path) {
  IsoDraft *draft = &import->draft;
  int lowest = INT_MAX, highest = INT_MIN;
  for (int s = 0; s < 2 * draft->num_struts; s++) {
    const int id = draft->struts[s / 2].nodes[s % 2];
    if (id < lowest) lowest = id;
    if (id > highest) highest = id;
  }
  const IsoGraphRequest *request = import->request;
  if (!request->has_first_node && draft->num_struts && lowest > 0 && highest < draft->num_nodes) {
    return IsoFail(import->error, (IsoSource){path, 0},
                   "cannot tell whether nodes count from 0 or 1: no strut ends at node 0 or at node %d; "
                   "give the cell 'first_node: 0' or 'first_node: 1'",
                   draft->num_nodes);
  }
  const int first = request->has_first_node ? request->first_node : lowest > 0;
  for (int i = 0; i < draft->num_nodes; i++) draft->nodes[i].id = first + i;
  return true;
}

IsoTransform IsoTransformCompose(const IsoTransform *outer, const IsoTransform *inner) {
  IsoTransform product = {0};
  for (int i = 0; i < 3; i++) {
    product.shift[i] = outer->shift[i] + IsoDot(outer->matrix + 3 * i, inner->shift);
    for (int k = 0; k < 9; k++) product.matrix[3 * i + k % 3] += outer->matrix[3 * i + k / 3] * inner->matrix[k];
  }
  return product;
}

// The radius of the circle with the area of the transformed section: volume scales by the determinant.
static double RadiusFactor(const IsoTransform *transform, const double start[3], const double end[3]) {
  const double along[3] = {end[0] - start[0], end[1] - start[1], end[2] - start[2]};
  double image[3];
  for (int i = 0; i < 3; i++) image[i] = IsoDot(transform->matrix + 3 * i, along);
  const double volume = fabs(IsoDeterminant(transform->matrix));
  return IsoNorm(image) > 0 ? sqrt(volume * (IsoNorm(along) / IsoNorm(image))) : cbrt(volume);
}

bool IsoDraftPlace(IsoImport *import, const IsoDraft *part, const IsoTransform *transform, IsoSource source) {
  IsoDraft *whole = &import->draft;
  if (part->num_struts == 0) return true;
  if (part->num_nodes > ISO_MAX_IMPORTED - whole->num_nodes ||
      part->num_struts > ISO_MAX_IMPORTED - whole->num_struts ||
      part->num_labels > ISO_MAX_IMPORTED - whole->num_labels) {
    return IsoFail(import->error, source, "the model is past the limit of %d nodes or struts", ISO_MAX_IMPORTED);
  }
  for (int l = 0; l < part->num_labels; l++) {
    IsoStrutLabel label = part->labels[l];
    label.first += whole->num_struts;
    ISO_APPEND(whole->labels, whole->num_labels) = label;
  }
  for (int s = 0; s < part->num_struts; s++) {
    IsoGraphStrut strut = part->struts[s];
    const double factor =
        RadiusFactor(transform, part->nodes[strut.nodes[0]].position, part->nodes[strut.nodes[1]].position);
    for (int end = 0; end < 2; end++) {
      strut.nodes[end] += whole->num_nodes;
      strut.radius[end] *= factor;
    }
    ISO_APPEND(whole->struts, whole->num_struts) = strut;
  }
  for (int n = 0; n < part->num_nodes; n++) {
    IsoDraftNode node = part->nodes[n];
    for (int i = 0; i < 3; i++) {
      node.position[i] = IsoDot(transform->matrix + 3 * i, part->nodes[n].position) + transform->shift[i];
    }
    ISO_APPEND(whole->nodes, whole->num_nodes) = node;
  }
  return true;
}

void IsoDraftDestroy(IsoDraft *draft) {
  free(draft->nodes);
  free(draft->struts);
  free(draft->labels);
  free(draft->pieces);
  *draft = (IsoDraft){0};
}

bool IsoImportNumber(IsoImport *import, const char *word, IsoSource source, double *value) {
  return IsoFieldNumber(&import->decimals, word, source, value, import->error);
}

bool IsoImportInteger(IsoImport *import, const char *word, IsoSource source, int *value) {
  double number = 0;
  if (!IsoImportNumber(import, word, source, &number)) return false;
  if (number != floor(number) || fabs(number) > INT_MAX) return IsoRequireInteger(word, source, value, import->error);
  *value = (int)number;
  return true;
}

bool IsoImportRadius(IsoImport *import, const char *word, IsoSource source, double *radius) {
  if (!word || !*word) return true;
  if (!IsoImportNumber(import, word, source, radius)) return false;
  return *radius > 0 || IsoFail(import->error, source, "the size of a strut must be positive, not %.60s", word);
}

bool IsoImportPosition(IsoImport *import, IsoDraft *draft, int id, const double position[3], IsoSource source) {
  if (draft->num_nodes == ISO_MAX_IMPORTED) {
    return IsoFail(import->error, source, "the file is past the limit of %d nodes", ISO_MAX_IMPORTED);
  }
  ISO_APPEND(draft->nodes, draft->num_nodes) =
      (IsoDraftNode){id, source.line, {position[0], position[1], position[2]}, 0};
  return true;
}

bool IsoImportNode(IsoImport *import, IsoDraft *draft, int id, const char *const words[3], IsoSource source) {
  double position[3];
  for (int i = 0; i < 3; i++) {
    if (!IsoImportNumber(import, words[i], source, &position[i])) return false;
  }
  return IsoImportPosition(import, draft, id, position, source);
}

bool IsoImportUnit(IsoImport *import, const char *name, IsoSource source) {
  if (!name) return true;
  const double unit = IsoLengthUnit(name);
  if (unit == 0) return IsoFail(import->error, source, "unknown unit of length '%.60s'", name);
  if (import->unit != 0 && import->unit != unit)
    return IsoFail(import->error, source, "the file mixes units of length");
  import->unit = unit;
  return true;
}
