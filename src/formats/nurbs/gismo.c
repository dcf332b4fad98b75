#include "formats/nurbs/gismo.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/search.h"
#include "formats/nurbs/gismo_xml.h"

enum { MAX_LISTED = 20000000 };
enum { POINTS = 3, WEIGHTS, NUM_LISTS };  // of a spline, after its three knot vectors

typedef struct {
  int id, position;
  bool is_found;
} Listed;

// The first of some things, and their number.
typedef struct {
  int count;
  IsoSource first;
} Tally;

typedef struct {
  IsoGismoFile file;
  const IsoGismoVisitor *visitor;
  IsoSource patches;  // the MultiPatch's list; `file` is NULL without one
  int num_listed, num_visited;
  Listed *listed;  // by id
  Tally unlisted, shuffled;
} Reader;

static void Count(Tally *tally, IsoSource source) {
  if (tally->count++ == 0) tally->first = source;
}

static bool RequireInteger(const IsoGismoFile *file, const xmlNode *node, const char *name, int *value) {
  const char *text = IsoGismoAttribute(node, name, NULL);
  const IsoSource source = IsoGismoLocate(file, node);
  return text ? IsoRequireInteger(text, source, value, file->error)
              : IsoFail(file->error, source, "<%s> has no '%s'", (const char *)node->name, name);
}

// With mode="uniform" the knots are open and evenly spaced on [0, 1], for `csize` control points.
static bool ReadKnots(const IsoGismoFile *file, const xmlNode *vector, int *degree, IsoGismoNumbers *knots) {
  if (!vector || !RequireInteger(file, vector, "degree", degree)) return false;
  if (!IsoSameWord(IsoGismoAttribute(vector, "mode", ""), "uniform")) return IsoGismoReadNumbers(file, vector, knots);

  int count = 0;
  if (!RequireInteger(file, vector, "csize", &count)) return false;
  if (*degree < 1 || count <= *degree || count > ISO_MAX_SOLID_POINTS) {
    return IsoFail(file->error, IsoGismoLocate(file, vector),
                   "uniform knots need a degree of at least 1, and a 'csize' above it and at most %d",
                   ISO_MAX_SOLID_POINTS);
  }
  IsoAxis axis = IsoAxisCreateUniform(*degree, count - *degree);
  knots->count = count + *degree + 1;
  knots->values = IsoCopy(axis.knots, (size_t)knots->count, sizeof(double));
  IsoAxisDestroy(&axis);
  return true;
}

// A curve's basis may stand alone, or within a tensor basis as those of a solid do.
static bool ReadBases(Reader *reader, const xmlNode *tensor, IsoGismoSpline *spline, IsoGismoNumbers knots[3]) {
  const IsoGismoFile *file = &reader->file;
  const bool is_bare = spline->dimension == 1 && !IsoGismoFind(tensor->children, "Basis");
  int count = 0;
  for (const xmlNode *basis = is_bare ? tensor : IsoGismoFind(tensor->children, "Basis"); basis;
       basis = is_bare ? NULL : IsoGismoFind(basis->next, "Basis"), count++) {
    int d = count;
    if (IsoGismoAttribute(basis, "index", NULL) && !RequireInteger(file, basis, "index", &d)) return false;
    if (d < 0 || d >= spline->dimension || knots[d].values) {
      return IsoFail(file->error, IsoGismoLocate(file, basis), "a %s has one basis for each index from 0 to %d",
                     spline->type, spline->dimension - 1);
    }
    if (d != count) Count(&reader->shuffled, IsoGismoLocate(file, basis));
    if (!ReadKnots(file, IsoGismoRequire(file, basis, "KnotVector"), &spline->nurbs.degrees[d], &knots[d]))
      return false;
    spline->nurbs.knots[d] = knots[d].values;
    spline->nurbs.num_knots[d] = knots[d].count;
  }
  return count == spline->dimension || IsoFail(file->error, IsoGismoLocate(file, tensor), "a %s has %d bases, not %d",
                                               spline->type, spline->dimension, count);
}

