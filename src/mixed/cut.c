// Cuts the strands of a plan into pieces, and finds the joints between them.
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/search.h"
#include "base/tensor.h"
#include "joint/union.h"
#include "mixed/edits.h"

// In radii: a rib's tie that is nearer than this to another stop is left out.
static const double TIE_CLEARANCE = 1;
// The share of a piece that a joint at one end may take.
static const double ROOM = 0.45;

static bool IsRebuilt(const IsoPlanNode *node) {
  return node->touches_solid || node->takes_beams || node->merged_into != node->id;
}

static bool IsChanged(const IsoPlanStrut *strut) {
  return IsRebuilt(strut->nodes[0]) || IsRebuilt(strut->nodes[1]) || strut->num_stops > 0 || strut->num_spans != 1 ||
         strut->spans->ends[0].is_tied || strut->spans->ends[1].is_tied;
}

static void AddOldJoint(const IsoPlan *plan, const IsoPlanNode *node, IsoEdits *edits) {
  IsoJoint joint;
  plan->composite->get_joint(plan->composite, node->id, &joint);
  IsoEditedJoint *edited = &ISO_APPEND(edits->joints, edits->num_joints);
  *edited = (IsoEditedJoint){node->id, joint.type, .material = joint.material, .is_rebuilt = IsRebuilt(node)};
  memcpy(edited->position, joint.position, sizeof edited->position);
  if (edited->is_rebuilt) return;
  edited->num_ports = joint.num_ports;
  edited->ports = IsoCopy(joint.ports, (size_t)joint.num_ports, sizeof(IsoPort));
}

static void ListOldJoints(const IsoPlan *plan, IsoEdits *edits) {
  bool *is_edited = IsoAllocate((size_t)plan->num_nodes, sizeof *is_edited);
  for (const IsoPlanStrut *strut = plan->struts; strut < plan->struts + plan->num_struts; strut++) {
    for (int side = 0; side < 2; side++) is_edited[strut->nodes[side] - plan->nodes] |= IsChanged(strut);
  }
  for (int n = 0; n < plan->num_nodes; n++) {
    if (is_edited[n]) AddOldJoint(plan, &plan->nodes[n], edits);
  }
  free(is_edited);

  for (const IsoPlanNode *node = plan->nodes; node < plan->nodes + plan->num_nodes; node++) {
    if (node->merged_into == node->id) continue;
    IsoEditedJoint *target = IsoEditsFindJoint(edits, node->merged_into);
    ISO_APPEND(target->merged, target->num_merged) = node->id;
  }
}

// Gives a stop the id of its joint, which it makes if that is new.
static void Settle(const IsoPlan *plan, const IsoStrand *strand, IsoStrandStop *stop, IsoEdits *edits) {
  if (stop->joint != ISO_NEW_JOINT) {
    stop->joint = IsoPlanFindNode(plan, stop->joint)->merged_into;
    IsoEditsFindJoint(edits, stop->joint)->is_tied = stop->is_tied;
    return;
  }
  stop->joint = edits->first_joint + edits->num_new_joints++;
  IsoEditedJoint *joint = &ISO_APPEND(edits->joints, edits->num_joints);
  *joint = (IsoEditedJoint){stop->joint, ISO_JOINT_FACE, .material = strand->kind.material, .is_rebuilt = true,
                            .is_tied = true};
  IsoStrandCenter(strand, stop->at, joint->position);
}

static void AddPiece(const IsoPlanStrut *strut, IsoStrandStop from, IsoStrandStop to, IsoEdits *edits) {
  IsoStrandPiece piece = {strut, strut->strand.id, {from.at, to.at}, {.joints = {from.joint, to.joint}}, NULL};
  for (int side = 0; side < 2; side++) {
    IsoEditedJoint *joint = IsoEditsFindJoint(edits, piece.strut.joints[side]);
    piece.strut.ports[side] = joint->is_rebuilt ? joint->num_ports : strut->strand.strut.ports[side];
    if (joint->is_rebuilt) ISO_APPEND(joint->ports, joint->num_ports) = (IsoPort){.side = side};
    joint->ports[piece.strut.ports[side]].strut = edits->first_strut + edits->num_pieces;
  }
  ISO_APPEND(edits->pieces, edits->num_pieces) = piece;
}

static int CompareStops(const void *first, const void *second) {
  const IsoStrandStop *a = first, *b = second;
  return a->at != b->at ? ISO_COMPARE(a->at, b->at) : ISO_COMPARE(a->joint, b->joint);
}

static void CutSpan(const IsoPlan *plan, const IsoPlanStrut *strut, IsoBareSpan span, IsoEdits *edits) {
  const IsoStrand *strand = &strut->strand;
  IsoStrandStop from = span.ends[0];
  Settle(plan, strand, &from, edits);
  for (int s = 0; s < strut->num_stops; s++) {
    IsoStrandStop stop = strut->stops[s];
    const double clearance = stop.is_tied ? TIE_CLEARANCE * strand->radius / strand->length : 0;
    if (stop.at <= from.at + clearance || stop.at >= span.ends[1].at - clearance) continue;
    Settle(plan, strand, &stop, edits);
    AddPiece(strut, from, stop, edits);
    from = stop;
  }
  Settle(plan, strand, &span.ends[1], edits);
  AddPiece(strut, from, span.ends[1], edits);
}

