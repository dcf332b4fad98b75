// A lattice's `cell` as a graph.
#include "base/tensor.h"
#include "case/parts.h"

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

static void ReadGroup(IsoReader *reader, const IsoNode *root, const IsoNode *node, IsoGraph *graph) {
  const IsoNode *group = IsoGetMap(reader, node, ISO_WORDS("struts", "radius", "material"));
  const IsoNode *members = IsoRequire(reader, group, "struts");
  for (int i = 0; i < IsoGetLength(reader, members); i++) {
    ReadStrutProperties(reader, root, group,
                        &graph->struts[ReadIndex(reader, &members->items[i], graph->num_struts, "strut")]);
  }
}

void IsoReadGraph(IsoReader *reader, const IsoNode *root, IsoCase *input) {
  const IsoNode *cell =
      IsoGetMap(reader, IsoFind(IsoFind(root, "lattice"), "cell"), ISO_WORDS("vectors", "nodes", "struts", "groups"));
  if (!cell) return;
  IsoGraph *graph = &input->lattice.graph;
  ReadWrittenGraph(reader, root, cell, graph);
  ReadVectors(reader, IsoFind(cell, "vectors"), graph);
  const IsoNode *groups = IsoGetMap(reader, IsoFind(cell, "groups"), NULL);
  for (int g = 0; g < IsoCount(groups); g++) ReadGroup(reader, root, &groups->items[g], graph);
}