// Leaves three coordinates for each point. With order="coordinates" the file has all x, then all y, and then all z.
static bool ReadPoints(const IsoGismoFile *file, const xmlNode *coefs, int dimension, IsoGismoNumbers *points) {
  if (!IsoGismoReadNumbers(file, coefs, points)) return false;
  int width = 3;
  if (IsoGismoAttribute(coefs, "geoDim", NULL) && !RequireInteger(file, coefs, "geoDim", &width)) return false;
  const bool is_curve = dimension == 1;
  if (!(width == 3 || (width == 2 && is_curve)) || points->count % width != 0) {
    return IsoFail(file->error, IsoGismoLocate(file, coefs), "the control points must have %s coordinates each",
                   is_curve ? "2 or 3" : "3");
  }

  const bool is_by_coordinate = IsoSameWord(IsoGismoAttribute(coefs, "order", ""), "coordinates");
  const int count = points->count / width;
  double *values = IsoAllocate(3 * (size_t)count, sizeof(double));
  for (int p = 0; p < count; p++) {
    for (int x = 0; x < width; x++)
      values[3 * p + x] = points->values[is_by_coordinate ? x * count + p : p * width + x];
  }
  free(points->values);
  *points = (IsoGismoNumbers){3 * count, values};
  return true;
}

static bool ReadSpline(Reader *reader, const xmlNode *geometry, bool is_rational, IsoGismoSpline *spline,
                       IsoGismoNumbers lists[NUM_LISTS]) {
  const IsoGismoFile *file = &reader->file;
  IsoNurbs *nurbs = &spline->nurbs;
  const xmlNode *transform = IsoGismoFind(geometry->children, "transform");
  if (transform) {
    return IsoFail(file->error, IsoGismoLocate(file, transform), "a <transform> is not read; apply it to the <coefs>");
  }

  const xmlNode *basis = IsoGismoRequire(file, geometry, "Basis");
  const xmlNode *tensor = basis && is_rational ? IsoGismoRequire(file, basis, "Basis") : basis;
  if (!tensor || !ReadBases(reader, tensor, spline, lists)) return false;
  if (!ReadPoints(file, IsoGismoRequire(file, geometry, "coefs"), spline->dimension, &lists[POINTS])) return false;
  nurbs->points = lists[POINTS].values;
  nurbs->num_points = lists[POINTS].count / 3;

  if (!is_rational && !IsoGismoFind(basis->children, "weights")) return true;
  if (!IsoGismoReadNumbers(file, IsoGismoRequire(file, basis, "weights"), &lists[WEIGHTS])) return false;
  nurbs->weights = lists[WEIGHTS].values;
  return lists[WEIGHTS].count == nurbs->num_points ||
         IsoFail(file->error, nurbs->source, "there are %d weights for %d control points", lists[WEIGHTS].count,
                 nurbs->num_points);
}

// Gives the dimension of a type that is read, or else 0.
static int ClassifyType(const char *type, bool *is_rational) {
  *is_rational = IsoIsOneOf(type, ISO_WORDS("Nurbs", "TensorNurbs1", "TensorNurbs3"));
  if (IsoIsOneOf(type, ISO_WORDS("BSpline", "Nurbs", "TensorBSpline1", "TensorNurbs1"))) return 1;
  return IsoIsOneOf(type, ISO_WORDS("TensorBSpline3", "TensorNurbs3")) ? 3 : 0;
}

static bool IsId(double number) { return number >= 0 && number <= INT_MAX && number == floor(number); }

static bool VisitGeometry(void *context, const xmlNode *geometry) {
  Reader *reader = context;
  const IsoSource source = IsoGismoLocate(&reader->file, geometry);
  double id = 0;
  const bool has_id = IsoParseNumber(IsoGismoAttribute(geometry, "id", ""), &id) && IsId(id);
  IsoGismoSpline spline = {.type = IsoGismoAttribute(geometry, "type", ""),
                           .label = IsoGismoAttribute(geometry, "label", NULL),
                           .position = reader->num_visited,
                           .nurbs = {.source = source, .number = has_id ? (int)id : reader->num_visited}};

  if (reader->patches.file) {
    const int index = has_id ? IsoFindInt((int)id, reader->listed, reader->num_listed, sizeof(Listed)) : -1;
    if (index < 0 || reader->listed[index].is_found) {
      Count(&reader->unlisted, source);
      return true;
    }
    reader->listed[index].is_found = true;
    spline.position = reader->listed[index].position;
  }
  reader->num_visited++;

  bool is_rational = false;
  spline.dimension = ClassifyType(spline.type, &is_rational);
  IsoGismoNumbers lists[NUM_LISTS] = {{0}};
  const bool ok = (spline.dimension == 0 || ReadSpline(reader, geometry, is_rational, &spline, lists)) &&
                  reader->visitor->spline(reader->visitor->context, &spline);
  for (int i = 0; i < NUM_LISTS; i++) free(lists[i].values);
  return ok;
}

