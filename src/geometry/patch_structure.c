// The joints between patches.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "geometry/frame.h"

static const double NOTABLE_SOFTENING = 0.1;

static const IsoPatch *PatchOf(const IsoFrame *frame, int end) { return &frame->list.patches[end / 2]; }

static double *StationOf(const IsoFrame *frame, int end) { return IsoPatchEnd(PatchOf(frame, end), end % 2); }

static void GetPort(const IsoFrame *frame, const IsoFrameNode *node, int end, IsoPort *port) {
  const int side = end % 2;
  *port = (IsoPort){.strut = end / 2, .neighbour = frame->struts[end / 2].joints[!side], .side = side, .kind = end / 2};
  IsoPatchGetPort(PatchOf(frame, end), node->position, port);
}

static bool GetJoint(const IsoStructure *structure, IsoId id, IsoJoint *joint) {
  const IsoFrame *frame = structure->data;
  if (id < 0 || id >= frame->num_nodes) return false;
  const IsoFrameNode *node = &frame->nodes[id];
  joint->type = node->type;
  memcpy(joint->position, node->position, sizeof joint->position);
  joint->material = PatchOf(frame, node->ends[0])->kind.material;
  joint->num_ports = node->num_ends;
  for (int k = 0; k < node->num_ends; k++) GetPort(frame, node, node->ends[k], &joint->ports[k]);
  return true;
}

static bool GetStrut(const IsoStructure *structure, IsoId id, IsoStrut *strut) {
  const IsoFrame *frame = structure->data;
  if (id < 0 || id >= frame->list.count) return false;
  *strut = frame->struts[id];
  return true;
}

static void GetNet(const IsoStructure *structure, IsoId id, double *net) {
  const IsoPatch *patch = &((const IsoFrame *)structure->data)->list.patches[id];
  memcpy(net, patch->net, (size_t)IsoNetSize(&patch->kind) * sizeof(double));
}

static double GetVolume(const IsoStructure *structure, IsoId id, const IsoJoint *joint) {
  (void)id;
  const IsoFrame *frame = structure->data;
  double volume = 0;
  for (int k = 0; k < joint->num_ports; k++) {
    if (joint->ports[k].side == 0) volume += IsoPatchVolume(&frame->list.patches[joint->ports[k].strut]);
  }
  return volume;
}

static bool IsInPlace(const IsoStructure *structure, const IsoPlace *place, IsoId id, const IsoJoint *joint) {
  (void)joint;
  return IsoFrameIsInPlace(structure->data, place, id);
}

static void Destroy(IsoStructure *structure) {
  IsoFrame *frame = structure->data;
  IsoPatchListDestroy(&frame->list);
  free(frame->struts);
  free(frame->nodes);
  free(frame);
  free(structure->kinds);
  free(structure);
}

static void GetCentroid(const IsoFrame *frame, int end, double centroid[3]) {
  const IsoSectionSpace *section = PatchOf(frame, end)->kind.section;
  double *mean = IsoAllocate((size_t)section->num_functions, sizeof(double));
  IsoFaceArea(section, StationOf(frame, end), mean);
  memset(centroid, 0, 3 * sizeof(double));
  for (int c = 0; c < 3 * section->num_functions; c++) centroid[c % 3] += mean[c / 3] * StationOf(frame, end)[c];
  free(mean);
}

// The node that an end belongs to; a new one if it is the first end there.
static int FindNode(IsoFrame *frame, int end) {
  const bool is_mark = PatchOf(frame, end)->is_mark[end % 2];
  double position[3];
  GetCentroid(frame, end, position);
  if (end % 2 == 0 && PatchOf(frame, end)->fractions[0] > 0) return (int)frame->struts[end / 2 - 1].joints[1];
  for (int n = 0; n < frame->num_nodes && !is_mark; n++) {
    if (!frame->nodes[n].is_mark && IsoDistance(frame->nodes[n].position, position) <= frame->tolerance) return n;
  }
  IsoFrameNode *node = &frame->nodes[frame->num_nodes];
  node->is_mark = is_mark;
  memcpy(node->position, position, sizeof node->position);
  return frame->num_nodes++;
}

static bool Connect(IsoFrame *frame, IsoError *error) {
  for (int end = 0; end < 2 * frame->list.count; end++) {
    const int id = FindNode(frame, end);
    IsoFrameNode *node = &frame->nodes[id];
    if (node->num_ends == ISO_MAX_PORTS) {
      return IsoFail(error, PatchOf(frame, end)->source, "beam '%s': more than %d ends meet at (%g, %g, %g)",
                     PatchOf(frame, end)->name, ISO_MAX_PORTS, node->position[0], node->position[1], node->position[2]);
    }
    IsoStrut *strut = &frame->struts[end / 2];
    strut->kind = end / 2;
    strut->joints[end % 2] = id;
    strut->ports[end % 2] = node->num_ends;
    node->ends[node->num_ends++] = end;
  }
  return true;
}

