// Gmsh meshes of lines, in the ASCII formats 2 and 4.1.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "import/formats.h"

enum { POINT_TYPE = 15, MAX_LINE_NODES = 6, MAX_NAMES = 10000, MAX_GROUPS_OF_CURVE = 16 };

typedef struct {
  int tag;
  const char *name;
} Physical;

typedef struct {
  int tag, num_names;
  const char **names;
} Curve;

typedef struct {
  IsoImport *import;
  IsoText *text;
  char *rest;  // of the current line
  bool is_version_4;
  int num_physicals, num_curves;
  Physical *physicals;
  Curve *curves;  // sorted by tag
} Gmsh;

static bool Refuse(const Gmsh *gmsh, const char *cause) {
  return IsoFail(gmsh->import->error, IsoTextSource(gmsh->text), "%s", cause);
}

static bool NextIntegers(Gmsh *gmsh, int count, int values[]) {
  for (int i = 0; i < count; i++) {
    if (!IsoRequireInteger(IsoNextWord(&gmsh->rest), IsoTextSource(gmsh->text), &values[i], gmsh->import->error))
      return false;
  }
  return true;
}

// Goes to the next line of a section and reads the integers that it starts with.
static bool NextRow(Gmsh *gmsh, int count, int values[]) {
  gmsh->rest = IsoTextNextLine(gmsh->text);
  if (!gmsh->rest || *gmsh->rest == '$') return Refuse(gmsh, "the section ends before the count that it declares");
  return NextIntegers(gmsh, count, values);
}

static bool ReadFormat(Gmsh *gmsh) {
  int binary = 0;
  if (!NextRow(gmsh, 0, NULL)) return false;
  const char *version = IsoNextWord(&gmsh->rest);
  gmsh->is_version_4 = IsoSameWord(version, "4.1");
  if (!gmsh->is_version_4 && version[0] != '2') return Refuse(gmsh, "save the mesh in Gmsh's format 2.2 or 4.1");
  return NextIntegers(gmsh, 1, &binary) && (!binary || Refuse(gmsh, "this Gmsh mesh is binary; save it as ASCII"));
}

static bool ReadNames(Gmsh *gmsh) {
  int count = 0, row[2] = {0};  // dimension, tag
  if (!NextRow(gmsh, 1, &count)) return false;
  for (int i = 0; i < count; i++) {
    if (!NextRow(gmsh, 2, row)) return false;
    if (gmsh->num_physicals == MAX_NAMES) return Refuse(gmsh, "the mesh is past the limit of 10000 physical names");
    char *name = gmsh->rest + strspn(gmsh->rest, " \t\"");
    name[strcspn(name, "\"")] = '\0';
    if (row[0] != 1) continue;
    ISO_APPEND(gmsh->physicals, gmsh->num_physicals) = (Physical){row[1], IsoArenaCopyText(gmsh->import->arena, name)};
  }
  return true;
}

// A group without a name goes by its number.
static const char *PhysicalName(const Gmsh *gmsh, int tag) {
  for (int i = 0; i < gmsh->num_physicals; i++) {
    if (gmsh->physicals[i].tag == abs(tag)) return gmsh->physicals[i].name;
  }
  char number[16];
  (void)snprintf(number, sizeof number, "%d", abs(tag));
  return tag ? IsoArenaCopyText(gmsh->import->arena, number) : NULL;
}

static int CompareCurves(const void *a, const void *b) {
  const Curve *first = a, *second = b;
  return (first->tag > second->tag) - (first->tag < second->tag);
}

static bool ReadCurve(Gmsh *gmsh) {
  Curve curve = {0};
  int tags[MAX_GROUPS_OF_CURVE];
  if (!NextRow(gmsh, 1, &curve.tag)) return false;
  for (int i = 0; i < 6; i++) IsoNextWord(&gmsh->rest);  // the bounding box
  if (!NextIntegers(gmsh, 1, &curve.num_names)) return false;
  if (curve.num_names < 0 || curve.num_names > MAX_GROUPS_OF_CURVE) return Refuse(gmsh, "a curve is in over 16 groups");
  if (!NextIntegers(gmsh, curve.num_names, tags)) return false;
  curve.names = IsoArenaAllocate(gmsh->import->arena, (size_t)curve.num_names, sizeof(char *));
  for (int i = 0; i < curve.num_names; i++) curve.names[i] = PhysicalName(gmsh, tags[i]);
  ISO_APPEND(gmsh->curves, gmsh->num_curves) = curve;
  return true;
}

static bool ReadEntities(Gmsh *gmsh) {
  int counts[4] = {0};  // points, curves, surfaces, volumes
  if (gmsh->num_curves) return Refuse(gmsh, "a second $Entities section");
  bool ok = NextRow(gmsh, 4, counts);
  for (int i = 0; ok && i < counts[0]; i++) ok = NextRow(gmsh, 0, NULL);
  for (int i = 0; ok && i < counts[1]; i++) ok = ReadCurve(gmsh);
  for (int k = 2; k < 4; k++) {
    for (int i = 0; ok && i < counts[k]; i++) ok = NextRow(gmsh, 0, NULL);
  }
  if (gmsh->num_curves) qsort(gmsh->curves, (size_t)gmsh->num_curves, sizeof(Curve), CompareCurves);
  return ok;
}

