// A lattice's `cell` as a graph.
#include <limits.h>

#include "base/spread.h"
#include "base/tensor.h"
#include "case/readers.h"
#include "text/text.h"

#define FILE_OPTIONS "name", "unit", "scale", "radii", "first_node", "circle"

static void ReadVectors(IsoReader *reader, const IsoNode *node, IsoGraph *graph) {
  if (!IsoHasLength(reader, node, 3, "3 vectors")) return;
  graph->has_vectors = true;
  double directions[9];
  for (int k = 0; k < 3; k++) {
    IsoGetVector(reader, &node->items[k], ISO_ANY, graph->vectors[k]);
    for (int i = 0; i < 3; i++) directions[3 * k + i] = graph->vectors[k][i];
    IsoNormalize(directions + 3 * k);
  }
  if (fabs(IsoDeterminant(directions)) < 1e-9) IsoRefuse(reader, node->source, "the three 'vectors' span no volume");
}

// `radius` is one number, or one for each end.
static void ReadStrutProperties(IsoReader *reader, const IsoNode *root, const IsoNode *map, IsoGraphStrut *strut) {
  const IsoNode *radius = IsoFind(map, "radius");
  const bool is_pair = IsoIsType(radius, ISO_NODE_LIST) && IsoHasLength(reader, radius, 2, "2 radii");
  for (int end = 0; end < 2; end++) {
    strut->radius[end] = IsoGetNumber(reader, is_pair ? &radius->items[end] : radius, ISO_POSITIVE, strut->radius[end]);
  }
  if (IsoFind(map, "material")) strut->material = IsoReadMaterialName(reader, root, map);
}

static int ReadIndex(IsoReader *reader, const IsoNode *node, int count, const char *noun) {
  if (IsoGetNumber(reader, node, ISO_ANY, 0) >= count) {
    IsoRefuse(reader, node->source, "there is no %s %.60s: the %d %ss count from 0", noun, node->text, count, noun);
  }
  return IsoGetInteger(reader, node, 0, count - 1, 0);
}

static IsoGraphStrut ReadStrut(IsoReader *reader, const IsoNode *root, const IsoNode *node, int num_nodes) {
  IsoGraphStrut strut = {.material = -1, .line = node->source.line};
  const IsoNode *ends = node;
  if (node->type == ISO_NODE_MAP) {
    ends = IsoRequire(reader, IsoGetMap(reader, node, ISO_WORDS("nodes", "radius", "material")), "nodes");
    ReadStrutProperties(reader, root, node, &strut);
  }
  if (!IsoHasLength(reader, ends, 2, "2 node numbers")) return strut;
  for (int end = 0; end < 2; end++) strut.nodes[end] = ReadIndex(reader, &ends->items[end], num_nodes, "node");
  return strut;
}

static void ReadWrittenGraph(IsoReader *reader, const IsoNode *root, const IsoNode *cell, IsoGraph *graph) {
  const IsoNode *nodes = IsoRequire(reader, cell, "nodes"), *struts = IsoRequire(reader, cell, "struts");
  graph->source = cell->source;
  graph->num_nodes = IsoGetLength(reader, nodes);
  graph->nodes = IsoArenaAllocate(reader->arena, (size_t)graph->num_nodes, sizeof *graph->nodes);
  for (int i = 0; i < graph->num_nodes; i++) IsoGetVector(reader, &nodes->items[i], ISO_ANY, graph->nodes[i]);
  graph->num_struts = IsoGetLength(reader, struts);
  graph->struts = IsoArenaAllocate(reader->arena, (size_t)graph->num_struts, sizeof(IsoGraphStrut));
  for (int s = 0; s < graph->num_struts; s++) {
    graph->struts[s] = ReadStrut(reader, root, &struts->items[s], graph->num_nodes);
  }
  if (graph->num_struts == 0) IsoRefuse(reader, cell->source, "the cell has no struts");
}

