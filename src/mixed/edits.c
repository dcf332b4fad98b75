// Gives the pieces their shapes, and the joints their ports and volumes.
#include "mixed/edits.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "geometry/patch.h"
#include "joint/union.h"

// In radii: a piece that strays further from its strand is reported.
static const double NOTABLE_MISFIT = 0.02;

IsoEditedJoint *IsoEditsFindJoint(const IsoEdits *edits, IsoId id) {
  return edits->joints ? bsearch(&id, edits->joints, (size_t)edits->num_joints, sizeof *edits->joints, IsoCompareIds)
                       : NULL;
}

void IsoEditedJointGet(const IsoEditedJoint *edited, IsoJoint *joint) {
  joint->type = edited->type;
  joint->material = edited->material;
  joint->num_ports = edited->num_ports;
  memcpy(joint->position, edited->position, sizeof joint->position);
  for (int p = 0; p < edited->num_ports; p++) joint->ports[p] = edited->ports[p];
}

// A piece has its share of the elements, and one more. Pieces share kinds, to be evaluated in batches; `latest` chains
// those made from each of the composite's.
static int ChooseKind(IsoEdits *edits, const IsoStrandPiece *piece, int latest[], int **earlier) {
  const IsoStrand *strand = &piece->cut_from->strand;
  const int whole = IsoAxisCountElements(&strand->kind.axis), source = strand->strut.kind;
  const double share = piece->range[1] - piece->range[0];
  if (share >= 1 && (share == 1 || !IsoAxisIsRational(&strand->kind.axis))) return source;

  const int elements = (int)fmin(whole, ceil(whole * share) + 1);
  for (int k = latest[source]; k; k = (*earlier)[k - edits->first_kind]) {
    if (IsoAxisCountElements(&edits->kinds[k].axis) == elements) return k;
  }

  IsoStrutKind kind = strand->kind;
  kind.axis = IsoAxisCreateUniform(kind.axis.degree, elements);
  IsoAxisIndexElements(&kind.axis);
  int count = edits->num_kinds - edits->first_kind;
  ISO_APPEND(*earlier, count) = latest[source];
  ISO_APPEND(edits->kinds, edits->num_kinds) = kind;
  return latest[source] = edits->num_kinds - 1;
}

static void ShapePieces(IsoEdits *edits) {
  int *latest = IsoAllocate((size_t)edits->first_kind, sizeof *latest), *earlier = NULL;
  for (IsoStrandPiece *piece = edits->pieces; piece < edits->pieces + edits->num_pieces; piece++) {
    const IsoStrand *strand = &piece->cut_from->strand;
    double misfit = 0;
    piece->strut.kind = ChooseKind(edits, piece, latest, &earlier);
    piece->net = IsoStrandCut(strand, piece->range, &edits->kinds[piece->strut.kind].axis, &misfit);
    if (misfit > NOTABLE_MISFIT * strand->radius) IsoFindingAdd(&edits->misfits, piece->net, misfit);
  }
  free(latest);
  free(earlier);
}

static IsoPatch AsPatch(const IsoEdits *edits, const IsoStrandPiece *piece) {
  return (IsoPatch){.kind = edits->kinds[piece->strut.kind], .net = piece->net};
}

static void SetPort(const IsoEdits *edits, const IsoEditedJoint *joint, IsoPort *port) {
  const IsoStrandPiece *piece = &edits->pieces[port->strut - edits->first_strut];
  const IsoPatch patch = AsPatch(edits, piece);
  port->neighbour = piece->strut.joints[!port->side];
  port->kind = piece->strut.kind;
  if (joint->is_rebuilt) IsoPatchGetPort(&patch, joint->position, port);
}