// One patch must end where the other starts, with the same functions and, to a thousandth, the same section.
static bool ShareSection(const IsoFrame *frame, int end, int other) {
  const IsoSectionSpace *section = PatchOf(frame, end)->kind.section;
  if (end % 2 == other % 2 || !IsoSectionSpacesMatch(section, PatchOf(frame, other)->kind.section)) return false;
  const double *a = StationOf(frame, end), *b = StationOf(frame, other);
  double size = 0, mismatch = 0;
  for (size_t f = 1; f < (size_t)section->num_functions; f++) {
    size += section->norms[f] * IsoDot(a + 3 * f, a + 3 * f);
    mismatch += section->norms[f] * pow(IsoDistance(a + 3 * f, b + 3 * f), 2);
  }
  return mismatch <= 1e-6 * size;
}

// A cantilever's stiffness goes with the cube of its free length, and a true joint shortens that by about the half
// thickness of the other beams. Returns the share that this makes, for the shortest beam at a node.
static double EstimateSoftening(const IsoFrame *frame, const IsoFrameNode *node) {
  double half_thickness = 0, shortest = INFINITY;
  for (int k = 0; k < node->num_ends; k++) {
    const IsoPatch *patch = PatchOf(frame, node->ends[k]);
    const double *directors = StationOf(frame, node->ends[k]) + 3;
    const int size = IsoStationSize(&patch->kind);
    double length = 0;
    for (const double *at = patch->net; at < IsoPatchEnd(patch, 1); at += size) length += IsoDistance(at, at + size);
    half_thickness = fmax(half_thickness, fmin(IsoNorm(directors), IsoNorm(directors + 3)));
    shortest = fmin(shortest, length / (patch->fractions[1] - patch->fractions[0]));
  }
  return 3 * half_thickness / shortest;
}

static void ReportPointJoint(const IsoFrame *frame, const IsoFrameNode *node, IsoNotes *notes) {
  const char *first = PatchOf(frame, node->ends[0])->name, *last = PatchOf(frame, node->ends[node->num_ends - 1])->name;
  const double softening = EstimateSoftening(frame, node), *at = node->position;
  char advice[160] = "";
  if (softening > NOTABLE_SOFTENING) {
    (void)snprintf(advice, sizeof advice,
                   ". Beams this stocky may be up to about %.0f%% too soft in bending there; "
                   "use a polyline, or a lattice with solid joints",
                   100 * softening);
  }
  (*advice ? IsoWarn : IsoNote)(
      notes,
      "beams '%s' and '%s' meet at (%g, %g, %g) without a common section: the %d ends there turn together as a "
      "point joint, and their overlap is ignored%s",
      first, last, at[0], at[1], at[2], node->num_ends, advice);
}

static bool ChooseJoint(IsoFrame *frame, IsoFrameNode *node, IsoNotes *notes, IsoError *error) {
  const int first = node->ends[0], last = node->ends[node->num_ends - 1];
  if (node->num_ends == 1) return true;
  if (node->num_ends == 2 && ShareSection(frame, first, last)) {
    // The two share their unknowns, so any gap left between them would be strained by a rigid rotation.
    const size_t size = (size_t)IsoStationSize(&PatchOf(frame, first)->kind);
    memcpy(StationOf(frame, last), StationOf(frame, first), size * sizeof(double));
    return true;
  }
  for (int k = 0; k < node->num_ends; k++) {
    const IsoPatch *patch = PatchOf(frame, node->ends[k]);
    if (!patch->is_solid) continue;
    return IsoFail(error, patch->source,
                   "solid '%s' meets '%s' at (%g, %g, %g), but they do not continue each other with the same section "
                   "and the same knots across it; list patches that belong together in one solid",
                   patch->name, PatchOf(frame, k ? first : last)->name, node->position[0], node->position[1],
                   node->position[2]);
  }
  node->type = ISO_JOINT_POINT;
  ReportPointJoint(frame, node, notes);
  return true;
}

IsoStructure *IsoPatchStructureCreate(IsoPatchList *list, double extent, double tolerance, IsoNotes *notes,
                                      IsoError *error) {
  const int count = list->count;
  IsoFrame *frame = IsoAllocate(1, sizeof *frame);
  *frame = (IsoFrame){.list = *list, .tolerance = tolerance};
  *list = (IsoPatchList){0};
  frame->struts = IsoAllocate((size_t)count, sizeof(IsoStrut));
  frame->nodes = IsoAllocate(2 * (size_t)count, sizeof(IsoFrameNode));
  IsoStructure *structure = IsoAllocate(1, sizeof *structure);
  *structure = (IsoStructure){.num_strut_ids = count,
                              .num_kinds = count,
                              .kinds = IsoAllocate((size_t)count, sizeof(IsoStrutKind)),
                              .extent = extent,
                              .get_joint = GetJoint,
                              .get_strut = GetStrut,
                              .get_net = GetNet,
                              .is_in_place = IsInPlace,
                              .get_volume = GetVolume,
                              .destroy = Destroy,
                              .data = frame};
  bool ok = Connect(frame, error);
  for (int n = 0; ok && n < frame->num_nodes; n++) ok = ChooseJoint(frame, &frame->nodes[n], notes, error);
  if (!ok) {
    Destroy(structure);
    return NULL;
  }
  structure->num_joint_ids = frame->num_nodes;
  for (int p = 0; p < count; p++) structure->kinds[p] = frame->list.patches[p].kind;
  IsoFrameSetBounds(frame);
  return structure;
}