static void KeepSlices(const IsoTeam *team, IsoGraph *graph) {
  IsoSpread nodes = IsoSpreadCreateEven(team, graph->num_nodes), struts = IsoSpreadCreateEven(team, graph->num_struts);
  graph->nodes += nodes.first;
  graph->num_nodes = nodes.count;
  graph->struts += struts.first;
  graph->num_struts = struts.count;
  IsoSpreadDestroy(&nodes);
  IsoSpreadDestroy(&struts);
}

static void Assign(const IsoGraphStrut *properties, IsoGraphStrut *strut) {
  for (int end = 0; end < 2 && properties->radius[0] > 0; end++) strut->radius[end] = properties->radius[end];
  if (properties->material >= 0) strut->material = properties->material;
}

// Returns whether any rank has struts of that name.
static bool AssignByName(const IsoTeam *team, IsoGraphFile *file, IsoNameKey key, bool of_assembly,
                         const IsoGraphStrut *properties) {
  bool found = false;
  for (int l = 0; l < file->num_labels; l++) {
    const IsoStrutLabel *label = &file->labels[l];
    if (IsoNameKeyCompare(label->name->key, key) != 0 || label->is_of_assembly != of_assembly) continue;
    found = true;
    for (int s = 0; s < label->count; s++) Assign(properties, &file->graph.struts[label->first + s]);
  }
  return IsoTeamAny(team, found);
}

// A group does what a deck's section does, so like that it means a part's set before the assembly's.
static bool AssignToGroup(IsoReader *reader, IsoGraphFile *file, const char *name, const IsoGraphStrut *properties) {
  const IsoNameKey key = IsoNameOf(name).key;
  if (!AssignByName(&reader->team, file, key, false, properties)) {
    return AssignByName(&reader->team, file, key, true, properties);
  }

  if (AssignByName(&reader->team, file, key, true, &(IsoGraphStrut){.material = -1})) {
    IsoWarn(reader->notes,
            "the group '%.60s' is the set of that name in the deck's parts, not the one in its assembly; "
            "if that was meant, rename it",
            name);
  }
  return true;
}

// A group lists its struts, or bears the name that the file gives them. `example` is one such name, or NULL.
static void ReadGroup(IsoReader *reader, const IsoNode *root, const IsoNode *node, const IsoSpread *struts,
                      const IsoName *example, IsoGraphFile *file) {
  const IsoNode *group = IsoGetMap(reader, node, ISO_WORDS("struts", "radius", "material"));
  const IsoNode *members = example ? IsoFind(group, "struts") : IsoRequire(reader, group, "struts");
  IsoGraphStrut properties = {.material = -1};
  ReadStrutProperties(reader, root, group, &properties);
  for (int i = 0; i < IsoGetLength(reader, members); i++) {
    const int s = ReadIndex(reader, &members->items[i], struts->total, "strut") - struts->first;
    if (s >= 0 && s < struts->count) Assign(&properties, &file->graph.struts[s]);
  }
  if (members || !example || reader->failed || AssignToGroup(reader, file, node->key, &properties)) return;
  IsoRefuse(reader, node->source, "the file has no group '%.60s'; one that it has is '%.60s'", node->key,
            example->text);
}

static void ReadGroups(IsoReader *reader, const IsoNode *root, const IsoNode *groups, IsoGraphFile *file) {
  IsoSpread struts = IsoSpreadCreate(&reader->team, file->graph.num_struts);
  IsoName first = file->num_labels ? *file->labels->name : (IsoName){0};
  const bool has_labels =
      IsoTeamChoose(&reader->team, file->num_labels ? file->labels->order : ISO_NO_KEY, &first, sizeof first);
  for (int g = 0; g < IsoCount(groups); g++) {
    ReadGroup(reader, root, &groups->items[g], &struts, has_labels ? &first : NULL, file);
  }
  IsoSpreadDestroy(&struts);
}

