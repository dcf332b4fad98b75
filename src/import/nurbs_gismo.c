// G+Smo XML: the TensorBSpline3 and TensorNurbs3 geometries under the root, or those of them that a MultiPatch lists.
// Its interfaces are not read: patches are joined where their faces coincide.
#include <libxml/parser.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "import/nurbs.h"

typedef struct {
  const char *path;
  IsoError *error;
} Context;

typedef struct {
  int count;
  double *values;
} Numbers;

static IsoSource Locate(const Context *context, const xmlNode *node) {
  return (IsoSource){context->path, (int)xmlGetLineNo(node)};
}

// The first element of a name among `node` and its later siblings.
static const xmlNode *Find(const xmlNode *node, const char *name) {
  while (node && !(node->type == XML_ELEMENT_NODE && IsoSameWord((const char *)node->name, name))) node = node->next;
  return node;
}

static const xmlNode *Require(const Context *context, const xmlNode *parent, const char *name) {
  const xmlNode *child = Find(parent->children, name);
  if (!child) IsoFail(context->error, Locate(context, parent), "<%s> has no <%s>", (const char *)parent->name, name);
  return child;
}

static const char *Attribute(const xmlNode *node, const char *name, const char *fallback) {
  for (const xmlAttr *attribute = node->properties; attribute; attribute = attribute->next) {
    if (!IsoSameWord((const char *)attribute->name, name) || !attribute->children) continue;
    return attribute->children->content ? (const char *)attribute->children->content : fallback;
  }
  return fallback;
}

// The caller frees the values, whether or not this succeeds.
static bool ReadNumbers(const Context *context, const xmlNode *node, Numbers *numbers) {
  if (!node) return false;
  const IsoSource source = Locate(context, node);
  if (!IsoSameWord(Attribute(node, "format", "ascii"), "ascii")) {
    return IsoFail(context->error, source, "<%s> is in a binary format; save the file as ASCII",
                   (const char *)node->name);
  }
  char *content = (char *)xmlNodeGetContent(node), *rest = content;
  bool ok = true;
  for (char *word = content ? IsoNextWord(&rest) : NULL; ok && word; word = IsoNextWord(&rest)) {
    const int count = numbers->count++;
    if ((count & (count - 1)) == 0) numbers->values = IsoResize(numbers->values, 2 * (size_t)count + 1, sizeof(double));
    ok = count < 3 * ISO_MAX_SOLID_POINTS
             ? IsoRequireNumber(word, source, &numbers->values[count], context->error)
             : IsoFail(context->error, source, "a solid may have at most %d control points", ISO_MAX_SOLID_POINTS);
  }
  xmlFree(content);
  return ok;
}

static bool ReadBases(const Context *context, const xmlNode *tensor, IsoNurbs *nurbs, Numbers knots[3]) {
  int count = 0;
  for (const xmlNode *basis = Find(tensor->children, "Basis"); basis; basis = Find(basis->next, "Basis"), count++) {
    const IsoSource source = Locate(context, basis);
    const char *index = Attribute(basis, "index", NULL);
    int d = count;
    if (index && !IsoRequireInteger(index, source, &d, context->error)) return false;
    if (d < 0 || d > 2 || knots[d].values)
      return IsoFail(context->error, source, "a solid has one basis for each index 0, 1 and 2");
    const xmlNode *vector = Require(context, basis, "KnotVector");
    if (!ReadNumbers(context, vector, &knots[d])) return false;
    const char *degree = Attribute(vector, "degree", NULL);
    if (!degree) return IsoFail(context->error, Locate(context, vector), "<KnotVector> has no 'degree'");
    if (!IsoRequireInteger(degree, Locate(context, vector), &nurbs->degrees[d], context->error)) return false;
    nurbs->knots[d] = knots[d].values;
    nurbs->num_knots[d] = knots[d].count;
  }
  return count == 3 || IsoFail(context->error, Locate(context, tensor), "a solid has 3 bases, not %d", count);
}

enum { POINTS = 3, WEIGHTS, NUM_LISTS };

// `lists` are the three knot vectors, the points and the weights.
static bool ReadLists(const Context *context, const xmlNode *geometry, IsoNurbs *nurbs, Numbers lists[NUM_LISTS]) {
  const char *type = Attribute(geometry, "type", "");
  const bool is_rational = IsoSameWord(type, "TensorNurbs3");
  if (!is_rational && !IsoSameWord(type, "TensorBSpline3")) {
    return IsoFail(context->error, nurbs->source,
                   "a geometry of type '%.40s' is no TensorNurbs3 or TensorBSpline3 solid", type);
  }
  const xmlNode *basis = Require(context, geometry, "Basis");
  const xmlNode *tensor = basis && is_rational ? Require(context, basis, "Basis") : basis;
  if (!tensor || !ReadBases(context, tensor, nurbs, lists)) return false;
  const xmlNode *points = Require(context, geometry, "coefs");
  if (!ReadNumbers(context, points, &lists[POINTS])) return false;
  if (!IsoSameWord(Attribute(points, "geoDim", "3"), "3") || lists[POINTS].count % 3 != 0) {
    return IsoFail(context->error, Locate(context, points), "the control points must have 3 coordinates each");
  }
  nurbs->points = lists[POINTS].values;
  nurbs->num_points = lists[POINTS].count / 3;
  if (!is_rational && !Find(basis->children, "weights")) return true;
  if (!ReadNumbers(context, Require(context, basis, "weights"), &lists[WEIGHTS])) return false;
  nurbs->weights = lists[WEIGHTS].values;
  return lists[WEIGHTS].count == nurbs->num_points ||
         IsoFail(context->error, nurbs->source, "there are %d weights for %d control points", lists[WEIGHTS].count,
                 nurbs->num_points);
}

