// Wavefront OBJ: vertices `v`, polylines `l`, points `p`, and the curves of degree 1 that CAD programs write for lines.
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/readers.h"

// How far a curve's range may fall short of its knots, as a share of their span.
static const double RANGE_TOLERANCE = 1e-4;

// What `g`, `o` or `usemtl` last said. It holds until the same statement comes again.
typedef struct {
  int count;
  IsoName *names;
  int first_strut;
} Grouping;

enum { GROUP, OBJECT, MATERIAL, NUM_GROUPINGS };

typedef struct {
  IsoImport *import;
  IsoText *text;
  IsoSource source;
  char *statement;  // with its lines joined
  char *rest;       // of the statement
  Grouping groupings[NUM_GROUPINGS];

  int degree;
  bool is_polynomial, is_bezier;  // the former: its control points are coefficients, and no points of it
  bool is_in_curve;
  double range[2];

  int num_faces;
  IsoName unknown;  // the first statement of no known kind
  int unknown_line;
} Obj;

// '#' starts a comment, except inside a word.
static void CutComment(char *line) {
  for (char *c = strchr(line, '#'); c; c = strchr(c + 1, '#')) {
    if (c > line && c[-1] != ' ' && c[-1] != '\t') continue;
    *c = '\0';
    return;
  }
}

// A name or path may end in a backslash too, and must not swallow a vertex or a line.
static bool IsGeometry(const char *line) {
  return *line && strchr("vVlL", *line) && (line[1] == ' ' || line[1] == '\t');
}

// A backslash at its end continues a line. Returns false at the end of the file.
static bool NextStatement(Obj *obj) {
  char *line = IsoTextNextLine(obj->text);
  if (!line) return false;
  obj->source = IsoTextSource(obj->text);

  int size = 0;
  while (line) {
    CutComment(line);
    for (const char *c = IsoTrim(line); *c; c++) ISO_APPEND(obj->statement, size) = *c;
    const bool continues = size > 0 && obj->statement[size - 1] == '\\';
    if (continues) obj->statement[size - 1] = ' ';
    line = continues && !IsGeometry(IsoTextPeekLine(obj->text)) ? IsoTextNextLine(obj->text) : NULL;
  }
  ISO_APPEND(obj->statement, size) = '\0';
  obj->rest = obj->statement;
  return true;
}

static bool Refuse(const Obj *obj, const char *cause) { return IsoFail(obj->import->error, obj->source, "%s", cause); }

// What follows the coordinates is a weight or a colour.
static bool ReadVertex(Obj *obj) {
  const char *words[3];
  for (int i = 0; i < 3; i++) words[i] = IsoNextWord(&obj->rest);
  return IsoImportNode(obj->import, IsoDraftCount(&obj->import->draft, ISO_NODES) + 1, words, obj->source);
}

// A negative index counts back from the last vertex so far. After a slash comes that of a texture vertex.
static bool ReadIndex(Obj *obj, char *word, int *index) {
  word[strcspn(word, "/")] = '\0';
  if (!IsoRequireInteger(word, obj->source, index, obj->import->error)) return false;
  if (*index < 0) *index += IsoDraftCount(&obj->import->draft, ISO_NODES) + 1;
  return *index > 0 || IsoFail(obj->import->error, obj->source, "no vertex %.20s; OBJ counts from 1", word);
}

static bool ReadPolyline(Obj *obj) {
  int count = 0, previous = 0, index = 0;
  for (char *word; (word = IsoNextWord(&obj->rest)); previous = index) {
    if (!ReadIndex(obj, word, &index)) return false;
    if (count++ > 0) IsoDraftAddStrut(&obj->import->draft, previous, index, obj->source.line);
  }
  return count > 1 || Refuse(obj, "a line needs two vertices");
}

static bool ReadPoints(Obj *obj) {
  for (char *word; (word = IsoNextWord(&obj->rest));) {
    int index = 0;
    if (!ReadIndex(obj, word, &index)) return false;
    for (const Grouping *grouping = obj->groupings; grouping < obj->groupings + NUM_GROUPINGS; grouping++) {
      for (int n = 0; n < grouping->count; n++) IsoImportNamedNode(obj->import, &grouping->names[n], index);
    }
  }
  return true;
}