// Among other radii a 0 may mean a strut that an optimiser removed, so it must not take the lattice's section.
static void RefuseZeroRadii(IsoReader *reader, const IsoGraph *graph) {
  bool has_zero = false;
  IsoSource source = graph->source;
  for (int end = 0; end < 2 * graph->num_struts && !has_zero; end++) {
    has_zero = IsoIsZeroRadius(graph->struts[end / 2].radius[end % 2]);
    source.line = graph->struts[end / 2].line;
  }
  if (!IsoTeamChooseFirst(&reader->team, has_zero, &source.line, sizeof source.line)) return;
  IsoRefuse(reader, source,
            "the size of a strut must be positive, and this one has a radius of 0; delete it, or replace the radii "
            "by a 'section' or in 'groups'");
}

static void HashMark(IsoReader *reader, IsoNodeMark mark) {
  IsoHashNumbers(reader, (double[]){(uint32_t)mark.sets, (uint32_t)(mark.sets >> 32), mark.stays}, 3);
}

static void HashGraph(IsoReader *reader, const IsoGraph *graph) {
  for (int k = 0; k < 3; k++) IsoHashNumbers(reader, graph->vectors[k], 3);
  IsoTeamAwaitTurn(&reader->team, &reader->files_hash, sizeof reader->files_hash);
  for (int n = 0; n < graph->num_nodes; n++) {
    IsoHashNumbers(reader, graph->nodes[n], 3);
    if (graph->marks) HashMark(reader, graph->marks[n]);
  }
  IsoTeamEndTurn(&reader->team, &reader->files_hash, sizeof reader->files_hash);
  IsoTeamAwaitTurn(&reader->team, &reader->files_hash, sizeof reader->files_hash);
  for (int s = 0; s < graph->num_struts; s++) {
    const IsoGraphStrut *strut = &graph->struts[s];
    IsoHashNumbers(
        reader, (double[]){strut->nodes[0], strut->nodes[1], strut->radius[0], strut->radius[1], strut->material}, 5);
  }
  IsoTeamEndTurn(&reader->team, &reader->files_hash, sizeof reader->files_hash);
}

static IsoGraphDigest Digest(const IsoTeam *team, const IsoGraph *graph) {
  int with_radius = 0, with_material = 0;
  for (int s = 0; s < graph->num_struts; s++) {
    with_radius += graph->struts[s].radius[0] > 0;
    with_material += graph->struts[s].material >= 0;
  }
  IsoGraphDigest digest = {.num_struts = (int)IsoTeamSum(team, graph->num_struts)};
  digest.num_with_radius = (int)IsoTeamSum(team, with_radius);
  digest.num_with_material = (int)IsoTeamSum(team, with_material);
  return digest;
}

void IsoReadGraph(IsoReader *reader, const IsoNode *root, IsoCase *input) {
  const IsoNode *cell = IsoGetMap(reader, IsoFind(IsoFind(root, "lattice"), "cell"),
                                  ISO_WORDS("vectors", "nodes", "struts", "groups", "piece", "file", FILE_OPTIONS));
  if (!cell) return;
  IsoGraphFile file = {0};
  if (IsoFind(cell, "file") || IsoIsType(IsoFind(cell, "nodes"), ISO_NODE_SCALAR)) {
    file = IsoReadGraphFile(reader, root, cell, input);
  } else {
    IsoForbid(reader, cell, ISO_WORDS(FILE_OPTIONS), "is only for a cell from a 'file'");
    ReadWrittenGraph(reader, root, cell, &file.graph);
    KeepSlices(&reader->team, &file.graph);
  }
  if (file.graph.has_vectors)
    IsoForbid(reader, cell, ISO_WORDS("vectors"), "are in the file already; scale them with 'size'");
  ReadVectors(reader, IsoFind(cell, "vectors"), &file.graph);
  ReadGroups(reader, root, IsoGetMap(reader, IsoFind(cell, "groups"), NULL), &file);
  RefuseZeroRadii(reader, &file.graph);
  HashGraph(reader, &file.graph);
  input->lattice.piece = IsoGetInteger(reader, IsoFind(cell, "piece"), 1, INT_MAX, 0);
  input->lattice.graph = file.graph;
  input->lattice.digest = Digest(&reader->team, &file.graph);
  input->lattice.team = reader->team;
}