void IsoEditsCut(const IsoPlan *plan, IsoEdits *edits) {
  ListOldJoints(plan, edits);
  for (const IsoPlanStrut *strut = plan->struts; strut < plan->struts + plan->num_struts; strut++) {
    if (!IsChanged(strut)) continue;
    ISO_APPEND(edits->replaced, edits->num_replaced) = strut->strand.id;
    IsoSort(strut->stops, strut->num_stops, sizeof *strut->stops, CompareStops);
    for (int s = 0; s < strut->num_spans; s++) CutSpan(plan, strut, strut->spans[s], edits);
  }
}

// A piece's end at a joint that takes beams.
typedef struct {
  IsoStrandPiece *piece;
  double node;           // the parameter there
  double speed;          // the change in it for a unit of length away from the node
  double setback, most;  // as it stands, and as far as it could go
} End;

// Also describes the port, as if at the node.
static End GetEnd(const IsoPlan *plan, IsoEdits *edits, IsoPort *port) {
  IsoStrandPiece *piece = &edits->pieces[port->strut - edits->first_strut];
  const IsoStrand *strand = &piece->cut_from->strand;
  const double at = piece->range[port->side], sign = port->side ? -1 : 1;
  End end = {piece, strand->id < plan->num_beams ? at : strand->nodes[port->side], sign / strand->length, 0, 0};
  end.setback = (at - end.node) / end.speed;
  end.most = end.setback + ROOM * (piece->range[1] - piece->range[0]) * strand->length;

  const IsoSlice slice = IsoStrandSlice(strand, at);
  port->kind = strand->strut.kind;
  for (int x = 0; x < 3; x++) {
    port->axis[x] = sign * slice.axis[x];
    for (size_t d = 0; d < 2; d++) port->directors[d][x] = slice.rim[d * ISO_RIM_POINTS / 4][x] - slice.center[x];
  }
  return end;
}

// Returns false if a piece is too short to get clear of the others.
static bool SetBackFromUnion(const IsoEditedJoint *edited, const IsoStrutKind kinds[], End ends[]) {
  IsoJoint joint = {0};
  double least[ISO_MAX_PORTS], wanted[ISO_MAX_PORTS];
  IsoEditedJointGet(edited, &joint);
  IsoUnionJointReach(&joint, kinds, least, wanted);

  bool has_room = true;
  for (int p = 0; p < joint.num_ports; p++) {
    ends[p].setback = fmax(ends[p].setback, fmin(wanted[p], ends[p].most));
    has_room &= ends[p].setback >= least[p];
  }
  return has_room;
}

// The cube goes by its first port, which must be one of the lattice's. A beam ends where it leaves the cube.
static bool SetBackFromCube(const IsoEditedJoint *joint, End ends[]) {
  const IsoPort *first = joint->ports;
  const double half = IsoNorm(first->directors[0]);
  bool has_room = true;
  for (int p = 1; p < joint->num_ports; p++) {
    const double *axis = joint->ports[p].axis;
    const double across = fmax(fabs(IsoDot(axis, first->directors[0])), fabs(IsoDot(axis, first->directors[1]))) / half;
    if (ends[p].setback == 0) ends[p].setback = half / fmax(across, fabs(IsoDot(axis, first->axis)));
    has_room &= ends[p].setback <= ends[p].most;
  }
  ends->setback = ends->setback > 0 ? ends->setback : half;
  return has_room;
}

// Beams were cut first, and the lattice's struts lead.
static void ReversePorts(IsoEdits *edits, IsoEditedJoint *joint) {
  IsoPort *ports = IsoCopy(joint->ports, (size_t)joint->num_ports, sizeof *ports);
  for (int p = 0; p < joint->num_ports; p++) {
    const IsoPort *port = &ports[joint->num_ports - 1 - p];
    joint->ports[p] = *port;
    edits->pieces[port->strut - edits->first_strut].strut.ports[port->side] = p;
  }
  free(ports);
}

static void MakeRoom(const IsoPlan *plan, IsoEdits *edits, IsoEditedJoint *joint) {
  End ends[ISO_MAX_PORTS] = {0};
  ReversePorts(edits, joint);
  for (int p = 0; p < joint->num_ports; p++) ends[p] = GetEnd(plan, edits, &joint->ports[p]);

  joint->type = plan->lattice_joints;
  if (joint->type == ISO_JOINT_UNION) joint->falls_back = !SetBackFromUnion(joint, edits->kinds, ends);
  if (joint->type == ISO_JOINT_CUBE) joint->falls_back = !SetBackFromCube(joint, ends);
  if (joint->falls_back) joint->type = ISO_JOINT_POINT;
  for (int p = 0; p < joint->num_ports; p++) {
    ends[p].piece->range[joint->ports[p].side] =
        ends[p].node + (joint->falls_back ? 0 : ends[p].setback * ends[p].speed);
  }
}

void IsoEditsMakeRoom(const IsoPlan *plan, IsoEdits *edits) {
  for (const IsoPlanNode *node = plan->nodes; node < plan->nodes + plan->num_nodes; node++) {
    if (node->takes_beams) MakeRoom(plan, edits, IsoEditsFindJoint(edits, node->id));
  }
}
