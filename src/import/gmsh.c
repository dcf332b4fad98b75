// Gmsh meshes of lines, in the formats 2 and 4.1, ASCII or binary.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "import/formats.h"
#include "import/gmsh_values.h"

enum { POINT_TYPE = 15, MAX_LINE_NODES = 6, MAX_NAMES = 10000, MAX_GROUPS_OF_CURVE = 16 };

typedef struct {
  int tag;
  const char *name;
} Physical;

typedef struct {
  IsoImport *import;
  IsoGmshValues values;
  bool is_version_4, is_binary;
  bool has_parameters;  // the nodes of the present section, in format 2
  bool has_curves;
  int num_physicals;
  Physical *physicals;
} Gmsh;

static bool Refuse(const Gmsh *gmsh, const char *cause) { return IsoGmshRefuse(&gmsh->values, cause); }

static bool NextRow(Gmsh *gmsh, const char *layout, int values[]) {
  return IsoGmshNextRow(&gmsh->values) && IsoGmshRead(&gmsh->values, layout, values);
}

static bool ReadFormat(Gmsh *gmsh) {
  IsoGmshValues *values = &gmsh->values;
  int binary = 0;
  if (!NextRow(gmsh, "", NULL)) return false;
  const char *version = IsoNextWord(&values->rest);
  gmsh->is_version_4 = IsoSameWord(version, "4.1");
  if (!gmsh->is_version_4 && version[0] != '2') return Refuse(gmsh, "save the mesh in Gmsh's format 2.2 or 4.1");
  if (!IsoGmshRead(values, "i", &binary)) return false;
  gmsh->is_binary = binary;
  if (binary) return IsoGmshReadEncoding(values);
  const IsoText *text = values->text;
  return !memchr(text->data + text->next, 0, text->size - text->next) ||
         Refuse(gmsh, "the mesh says that it is ASCII, but holds binary data");
}

// The count that starts a section. It is text in format 2, and comes with three other figures in format 4.
static bool ReadCount(Gmsh *gmsh, int *count) {
  gmsh->values.is_binary = gmsh->is_binary && gmsh->is_version_4;
  const bool ok = NextRow(gmsh, "n", count) && IsoGmshSkip(&gmsh->values, 'n', gmsh->values.is_binary ? 3 : 0);
  gmsh->values.is_binary = gmsh->is_binary;
  return ok;
}

static bool ReadNames(Gmsh *gmsh) {
  int count = 0, row[2] = {0};  // dimension, tag
  if (!NextRow(gmsh, "i", &count)) return false;
  for (int i = 0; i < count; i++) {
    if (!NextRow(gmsh, "ii", row)) return false;
    if (gmsh->num_physicals == MAX_NAMES) return Refuse(gmsh, "the mesh is past the limit of 10000 physical names");
    char *name = gmsh->values.rest + strspn(gmsh->values.rest, " \t\"");
    name[strcspn(name, "\"")] = '\0';
    if (row[0] != 1) continue;
    ISO_APPEND(gmsh->physicals, gmsh->num_physicals) = (Physical){row[1], IsoArenaCopyText(gmsh->import->arena, name)};
  }
  return true;
}

// Puts the elements from `first` to `last` into a group. One without a name goes by its number.
static void Label(const Gmsh *gmsh, int tag, int first, int last) {
  char number[16];
  (void)snprintf(number, sizeof number, "%d", abs(tag));
  const char *name = tag ? number : NULL;
  for (int i = gmsh->num_physicals - 1; i >= 0; i--) {
    if (gmsh->physicals[i].tag == abs(tag)) name = gmsh->physicals[i].name;
  }
  IsoDraftLabel(&gmsh->import->draft, name, first, last, false);
}

// Passes over a count and that many tags. Text needs no reading to find the next row.
static bool SkipTags(Gmsh *gmsh) {
  int count = 0;
  return !gmsh->is_binary || (IsoGmshRead(&gmsh->values, "n", &count) && IsoGmshSkip(&gmsh->values, 'i', count));
}