static bool ListPatches(Reader *reader, const IsoGismoNumbers *ids, bool is_range) {
  IsoError *error = reader->file.error;
  for (int i = 0; i < ids->count; i++) {
    if (!IsId(ids->values[i])) return IsoFail(error, reader->patches, "no <Geometry> has the id %g", ids->values[i]);
  }
  if (is_range && (ids->count != 2 || ids->values[1] - ids->values[0] >= MAX_LISTED)) {
    return IsoFail(error, reader->patches, "an id_range is a first and a last id, of at most %d patches", MAX_LISTED);
  }

  const int count = is_range ? (int)(ids->values[1] - ids->values[0]) + 1 : ids->count;
  for (int p = 0; p < count; p++) {
    const int id = (int)(is_range ? ids->values[0] + p : ids->values[p]);
    ISO_APPEND(reader->listed, reader->num_listed) = (Listed){.id = id, .position = p};
  }
  return IsoSortUnique(reader->listed, reader->num_listed, sizeof(Listed), IsoCompareInts) == reader->num_listed ||
         IsoFail(error, reader->patches, "<patches> lists an id twice");
}

static void VisitTopology(const Reader *reader, const xmlNode *multi, const char *tag, bool is_interfaces) {
  IsoError ignored;
  IsoGismoFile file = reader->file;
  file.error = &ignored;
  for (const xmlNode *node = IsoGismoFind(multi->children, tag); node; node = IsoGismoFind(node->next, tag)) {
    IsoGismoNumbers numbers = {0};
    const bool ok = IsoGismoReadNumbers(&file, node, &numbers);
    const IsoGismoTopology topology = {is_interfaces, IsoGismoAttribute(node, "name", NULL), ok ? numbers.count : -1,
                                       numbers.values, IsoGismoLocate(&file, node)};
    reader->visitor->topology(reader->visitor->context, &topology);
    free(numbers.values);
  }
}

static bool VisitMultiPatch(void *context, const xmlNode *multi) {
  Reader *reader = context;
  const IsoGismoFile *file = &reader->file;
  if (reader->patches.file) {
    return IsoFail(file->error, IsoGismoLocate(file, multi), "a second <MultiPatch>; a file may hold one");
  }
  const xmlNode *patches = IsoGismoRequire(file, multi, "patches");
  if (!patches) return false;

  reader->patches = IsoGismoLocate(file, patches);
  IsoGismoNumbers ids = {0};
  const bool ok = IsoGismoReadNumbers(file, patches, &ids) &&
                  ListPatches(reader, &ids, IsoSameWord(IsoGismoAttribute(patches, "type", ""), "id_range"));
  free(ids.values);

  if (ok && reader->visitor->topology) {
    VisitTopology(reader, multi, "interfaces", true);
    VisitTopology(reader, multi, "boundary", false);
  }
  return ok;
}

static bool Conclude(const Reader *reader, IsoNotes *notes) {
  const IsoGismoFile *file = &reader->file;
  for (const Listed *listed = reader->listed; listed < reader->listed + reader->num_listed; listed++) {
    if (!listed->is_found) return IsoFail(file->error, reader->patches, "no <Geometry> has the id %d", listed->id);
  }
  if (reader->num_visited == 0)
    return IsoFail(file->error, (IsoSource){file->path, 0}, "there is no G+Smo <Geometry> here");

  if (reader->unlisted.count > 0) {
    IsoWarn(notes,
            "%.400s:%d: left out %d <Geometry> that the <MultiPatch> does not list, or whose id is taken; list "
            "them in <patches> if they belong to the structure",
            file->path, reader->unlisted.first.line, reader->unlisted.count);
  }
  if (reader->shuffled.count > 0) {
    IsoWarn(notes,
            "%.400s:%d: bases stand in another order than their 'index'. The index was followed, but G+Smo follows "
            "the order and may see another shape; make the two agree",
            file->path, reader->shuffled.first.line);
  }
  return true;
}

bool IsoGismoVisit(IsoText *text, const IsoGismoVisitor *visitor, IsoNotes *notes, IsoError *error) {
  Reader reader = {.file = {.path = text->path, .error = error}, .visitor = visitor};
  const bool ok = IsoGismoVisitChildren(&reader.file, text, "MultiPatch", VisitMultiPatch, &reader) &&
                  IsoGismoVisitChildren(&reader.file, text, "Geometry", VisitGeometry, &reader) &&
                  Conclude(&reader, notes);
  free(reader.listed);
  return ok;
}