// What a joint that keeps its shape gains, or all that a rebuilt one has.
static double MeasureJoint(const IsoEdits *edits, const IsoEditedJoint *edited) {
  IsoJoint joint = {0};
  IsoEditedJointGet(edited, &joint);
  double volume = 0;
  for (const IsoPort *port = joint.ports; port < joint.ports + joint.num_ports; port++) {
    if (port->side == 1 || port->strut < edits->first_strut) continue;
    const IsoStrandPiece *piece = &edits->pieces[port->strut - edits->first_strut];
    const IsoPatch patch = AsPatch(edits, piece),
                   whole = {.kind = piece->cut_from->strand.kind, .net = piece->cut_from->strand.net};
    volume += IsoPatchVolume(&patch) - (edited->is_rebuilt ? 0 : IsoPatchVolume(&whole));
  }
  if (!edited->is_rebuilt || joint.num_ports == 0) return volume;
  if (joint.type == ISO_JOINT_CUBE) volume += pow(2 * IsoNorm(joint.ports[0].center), 3);
  return joint.type == ISO_JOINT_UNION ? volume + IsoUnionJointVolume(&joint, edits->kinds) : volume;
}

static void SetVolumes(const IsoStructure *composite, IsoEdits *edits) {
  const int num_old = edits->num_joints - edits->num_new_joints;
  IsoId *ids = IsoAllocate((size_t)num_old, sizeof *ids);
  for (int j = 0; j < num_old; j++) ids[j] = edits->joints[j].id;
  IsoStructureFocus(composite, ISO_FOCUS_JOINTS, num_old, ids);
  free(ids);

  for (IsoEditedJoint *edited = edits->joints; edited < edits->joints + edits->num_joints; edited++) {
    IsoJoint joint;
    const bool is_old = edited->id < edits->first_joint && composite->get_joint(composite, edited->id, &joint);
    const double before = is_old ? composite->get_volume(composite, edited->id, &joint) : 0;
    edited->volume = MeasureJoint(edits, edited) + (edited->is_rebuilt ? 0 : before);
    edits->added_volume += edited->volume - before;
  }
}

static bool CheckPorts(const IsoPlan *plan, const IsoEdits *edits, IsoError *error) {
  for (const IsoEditedJoint *joint = edits->joints; joint < edits->joints + edits->num_joints; joint++) {
    if (joint->num_ports <= ISO_MAX_PORTS) continue;
    return IsoFail(error, plan->composite->source, "%d struts and beams meet at (%g, %g, %g); a joint takes at most %d",
                   joint->num_ports, joint->position[0], joint->position[1], joint->position[2], ISO_MAX_PORTS);
  }
  return true;
}

bool IsoEditsCreate(const IsoPlan *plan, IsoEdits *edits, IsoError *error) {
  const IsoStructure *composite = plan->composite;
  *edits = (IsoEdits){.first_strut = composite->num_strut_ids,
                      .first_joint = composite->continuum ? composite->continuum->first_id : composite->num_joint_ids,
                      .first_kind = composite->num_kinds};
  for (int k = 0; k < composite->num_kinds; k++) ISO_APPEND(edits->kinds, edits->num_kinds) = composite->kinds[k];
  IsoEditsCut(plan, edits);
  if (!CheckPorts(plan, edits, error)) return false;
  IsoEditsMakeRoom(plan, edits);
  ShapePieces(edits);

  for (const IsoEditedJoint *joint = edits->joints; joint < edits->joints + edits->num_joints; joint++) {
    for (IsoPort *port = joint->ports; port < joint->ports + joint->num_ports; port++) {
      if (port->strut >= edits->first_strut) SetPort(edits, joint, port);
    }
  }
  SetVolumes(composite, edits);
  return true;
}

void IsoEditsDestroy(IsoEdits *edits) {
  for (int p = 0; p < edits->num_pieces; p++) free(edits->pieces[p].net);
  for (int k = edits->first_kind; k < edits->num_kinds; k++) IsoAxisDestroy(&edits->kinds[k].axis);
  for (int j = 0; j < edits->num_joints; j++) {
    free(edits->joints[j].ports);
    free(edits->joints[j].merged);
  }
  free(edits->pieces);
  free(edits->replaced);
  free(edits->joints);
  free(edits->kinds);
}