static bool ReadPosition(Gmsh *gmsh, int id) {
  const char *words[3];
  for (int i = 0; i < 3; i++) words[i] = IsoNextWord(&gmsh->rest);
  return IsoImportNode(gmsh->import, &gmsh->import->draft, id, words, IsoTextSource(gmsh->text));
}

// Format 4 lists a block's ids first, and then its positions.
static bool ReadNodeBlock(Gmsh *gmsh) {
  int header[4] = {0}, num_ids = 0, *ids = NULL;  // dimension, entity, parametric, count
  bool ok = NextRow(gmsh, 4, header);
  while (ok && num_ids < header[3]) ok = NextRow(gmsh, 1, &ISO_APPEND(ids, num_ids));
  for (int i = 0; ok && i < num_ids; i++) ok = NextRow(gmsh, 0, NULL) && ReadPosition(gmsh, ids[i]);
  free(ids);
  return ok;
}

static bool ReadNodes(Gmsh *gmsh) {
  int count = 0, id = 0;
  bool ok = NextRow(gmsh, 1, &count);
  for (int i = 0; ok && i < count; i++) {
    ok = gmsh->is_version_4 ? ReadNodeBlock(gmsh) : NextRow(gmsh, 1, &id) && ReadPosition(gmsh, id);
  }
  return ok;
}

// A line lists its two ends, and then its inner nodes in order.
static bool ReadConnectivity(Gmsh *gmsh, int type) {
  static const int line_types[MAX_LINE_NODES - 1] = {1, 8, 26, 27, 28};
  if (type == POINT_TYPE) return true;
  int count = 2, nodes[MAX_LINE_NODES] = {0};
  while (count <= MAX_LINE_NODES && line_types[count - 2] != type) count++;
  if (count > MAX_LINE_NODES)
    return Refuse(gmsh, "the mesh has surface or volume elements; mesh the lines alone (gmsh -1)");
  if (!NextIntegers(gmsh, count, nodes)) return false;
  if (IsoNextWord(&gmsh->rest)) return Refuse(gmsh, "this element has more nodes than its type");
  for (int i = 1; i < count; i++) {
    IsoDraftAddStrut(&gmsh->import->draft, nodes[i == 1 ? 0 : i], nodes[i + 1 < count ? i + 1 : 1], gmsh->text->line);
  }
  return true;
}

static bool ReadElementBlock(Gmsh *gmsh) {
  IsoDraft *draft = &gmsh->import->draft;
  const int first = draft->num_struts;
  int header[4] = {0}, id = 0;  // dimension, entity, type, count
  bool ok = NextRow(gmsh, 4, header);
  for (int i = 0; ok && i < header[3]; i++) ok = NextRow(gmsh, 1, &id) && ReadConnectivity(gmsh, header[2]);
  const Curve key = {.tag = header[1]};
  const Curve *curve =
      gmsh->curves ? bsearch(&key, gmsh->curves, (size_t)gmsh->num_curves, sizeof key, CompareCurves) : NULL;
  for (int i = 0; curve && i < curve->num_names; i++) IsoDraftLabel(draft, curve->names[i], first, false);
  return ok;
}

static bool ReadElementRow(Gmsh *gmsh) {
  const int first = gmsh->import->draft.num_struts;
  int row[3] = {0}, physical = 0, other = 0;  // id, type, number of tags
  bool ok = NextRow(gmsh, 3, row);
  for (int i = 0; ok && i < row[2]; i++) ok = NextIntegers(gmsh, 1, i ? &other : &physical);
  ok = ok && ReadConnectivity(gmsh, row[1]);
  IsoDraftLabel(&gmsh->import->draft, PhysicalName(gmsh, physical), first, false);
  return ok;
}

static bool ReadElements(Gmsh *gmsh) {
  int count = 0;
  bool ok = NextRow(gmsh, 1, &count);
  for (int i = 0; ok && i < count; i++) ok = gmsh->is_version_4 ? ReadElementBlock(gmsh) : ReadElementRow(gmsh);
  return ok;
}

static bool ReadSection(Gmsh *gmsh, const char *heading) {
  static const struct {
    const char *heading;
    bool (*read)(Gmsh *gmsh);
  } sections[] = {{"$MeshFormat", ReadFormat}, {"$PhysicalNames", ReadNames},   {"$Entities", ReadEntities},
                  {"$Nodes", ReadNodes},       {"$ParametricNodes", ReadNodes}, {"$Elements", ReadElements}};
  if (IsoSameWord(heading, "$NOD")) return Refuse(gmsh, "save the mesh in Gmsh's format 2.2 or 4.1");
  for (size_t i = 0; i < sizeof sections / sizeof *sections; i++) {
    if (!IsoSameWord(heading, sections[i].heading)) continue;
    if (!sections[i].read(gmsh)) return false;
    const char *end = IsoTextNextLine(gmsh->text);
    return (end && IsoStartsWith(end, "$End")) || Refuse(gmsh, "expected $End here, after the count that was declared");
  }
  return true;
}

bool IsoReadGmsh(IsoImport *import, IsoText *text) {
  Gmsh gmsh = {.import = import, .text = text};
  bool ok = true;
  for (const char *line = IsoTextNextLine(text); ok && line; line = IsoTextNextLine(text))
    ok = ReadSection(&gmsh, line);
  free(gmsh.physicals);
  free(gmsh.curves);
  return ok && IsoDraftResolve(&import->draft, text->path, import->error);
}
