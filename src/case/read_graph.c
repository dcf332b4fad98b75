// A lattice's `cell` as a graph.
#include "case/read_graph.h"

#include "base/tensor.h"
#include "case/parts.h"
#include "import/text.h"

#define FILE_OPTIONS "name", "unit", "scale", "radii", "first_node"

// Stands in for the graph while IsoCaseReadTogether reads a case on a rank that is not the builder.
static _Thread_local const IsoGraphDigest *builders_digest;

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

static void Assign(const IsoGraphStrut *properties, IsoGraphStrut *strut) {
  for (int end = 0; end < 2 && properties->radius[0] > 0; end++) strut->radius[end] = properties->radius[end];
  if (properties->material >= 0) strut->material = properties->material;
}

// A group lists its struts, or bears the name that the file gives them.
static void ReadGroup(IsoReader *reader, const IsoNode *root, const IsoNode *node, IsoGraphFile *file) {
  const IsoNode *group = IsoGetMap(reader, node, ISO_WORDS("struts", "radius", "material"));
  const IsoNode *members = file->num_labels ? IsoFind(group, "struts") : IsoRequire(reader, group, "struts");
  IsoGraphStrut properties = {.material = -1}, *struts = file->graph.struts;
  ReadStrutProperties(reader, root, group, &properties);
  for (int i = 0; i < IsoGetLength(reader, members); i++) {
    Assign(&properties, &struts[ReadIndex(reader, &members->items[i], file->graph.num_struts, "strut")]);
  }
  if (members || reader->failed) return;
  bool found = false;
  for (int l = 0; l < file->num_labels; l++) {
    const IsoStrutLabel *label = &file->labels[l];
    if (!IsoSameWord(label->name, node->key)) continue;
    found = true;
    for (int s = 0; s < label->count; s++) Assign(&properties, &struts[label->first + s]);
  }
  if (found) return;
  IsoRefuse(reader, node->source, "the file has no group '%.60s'; one that it has is '%.60s'", node->key,
            file->labels[0].name);
}

static void HashGraph(IsoReader *reader, const IsoGraph *graph) {
  for (int k = 0; k < 3; k++) IsoHashNumbers(reader, graph->vectors[k], 3);
  for (int n = 0; n < graph->num_nodes; n++) IsoHashNumbers(reader, graph->nodes[n], 3);
  for (int s = 0; s < graph->num_struts; s++) {
    const IsoGraphStrut *strut = &graph->struts[s];
    IsoHashNumbers(
        reader, (double[]){strut->nodes[0], strut->nodes[1], strut->radius[0], strut->radius[1], strut->material}, 5);
  }
}

static IsoGraphDigest Digest(const IsoGraph *graph, uint64_t hash) {
  IsoGraphDigest digest = {.num_struts = graph->num_struts, .hash = hash};
  for (int s = 0; s < graph->num_struts; s++) {
    digest.num_with_radius += graph->struts[s].radius[0] > 0;
    digest.num_with_material += graph->struts[s].material >= 0;
  }
  return digest;
}

void IsoReadGraph(IsoReader *reader, const IsoNode *root, IsoCase *input) {
  if (builders_digest) {
    input->lattice.digest = *builders_digest;
    reader->files_hash = builders_digest->hash;
    return;
  }
  const IsoNode *cell = IsoGetMap(reader, IsoFind(IsoFind(root, "lattice"), "cell"),
                                  ISO_WORDS("vectors", "nodes", "struts", "groups", "file", FILE_OPTIONS));
  if (!cell) return;
  IsoGraphFile file = {0};
  if (IsoFind(cell, "file") || IsoIsType(IsoFind(cell, "nodes"), ISO_NODE_SCALAR)) {
    file = IsoReadGraphFile(reader, root, cell, input);
  } else {
    IsoForbid(reader, cell, ISO_WORDS(FILE_OPTIONS), "is only for a cell from a 'file'");
    ReadWrittenGraph(reader, root, cell, &file.graph);
  }
  if (file.graph.has_vectors)
    IsoForbid(reader, cell, ISO_WORDS("vectors"), "are in the file already; scale them with 'size'");
  ReadVectors(reader, IsoFind(cell, "vectors"), &file.graph);
  const IsoNode *groups = IsoGetMap(reader, IsoFind(cell, "groups"), NULL);
  for (int g = 0; g < IsoCount(groups); g++) ReadGroup(reader, root, &groups->items[g], &file);
  HashGraph(reader, &file.graph);
  input->lattice.graph = file.graph;
  input->lattice.digest = Digest(&file.graph, reader->files_hash);
}

IsoCase *IsoCaseReadTogether(const IsoTeam *team, const char *path, const char *overrides, int variant, IsoNotes *notes,
                             IsoError *error) {
  const int first_note = notes ? notes->count : 0;
  IsoCase *input = team->is_builder ? IsoCaseRead(path, overrides, variant, notes, error) : NULL;
  if (!IsoTeamReport(team, input != NULL, first_note, notes, error)) return NULL;
  IsoGraphDigest digest = input ? input->lattice.digest : (IsoGraphDigest){0};
  team->broadcast(team, &digest, sizeof digest);
  if (!team->is_builder) {
    builders_digest = &digest;
    input = IsoCaseRead(path, overrides, variant, NULL, error);
    builders_digest = NULL;
  }
  if (input) input->lattice.team = *team;
  return input;
}
