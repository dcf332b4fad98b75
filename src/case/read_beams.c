// The key `beams`.
#include "base/tensor.h"
#include "case/readers.h"
#include "text/text.h"

enum { MAX_BEAMS = 10000 };

static void ReadDirection(IsoReader *reader, const IsoNode *node, double direction[3]) {
  IsoGetVector(reader, node, ISO_ANY, direction);
  if (node && IsoNorm(direction) == 0) IsoRefuse(reader, node->source, "'%s' must not be zero", node->key);
}

static void ReadPoints(IsoReader *reader, const IsoNode *node, IsoBeam *beam) {
  beam->shape = ISO_BEAM_POLYLINE;
  beam->num_points = IsoGetLength(reader, node);
  if (beam->num_points < 2) IsoRefuse(reader, node->source, "'%s' needs at least 2 points", node->key);
  beam->points = IsoArenaAllocate(reader->arena, (size_t)beam->num_points, sizeof *beam->points);
  for (int i = 0; i < beam->num_points; i++) IsoGetVector(reader, &node->items[i], ISO_ANY, beam->points[i]);
}

static void ReadArc(IsoReader *reader, const IsoNode *node, IsoBeam *beam) {
  const IsoNode *map = IsoGetMap(reader, node, ISO_WORDS("start", "center", "axis", "angle"));
  beam->shape = ISO_BEAM_ARC;
  IsoGetVector(reader, IsoRequire(reader, map, "start"), ISO_ANY, beam->start);
  IsoGetVector(reader, IsoRequire(reader, map, "center"), ISO_ANY, beam->center);
  ReadDirection(reader, IsoRequire(reader, map, "axis"), beam->axis);
  const IsoNode *angle = IsoRequire(reader, map, "angle");
  beam->angle = IsoGetNumber(reader, angle, ISO_ANY, 90);
  if (angle && (beam->angle == 0 || fabs(beam->angle) > 360)) {
    IsoRefuse(reader, angle->source, "'angle' must be from -360 to 360 degrees, and not 0");
  }
}

static void ReadShape(IsoReader *reader, const IsoNode *map, IsoBeam *beam) {
  if (IsoHasLength(reader, IsoFind(map, "line"), 2, "2 points")) ReadPoints(reader, IsoFind(map, "line"), beam);
  if (IsoFind(map, "polyline")) ReadPoints(reader, IsoFind(map, "polyline"), beam);
  if (IsoFind(map, "arc")) ReadArc(reader, IsoFind(map, "arc"), beam);
  beam->multi_patch = IsoGetChoice(reader, IsoFind(map, "patches"), ISO_WORDS("single", "multi"), 0);
}

static void ReadBeam(IsoReader *reader, const IsoNode *root, const IsoNode *node, const IsoCase *input, IsoBeam *beam) {
  const IsoNode *map = IsoGetMap(reader, node,
                                 ISO_WORDS("name", "line", "polyline", "arc", "solid", "patches", "section", "taper",
                                           "up", "elements", "material"));
  beam->source = node->source;
  beam->name = IsoArenaCopyText(reader->arena, IsoGetText(reader, IsoRequire(reader, map, "name"), ""));
  if (IsoRequireOneOf(reader, map, ISO_WORDS("line", "polyline", "arc", "solid")) == 3) {
    IsoReadSolid(reader, map, input, beam);
  } else {
    ReadShape(reader, map, beam);
    beam->section = IsoReadSection(reader, IsoRequire(reader, map, "section"), &input->element, false);
  }
  beam->taper = IsoGetNumber(reader, IsoFind(map, "taper"), ISO_POSITIVE, 1);
  beam->has_up = IsoFind(map, "up");
  ReadDirection(reader, IsoFind(map, "up"), beam->up);
  beam->elements = IsoGetInteger(reader, IsoFind(map, "elements"), 1, ISO_MAX_ELEMENTS, 0);
  beam->material = IsoReadMaterialName(reader, root, map);
}

void IsoReadBeams(IsoReader *reader, const IsoNode *root, IsoCase *input) {
  const IsoNode *list = IsoFind(root, "beams");
  if (!list) return;
  input->num_beams = IsoGetLength(reader, list);
  if (input->num_beams < 1 || input->num_beams > MAX_BEAMS) {
    IsoRefuse(reader, list->source, "'beams' must list from 1 to %d beams", MAX_BEAMS);
    return;
  }
  input->beams = IsoArenaAllocate(reader->arena, (size_t)input->num_beams, sizeof(IsoBeam));
  for (int i = 0; i < input->num_beams && !reader->failed; i++) {
    IsoBeam *beam = &input->beams[i];
    ReadBeam(reader, root, &list->items[i], input, beam);
    for (int j = 0; j < i; j++) {
      if (!IsoSameWord(input->beams[j].name, beam->name)) continue;
      IsoRefuse(reader, beam->source, "two beams are named '%.60s'", beam->name);
    }
  }
}
