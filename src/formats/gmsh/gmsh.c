// Gmsh meshes of lines, in the formats 2 and 4.1, ASCII or binary.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "formats/gmsh/values.h"
#include "formats/readers.h"
#include "text/name_table.h"

enum { POINT_TYPE = 15, MAX_LINE_NODES = 11, MAX_GROUPS_OF_ENTITY = 64 };
enum { POINT, CURVE };  // dimensions

typedef struct {
  IsoImport *import;
  IsoGmshValues values;
  bool is_version_4, is_binary;
  bool has_parameters;  // the nodes of the present section, in format 2
  bool has_entities, has_higher_order;
  int num_names;
  IsoName *names;          // of physical groups
  IsoNameTable physicals;  // to indices of names
  int partition;           // of the first line that has one; or 0
  bool has_other_partition;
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

static IsoNameKey KeyOf(const char *kind, int dimension, int tag) {
  char text[48];
  (void)snprintf(text, sizeof text, "$%s %d %d", kind, dimension, tag);
  return IsoNameOf(text).key;
}

static bool ReadNames(Gmsh *gmsh) {
  int count = 0, row[2] = {0};  // dimension, tag
  if (!NextRow(gmsh, "i", &count)) return false;
  for (int i = 0; i < count; i++) {
    if (!NextRow(gmsh, "ii", row)) return false;
    char *name = gmsh->values.rest + strspn(gmsh->values.rest, " \t\"");
    name[strcspn(name, "\"")] = '\0';
    if (row[0] > CURVE || !*name) continue;
    IsoNameTableSet(&gmsh->physicals, KeyOf("physical", row[0], row[1]), gmsh->num_names);
    ISO_APPEND(gmsh->names, gmsh->num_names) = IsoNameOf(name);
  }
  return true;
}

// A group without a name goes by its number. The tag's sign is only an orientation, and 0 stands for no group.
static void AddToGroup(const Gmsh *gmsh, int dimension, int tag, IsoDraftMembers members) {
  if (tag == 0 || members.first > members.last) return;
  char number[16];
  (void)snprintf(number, sizeof number, "%lld", llabs(tag));
  const int named = IsoNameTableFind(&gmsh->physicals, KeyOf("physical", dimension, (int)llabs(tag)));

  members.step = 1;
  members.are_nodes = dimension == POINT;
  IsoImportSet(gmsh->import, &(IsoDraftSet){.members = members,
                                            .name = named < 0 ? IsoNameOf(number) : gmsh->names[named],
                                            .is_node_set = members.are_nodes});
}

static void NotePartition(Gmsh *gmsh, int partition) {
  if (gmsh->partition == 0) gmsh->partition = partition;
  gmsh->has_other_partition |= partition != gmsh->partition;
}

// Passes over a count and that many tags. Text needs no reading to find the next row.
static bool SkipTags(Gmsh *gmsh) {
  int count = 0;
  return !gmsh->is_binary || (IsoGmshRead(&gmsh->values, "n", &count) && IsoGmshSkip(&gmsh->values, 'i', count));
}

// Gives the dimension of the entity that this one is a part of, and passes over its partitions.
static bool ReadParent(Gmsh *gmsh, int dimension, int *parent_dimension) {
  int row[3] = {0}, partition = 0;  // the parent's dimension and tag, and the number of partitions
  bool ok = IsoGmshRead(&gmsh->values, "iin", row);
  for (int i = 0; ok && i < row[2]; i++) {
    ok = IsoGmshRead(&gmsh->values, "i", &partition);
    if (dimension == CURVE) NotePartition(gmsh, partition);
  }
  *parent_dimension = row[0];
  return ok;
}

// In format 4 a strut's curve stands for its element id, and a point's node is in a set of that point's own.
static bool ReadGroupsOfEntity(Gmsh *gmsh, int dimension, int tag) {
  const IsoDraftMembers members = dimension == CURVE ? (IsoDraftMembers){.first = tag, .last = tag}
                                                     : (IsoDraftMembers){.inner = KeyOf("entity", POINT, tag)};
  int count = 0, group = 0;
  if (!IsoGmshRead(&gmsh->values, "n", &count)) return false;
  if (count < 0 || count > MAX_GROUPS_OF_ENTITY) return Refuse(gmsh, "a point or curve is in over 64 groups");
  for (int i = 0; i < count; i++) {
    if (!IsoGmshRead(&gmsh->values, "i", &group)) return false;
    if (gmsh->is_version_4) AddToGroup(gmsh, dimension, group, members);
  }
  return true;
}

// A point has a position and its groups. The others have a box, their groups and their boundary. One that parts two
// partitions lists the groups of its parent, which are of another dimension.
static bool ReadEntity(Gmsh *gmsh, int dimension, bool is_partitioned) {
  int tag = 0, parent_dimension = dimension;
  if (!NextRow(gmsh, "i", &tag) || (is_partitioned && !ReadParent(gmsh, dimension, &parent_dimension))) return false;
  if (!IsoGmshSkip(&gmsh->values, 'd', dimension == POINT ? 3 : 6)) return false;

  const bool has_groups = dimension <= CURVE && parent_dimension == dimension;
  return (has_groups ? ReadGroupsOfEntity(gmsh, dimension, tag) : SkipTags(gmsh)) &&
         (dimension == POINT || SkipTags(gmsh));
}

static bool ReadEntityList(Gmsh *gmsh, bool is_partitioned) {
  int counts[4] = {0};  // points, curves, surfaces, volumes
  bool ok = NextRow(gmsh, "nnnn", counts);
  for (int dimension = 0; dimension < 4; dimension++) {
    for (int i = 0; ok && i < counts[dimension]; i++) ok = ReadEntity(gmsh, dimension, is_partitioned);
  }
  return ok;
}

static bool ReadEntities(Gmsh *gmsh) {
  if (gmsh->has_entities) return Refuse(gmsh, "a second $Entities section");
  gmsh->has_entities = true;
  gmsh->values.is_binary = gmsh->is_binary;
  return ReadEntityList(gmsh, false);
}

// The elements of a partitioned mesh belong to these entities, and not to those of the model.
static bool ReadPartitionedEntities(Gmsh *gmsh) {
  int num_partitions = 0, num_ghosts = 0, ghost[2];
  gmsh->values.is_binary = gmsh->is_binary;
  bool ok = NextRow(gmsh, "n", &num_partitions) && NextRow(gmsh, "n", &num_ghosts);
  for (int i = 0; ok && i < num_ghosts; i++) ok = NextRow(gmsh, "ii", ghost);

  gmsh->has_other_partition |= num_partitions == 1;
  return ok && ReadEntityList(gmsh, true);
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

static bool ReadPoint(Gmsh *gmsh, int *node) {
  return IsoGmshRead(&gmsh->values, gmsh->is_version_4 ? "n" : "i", node);
}

// A line lists its two ends, and then its inner nodes in order.
static bool ReadLine(Gmsh *gmsh, int type, int element, int curve) {
  static const int line_types[MAX_LINE_NODES - 1] = {1, 8, 26, 27, 28, 62, 63, 64, 65, 66};
  IsoGmshValues *values = &gmsh->values;
  int count = 2, nodes[MAX_LINE_NODES] = {0};
  while (count <= MAX_LINE_NODES && line_types[count - 2] != type) count++;
  if (count > MAX_LINE_NODES)
    return Refuse(gmsh, "the mesh has surface or volume elements; mesh the lines alone (gmsh -1)");

  for (int i = 0; i < count; i++) {
    if (!ReadPoint(gmsh, &nodes[i])) return false;
  }
  if (!values->is_binary && IsoNextWord(&values->rest))
    return Refuse(gmsh, "this element has more nodes than its type");

  gmsh->has_higher_order |= count > 2;
  for (int i = 1; i < count; i++) {
    IsoDraftStrut *strut = IsoDraftAddStrut(&gmsh->import->draft, nodes[i == 1 ? 0 : i],
                                            nodes[i + 1 < count ? i + 1 : 1], IsoGmshSource(values).line);
    strut->element = element;
    strut->curve = curve;
  }
  return true;
}

static bool ReadElementOfEntity(Gmsh *gmsh, int type, int entity) {
  int node = 0;
  if (type != POINT_TYPE) return ReadLine(gmsh, type, entity, entity);
  if (!ReadPoint(gmsh, &node)) return false;
  IsoImportNamedNode(gmsh->import, &(IsoName){.key = KeyOf("entity", POINT, entity)}, node);
  return true;
}

static bool ReadElementBlock(Gmsh *gmsh) {
  int header[4] = {0}, id = 0;  // dimension, entity, type, count
  bool ok = NextRow(gmsh, "iiin", header);
  for (int i = 0; ok && i < header[3]; i++) {
    ok = NextRow(gmsh, "n", &id) && ReadElementOfEntity(gmsh, header[2], header[1]);
  }
  return ok;
}

// In format 2, what follows an element's id and type. An element in several groups is listed once for each.
static bool ReadTaggedElement(Gmsh *gmsh, int type, int num_tags) {
  enum { GROUP, ENTITY, NUM_PARTITIONS, PARTITION, OTHER };
  int tags[OTHER + 1] = {0}, node = 0;
  for (int i = 0; i < num_tags; i++) {
    if (!IsoGmshRead(&gmsh->values, "i", &tags[i < OTHER ? i : OTHER])) return false;
  }

  if (type == POINT_TYPE) {
    if (!ReadPoint(gmsh, &node)) return false;
    AddToGroup(gmsh, POINT, tags[GROUP], (IsoDraftMembers){.first = node, .last = node});
    return true;
  }

  IsoDraft *draft = &gmsh->import->draft;
  const int first = IsoDraftCount(draft, ISO_STRUTS);
  if (!ReadLine(gmsh, type, first, tags[ENTITY])) return false;
  AddToGroup(gmsh, CURVE, tags[GROUP], (IsoDraftMembers){.first = first, .last = IsoDraftCount(draft, ISO_STRUTS) - 1});
  if (tags[NUM_PARTITIONS] > 0) NotePartition(gmsh, tags[PARTITION]);
  draft->rules.twins_share_sets |= tags[GROUP] != 0;
  return true;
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

// The format lets a reader pass over any section that it does not know, whatever that holds.
static bool SkipSection(Gmsh *gmsh, const char *heading) {
  IsoText *text = gmsh->values.text;
  const IsoSource source = IsoGmshSource(&gmsh->values);
  const IsoName name = IsoNameOf(heading + 1);
  if (IsoSameWord(heading, "$Periodic")) {
    IsoNote(gmsh->import->notes, "%.400s: $Periodic is not read; the case says whether the lattice is periodic",
            text->path);
  }

  for (const char *line; (line = IsoTextNextLine(text));) {
    if (IsoStartsWith(line, "$End") && IsoNameIs(&name, line + strlen("$End"))) return true;
  }
  return IsoFail(gmsh->import->error, source, "the section $%.40s has no end", name.text);
}

static bool ReadSection(Gmsh *gmsh, const char *heading) {
  static const struct {
    const char *heading;
    bool (*read)(Gmsh *gmsh);
  } sections[] = {{"$MeshFormat", ReadFormat}, {"$PhysicalNames", ReadNames},
                  {"$Entities", ReadEntities}, {"$PartitionedEntities", ReadPartitionedEntities},
                  {"$Nodes", ReadNodes},       {"$ParametricNodes", ReadNodes},
                  {"$Elements", ReadElements}};
  if (IsoSameWord(heading, "$NOD")) return Refuse(gmsh, "save the mesh in Gmsh's format 2.2 or 4.1");
  for (size_t i = 0; i < sizeof sections / sizeof *sections; i++) {
    if (!IsoSameWord(heading, sections[i].heading)) continue;
    gmsh->has_parameters = IsoSameWord(heading, "$ParametricNodes");
    return sections[i].read(gmsh) && IsoGmshEndSection(&gmsh->values);
  }
  return *heading != '$' || SkipSection(gmsh, heading);
}

static void Report(const Gmsh *gmsh) {
  IsoNotes *notes = gmsh->import->notes;
  const char *path = gmsh->values.text->path;
  if (gmsh->has_higher_order) IsoNote(notes, "%.400s: lines of higher order run straight from node to node", path);
  if (gmsh->partition > 0 && !gmsh->has_other_partition) {
    IsoWarn(notes, "%.400s holds only partition %d of a mesh, so the other struts are missing; save it in one file",
            path, gmsh->partition);
  }
}

bool IsoReadGmsh(IsoImport *import, IsoText *text) {
  Gmsh gmsh = {.import = import, .values = {.import = import, .text = text}};
  bool ok = true;
  for (const char *line; ok && (line = IsoTextNextLine(text));) ok = ReadSection(&gmsh, line);
  if (ok) Report(&gmsh);

  free(gmsh.names);
  IsoNameTableDestroy(&gmsh.physicals);
  return ok && IsoDraftPlaceAll(import, &ISO_NO_TRANSFORM);
}