static bool ReadGeometry(const Context *context, const xmlNode *geometry, IsoSolidList *list) {
  IsoNurbs nurbs = {.source = Locate(context, geometry), .number = list->count};
  double id = 0;
  if (IsoParseNumber(Attribute(geometry, "id", ""), &id) && id >= 0 && id <= INT_MAX) nurbs.number = (int)id;
  Numbers lists[NUM_LISTS] = {{0}};
  const bool ok = ReadLists(context, geometry, &nurbs, lists) && IsoSolidListAdd(list, &nurbs, context->error);
  for (int i = 0; i < NUM_LISTS; i++) free(lists[i].values);
  return ok;
}

static bool ReadListed(const Context *context, const xmlNode *root, const xmlNode *patches, double id,
                       IsoSolidList *list) {
  for (const xmlNode *node = Find(root->children, "Geometry"); node; node = Find(node->next, "Geometry")) {
    double own = 0;
    if (IsoParseNumber(Attribute(node, "id", ""), &own) && own == id) return ReadGeometry(context, node, list);
  }
  return IsoFail(context->error, Locate(context, patches), "no <Geometry> has the id %g", id);
}

// Pairs of a patch's id and a side.
static void ReadBoundary(const Context *context, const xmlNode *boundary, IsoSolidList *list) {
  const char *name = Attribute(boundary, "name", NULL);
  if (!name) return;
  const IsoSource source = Locate(context, boundary);
  Numbers pairs = {0};
  IsoError ignored;
  const bool ok = ReadNumbers(&(Context){context->path, &ignored}, boundary, &pairs) && pairs.count % 2 == 0;
  for (int i = 0; ok && i < pairs.count; i += 2)
    IsoSolidListName(list, name, pairs.values[i], pairs.values[i + 1], source);
  if (!ok) IsoSolidListName(list, name, NAN, NAN, source);
  free(pairs.values);
}

static bool ReadMultiPatch(const Context *context, const xmlNode *root, const xmlNode *multi, IsoSolidList *list) {
  const xmlNode *second = Find(multi->next, "MultiPatch");
  if (second)
    return IsoFail(context->error, Locate(context, second), "a second <MultiPatch>; a file may hold one solid");
  const xmlNode *patches = Require(context, multi, "patches");
  Numbers ids = {0};
  bool ok = ReadNumbers(context, patches, &ids);
  const bool is_range = ok && IsoSameWord(Attribute(patches, "type", ""), "id_range");
  if (is_range && ids.count != 2)
    ok = IsoFail(context->error, Locate(context, patches), "an id_range is a first and a last id");
  for (int p = 0; ok && ids.count > 0 && (is_range ? ids.values[0] + p <= ids.values[1] : p < ids.count); p++) {
    ok = ReadListed(context, root, patches, is_range ? ids.values[0] + p : ids.values[p], list);
  }
  free(ids.values);
  for (const xmlNode *node = Find(multi->children, "boundary"); ok && node; node = Find(node->next, "boundary")) {
    ReadBoundary(context, node, list);
  }
  return ok;
}

static bool ReadDocument(const Context *context, const xmlDoc *document, IsoSolidList *list) {
  const xmlNode *root = xmlDocGetRootElement(document), *multi = Find(root->children, "MultiPatch");
  const int before = list->count;
  // Without a document type there are no entities to expand.
  if (document->intSubset) return IsoFail(context->error, (IsoSource){context->path, 0}, "a DOCTYPE is not allowed");
  if (multi && !ReadMultiPatch(context, root, multi, list)) return false;
  for (const xmlNode *node = Find(root->children, "Geometry"); node && !multi; node = Find(node->next, "Geometry")) {
    if (!ReadGeometry(context, node, list)) return false;
  }
  return list->count > before || IsoFail(context->error, Locate(context, root), "there is no G+Smo <Geometry> here");
}

bool IsoNurbsReadGismo(IsoText *text, IsoSolidList *list, IsoError *error) {
  const int options =
      XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING | XML_PARSE_IGNORE_ENC | XML_PARSE_BIG_LINES;
  xmlDoc *document = xmlReadMemory(text->data, (int)text->size, NULL, "UTF-8", options);
  if (!document) {
    const xmlError *cause = xmlGetLastError();
    const char *message = cause && cause->message ? cause->message : "";
    return IsoFail(error, (IsoSource){text->path, cause ? cause->line : 0}, "bad XML: %.*s",
                   (int)strcspn(message, "\n"), message);
  }
  const bool ok = ReadDocument(&(Context){text->path, error}, document, list);
  xmlFreeDoc(document);
  return ok;
}