static void CloseGrouping(Obj *obj, Grouping *grouping) {
  IsoDraft *draft = &obj->import->draft;
  const int first = grouping->first_strut, last = IsoDraftCount(draft, ISO_STRUTS) - 1;
  for (int n = 0; n < grouping->count && first <= last; n++) {
    IsoDraftAddSet(draft,
                   &(IsoDraftSet){.members = {.first = first, .last = last, .step = 1}, .name = grouping->names[n]});
  }
  free(grouping->names);
  *grouping = (Grouping){.first_strut = last + 1};
}

// Returns the name.
static char *Rename(Obj *obj, Grouping *grouping) {
  char *name = IsoTrim(obj->rest);
  CloseGrouping(obj, grouping);
  ISO_APPEND(grouping->names, grouping->count) = IsoNameOf(*name ? name : "default");
  return name;
}

// Each word is a group. Some programs write one name with spaces, so the whole is a group too.
static bool ReadGroups(Obj *obj) {
  Grouping *grouping = &obj->groupings[GROUP];
  char *names = Rename(obj, grouping);
  if (!strpbrk(names, " \t")) return true;
  for (const char *word; (word = IsoNextWord(&names));) ISO_APPEND(grouping->names, grouping->count) = IsoNameOf(word);
  return true;
}

static bool ReadObject(Obj *obj) { return Rename(obj, &obj->groupings[OBJECT]); }

// A material of OBJ is a colour, so it is no more than a group.
static bool ReadMaterial(Obj *obj) { return Rename(obj, &obj->groupings[MATERIAL]); }

static bool ReadCurveType(Obj *obj) {
  const char *type = IsoNextWord(&obj->rest);
  if (type && IsoSameWord(type, "rat")) type = IsoNextWord(&obj->rest);
  if (!type) return Refuse(obj, "cstype lacks its type");
  obj->is_bezier = IsoSameWord(type, "bezier");
  obj->is_polynomial = !obj->is_bezier && !IsoSameWord(type, "bspline");
  return true;
}

static bool ReadDegree(Obj *obj) {
  return IsoRequireInteger(IsoNextWord(&obj->rest), obj->source, &obj->degree, obj->import->error);
}

static bool ReadCurve(Obj *obj) {
  if (obj->degree != 1)
    return IsoFail(obj->import->error, obj->source, "a curve of degree %d is no straight strut", obj->degree);
  if (obj->is_polynomial) return Refuse(obj, "only curves of the types bspline and bezier are read");

  for (int end = 0; end < 2; end++) {
    if (!IsoImportNumber(obj->import, IsoNextWord(&obj->rest), obj->source, &obj->range[end])) return false;
  }
  obj->is_in_curve = true;
  return ReadPolyline(obj);
}

// A B-spline of degree 1 has a knot for each vertex and one more at each end, and breaks where two of the former meet.
static bool CheckKnots(const Obj *obj, int count, const double knots[]) {
  const int first = obj->is_bezier ? 0 : 1, last = count - 1 - first;
  if (last <= first) return true;
  for (int k = first; k < last; k++) {
    if (knots[k] == knots[k + 1]) return Refuse(obj, "this curve breaks at a double knot; export it as lines");
  }

  const double slack = RANGE_TOLERANCE * fabs(knots[last] - knots[first]);
  const bool is_whole = fmin(obj->range[0], obj->range[1]) <= knots[first] + slack &&
                        fmax(obj->range[0], obj->range[1]) >= knots[last] - slack;
  return is_whole || Refuse(obj, "this curve is trimmed to a part of its knots; export it as lines");
}