// A point has a position and its groups. The others have a box, their groups and their boundary.
static bool SkipEntity(Gmsh *gmsh, int dimension) {
  return NextRow(gmsh, "", NULL) && IsoGmshSkip(&gmsh->values, 'i', 1) &&
         IsoGmshSkip(&gmsh->values, 'd', dimension ? 6 : 3) && SkipTags(gmsh) && (!dimension || SkipTags(gmsh));
}

// In format 4 a strut's curve stands for its element id.
static bool ReadCurve(Gmsh *gmsh) {
  IsoGmshValues *values = &gmsh->values;
  int curve = 0, num_groups = 0, group = 0;
  if (!NextRow(gmsh, "i", &curve) || !IsoGmshSkip(values, 'd', 6) || !IsoGmshRead(values, "n", &num_groups))
    return false;
  if (num_groups < 0 || num_groups > MAX_GROUPS_OF_CURVE) return Refuse(gmsh, "a curve is in over 16 groups");
  for (int i = 0; i < num_groups; i++) {
    if (!IsoGmshRead(values, "i", &group)) return false;
    if (gmsh->is_version_4) Label(gmsh, group, curve, curve);
  }
  gmsh->has_curves = true;
  return SkipTags(gmsh);
}

static bool ReadEntities(Gmsh *gmsh) {
  int counts[4] = {0};  // points, curves, surfaces, volumes
  if (gmsh->has_curves) return Refuse(gmsh, "a second $Entities section");
  gmsh->values.is_binary = gmsh->is_binary;
  bool ok = NextRow(gmsh, "nnnn", counts);
  for (int dimension = 0; dimension < 4; dimension++) {
    for (int i = 0; ok && i < counts[dimension]; i++)
      ok = dimension == 1 ? ReadCurve(gmsh) : SkipEntity(gmsh, dimension);
  }
  return ok;
}

static bool ReadNodeId(Gmsh *gmsh, const char *layout) {
  int id = 0;
  if (!NextRow(gmsh, layout, &id)) return false;
  IsoDealerAdd(&gmsh->import->draft.dealer, ISO_NODE_IDS, &id);
  return true;
}

// Format 4 lists a block's ids first, and then its positions.
static bool ReadNodeBlock(Gmsh *gmsh) {
  int header[4] = {0};  // dimension, entity, parametric, count
  bool ok = NextRow(gmsh, "iiin", header);
  for (int i = 0; ok && i < header[3]; i++) ok = ReadNodeId(gmsh, "n");
  for (int i = 0; ok && i < header[3]; i++) {
    ok = NextRow(gmsh, "", NULL) && IsoGmshReadNode(&gmsh->values) &&
         IsoGmshSkip(&gmsh->values, 'd', header[2] ? header[0] : 0);
  }
  return ok;
}

static bool ReadNodeRow(Gmsh *gmsh) {
  int entity[2] = {0};  // dimension, tag
  if (!ReadNodeId(gmsh, "i") || !IsoGmshReadNode(&gmsh->values)) return false;
  return !gmsh->is_binary || !gmsh->has_parameters ||
         (IsoGmshRead(&gmsh->values, "ii", entity) && IsoGmshSkip(&gmsh->values, 'd', entity[0] % 3));
}

static bool ReadNodes(Gmsh *gmsh) {
  int count = 0;
  bool ok = ReadCount(gmsh, &count);
  for (int i = 0; ok && i < count; i++) ok = gmsh->is_version_4 ? ReadNodeBlock(gmsh) : ReadNodeRow(gmsh);
  return ok;
}