static bool ReadKnots(Obj *obj) {
  if (!obj->is_in_curve) return true;
  IsoNextWord(&obj->rest);  // the direction

  int count = 0;
  double *knots = NULL;
  bool ok = true;
  for (const char *word; ok && (word = IsoNextWord(&obj->rest));) {
    ok = IsoImportNumber(obj->import, word, obj->source, &ISO_APPEND(knots, count));
  }
  ok = ok && CheckKnots(obj, count, knots);
  free(knots);
  return ok;
}

static bool EndCurve(Obj *obj) {
  obj->is_in_curve = false;
  return true;
}

static bool CountFace(Obj *obj) {
  obj->num_faces++;
  return EndCurve(obj);
}

static bool RefuseCall(Obj *obj) { return Refuse(obj, "'call' is not read; put that file's content here"); }

// Textures, normals, rendering, and the details of surfaces.
static bool IsHarmless(const char *keyword) {
  static const char *const keywords[] = {"vt",    "vn",       "vp",       "vc",   "s",      "mg",        "mtllib",
                                         "bevel", "c_interp", "d_interp", "lod",  "maplib", "usemap",    "shadow_obj",
                                         "ctech", "stech",    "curv2",    "trim", "hole",   "trace_obj", "scrv",
                                         "sp",    "con",      "bmat",     "step", "res",    NULL};
  return IsoIsOneOf(keyword, keywords);
}

static bool PassOver(Obj *obj, const char *keyword) {
  // Skipping a mistyped vertex would renumber all that follow.
  if (strchr("vVlL", keyword[0]) && keyword[1] && strchr("+-.,;0123456789", keyword[1])) {
    return IsoFail(obj->import->error, obj->source, "'%.60s' is no OBJ statement; part its words by spaces", keyword);
  }
  if (obj->unknown_line || IsHarmless(keyword)) return true;
  obj->unknown = IsoNameOf(keyword);
  obj->unknown_line = obj->source.line;
  return true;
}

static bool ReadStatement(Obj *obj) {
  static const struct {
    const char *keyword;
    bool (*read)(Obj *obj);
  } statements[] = {{"v", ReadVertex},   {"l", ReadPolyline},      {"p", ReadPoints},         {"g", ReadGroups},
                    {"o", ReadObject},   {"usemtl", ReadMaterial}, {"cstype", ReadCurveType}, {"deg", ReadDegree},
                    {"curv", ReadCurve}, {"parm", ReadKnots},      {"end", EndCurve},         {"f", CountFace},
                    {"fo", CountFace},   {"surf", CountFace},      {"call", RefuseCall}};
  const char *keyword = IsoNextWord(&obj->rest);
  if (!keyword) return true;
  for (size_t i = 0; i < sizeof statements / sizeof *statements; i++) {
    if (IsoSameWord(keyword, statements[i].keyword)) return statements[i].read(obj);
  }
  return PassOver(obj, keyword);
}

static bool ReportOmissions(const Obj *obj) {
  IsoImport *import = obj->import;
  const char *path = obj->text->path;
  if (obj->num_faces && !IsoDraftCount(&import->draft, ISO_STRUTS)) {
    return IsoFail(import->error, (IsoSource){path, 0}, "this OBJ is a surface; export the struts' centrelines");
  }

  if (obj->num_faces) {
    IsoWarn(import->notes,
            "%.400s: left out %d faces; only lines are read, so if those are skins or walls, the structure is too soft",
            path, obj->num_faces);
  }
  if (obj->unknown_line) {
    IsoWarn(import->notes,
            "%.400s:%d: the statement '%.60s' is not read; if it adds struts or vertices, they are missing", path,
            obj->unknown_line, obj->unknown.text);
  }
  return true;
}

bool IsoReadObj(IsoImport *import, IsoText *text) {
  Obj obj = {.import = import, .text = text};
  bool ok = true;
  while (ok && NextStatement(&obj)) ok = ReadStatement(&obj);

  for (int g = 0; g < NUM_GROUPINGS; g++) CloseGrouping(&obj, &obj.groupings[g]);
  free(obj.statement);
  return ok && ReportOmissions(&obj) && IsoDraftPlaceAll(import, &ISO_NO_TRANSFORM);
}