// A line lists its two ends, and then its inner nodes in order.
static bool ReadConnectivity(Gmsh *gmsh, int type, int element) {
  static const int line_types[MAX_LINE_NODES - 1] = {1, 8, 26, 27, 28};
  IsoGmshValues *values = &gmsh->values;
  const char *layout = gmsh->is_version_4 ? "n" : "i";
  if (type == POINT_TYPE) return IsoGmshSkip(values, *layout, 1);
  int count = 2, nodes[MAX_LINE_NODES] = {0};
  while (count <= MAX_LINE_NODES && line_types[count - 2] != type) count++;
  if (count > MAX_LINE_NODES)
    return Refuse(gmsh, "the mesh has surface or volume elements; mesh the lines alone (gmsh -1)");
  for (int i = 0; i < count; i++) {
    if (!IsoGmshRead(values, layout, &nodes[i])) return false;
  }
  if (!values->is_binary && IsoNextWord(&values->rest))
    return Refuse(gmsh, "this element has more nodes than its type");
  for (int i = 1; i < count; i++) {
    IsoDraftAddStrut(&gmsh->import->draft, nodes[i == 1 ? 0 : i], nodes[i + 1 < count ? i + 1 : 1],
                     IsoGmshSource(values).line)
        ->element = element;
  }
  return true;
}

static bool ReadElementBlock(Gmsh *gmsh) {
  int header[4] = {0}, id = 0;  // dimension, entity, type, count
  bool ok = NextRow(gmsh, "iiin", header);
  for (int i = 0; ok && i < header[3]; i++)
    ok = NextRow(gmsh, "n", &id) && ReadConnectivity(gmsh, header[2], header[1]);
  return ok;
}

// In format 2, what follows an element's id and type. Its first tag is its group.
static bool ReadTaggedElement(Gmsh *gmsh, int type, int num_tags) {
  const int first = IsoDraftCount(&gmsh->import->draft, ISO_STRUTS);
  int physical = 0, other = 0;
  bool ok = true;
  for (int i = 0; ok && i < num_tags; i++) ok = IsoGmshRead(&gmsh->values, "i", i ? &other : &physical);
  ok = ok && ReadConnectivity(gmsh, type, first);
  Label(gmsh, physical, first, IsoDraftCount(&gmsh->import->draft, ISO_STRUTS) - 1);
  return ok;
}

// In binary format 2, elements come in runs of one type. Counts `*left` down.
static bool ReadElementRun(Gmsh *gmsh, int *left) {
  int header[3] = {0}, id = 0;  // type, count, number of tags
  bool ok = NextRow(gmsh, "iii", header);
  if (ok && (header[1] < 1 || header[1] > *left)) return Refuse(gmsh, "the elements are not as many as declared");
  for (int i = 0; ok && i < header[1]; i++)
    ok = NextRow(gmsh, "i", &id) && ReadTaggedElement(gmsh, header[0], header[2]);
  if (ok) *left -= header[1];
  return ok;
}

static bool ReadElements(Gmsh *gmsh) {
  int count = 0, row[3] = {0};  // id, type, number of tags
  bool ok = ReadCount(gmsh, &count);
  while (ok && count > 0 && gmsh->is_binary && !gmsh->is_version_4) ok = ReadElementRun(gmsh, &count);
  for (int i = 0; ok && i < count; i++) {
    ok = gmsh->is_version_4 ? ReadElementBlock(gmsh)
                            : NextRow(gmsh, "iii", row) && ReadTaggedElement(gmsh, row[1], row[2]);
  }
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
    gmsh->has_parameters = IsoSameWord(heading, "$ParametricNodes");
    return sections[i].read(gmsh) && IsoGmshEndSection(&gmsh->values);
  }
  return true;
}

bool IsoReadGmsh(IsoImport *import, IsoText *text) {
  Gmsh gmsh = {.import = import, .values = {.import = import, .text = text}};
  bool ok = true;
  for (const char *line; ok && (line = IsoTextNextLine(text));) ok = ReadSection(&gmsh, line);
  free(gmsh.physicals);
  return ok && IsoDraftPlaceAll(import, &ISO_NO_TRANSFORM);
}
