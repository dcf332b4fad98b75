// Finds the struts that come near another part. Each rank looks through a share of the lattice.
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/search.h"
#include "base/tensor.h"
#include "mixed/plan.h"

enum { IDS_AT_ONCE = 65536, MOST_STRETCHES = 10000 };

void IsoFindingAdd(IsoFinding *finding, const double position[3], double amount) {
  if (finding->count++ == 0) memcpy(finding->position, position, sizeof finding->position);
  finding->worst = fmax(finding->worst, amount);
}

// A stretch is about as long as its beam is thick, so that it is nearly straight.
static void IndexBeams(IsoPlan *plan) {
  IsoBox *boxes = NULL;
  int num_boxes = 0;
  for (int b = 0; b < plan->num_beams; b++) {
    IsoStrand strand;
    IsoStrandCreate(plan->composite, b, &strand);
    const int count = (int)fmin(MOST_STRETCHES, ceil(strand.length / (2 * strand.radius)));
    for (int s = 0; s < count; s++) {
      IsoBox box = ISO_EMPTY_BOX;
      const IsoBeamStretch stretch = {b, {(double)s / count, (double)(s + 1) / count}};
      for (int side = 0; side < 2; side++) {
        double center[3];
        IsoStrandCenter(&strand, stretch.range[side], center);
        IsoBoxInclude(&box, center, strand.radius);
      }
      ISO_APPEND(plan->stretches, plan->num_stretches) = stretch;
      ISO_APPEND(boxes, num_boxes) = box;
    }
    IsoStrandDestroy(&strand);
  }
  plan->beam_tree = IsoBoxTreeCreate(num_boxes, boxes);
  free(boxes);
}

// Each end counts with the thickest strut of its joint, so that all the struts of a joint that touches are near.
static bool IsNear(const IsoPlan *plan, IsoId id) {
  IsoStrand strand;
  if (!IsoStrandCreate(plan->composite, id, &strand)) return false;
  IsoBox box = IsoStrandBound(&strand);
  for (int side = 0; side < 2; side++) {
    IsoJoint joint;
    plan->composite->get_joint(plan->composite, strand.strut.joints[side], &joint);
    for (const IsoPort *port = joint.ports; port < joint.ports + joint.num_ports; port++) {
      IsoBoxInclude(&box, joint.position, 2 * (IsoNorm(port->directors[0]) + IsoNorm(port->directors[1])));
    }
  }
  IsoStrandDestroy(&strand);
  return IsoBoxTreeNext(&plan->beam_tree, box, &(int){0}) >= 0 ||
         (!plan->has_skins && IsoBoxTreeNext(&plan->solids->tree, box, &(int){0}) >= 0);
}

// Returns those of this rank's share, ascending.
static IsoId *FindNearStruts(const IsoPlan *plan, const IsoTeam *team, int *count) {
  const IsoId total = plan->composite->num_strut_ids - plan->num_beams, ranks = IsoTeamSize(team);
  const IsoId share = (total + ranks - 1) / ranks, first = team->rank * share;
  IsoId *near = NULL, *ids = IsoAllocate(IDS_AT_ONCE, sizeof *ids);
  for (IsoId done = 0; done < share; done += IDS_AT_ONCE) {
    int size = 0;
    for (IsoId i = done; i < share && first + i < total && size < IDS_AT_ONCE; i++)
      ids[size++] = plan->num_beams + first + i;
    IsoStructureFocus(plan->composite, ISO_FOCUS_STRUTS, size, ids);
    for (int i = 0; i < size; i++) {
      if (IsNear(plan, ids[i])) ISO_APPEND(near, *count) = ids[i];
    }
  }
  free(ids);
  return near;
}

// Returns the beams, and then the near struts of each rank in turn.
static IsoId *ListStruts(IsoPlan *plan, const IsoTeam *team) {
  int count = 0;
  IsoId *own = FindNearStruts(plan, team, &count);
  int *counts = IsoTeamGather(team, &count, sizeof count);
  plan->num_struts = (int)(plan->num_beams + IsoTeamSum(team, count));

  IsoId *ids = IsoAllocate((size_t)plan->num_struts, sizeof *ids), *next = ids;
  for (IsoId b = 0; b < plan->num_beams; b++) *next++ = b;
  for (int rank = 0; rank < IsoTeamSize(team); next += counts[rank++]) {
    if (rank == team->rank && own) memcpy(next, own, (size_t)count * sizeof *own);
    IsoTeamBroadcast(team, rank, next, (size_t)counts[rank] * sizeof *next);
  }
  free(counts);
  free(own);
  return ids;
}

IsoPlanNode *IsoPlanFindNode(const IsoPlan *plan, IsoId id) {
  return bsearch(&id, plan->nodes, (size_t)plan->num_nodes, sizeof *plan->nodes, IsoCompareIds);
}

static void ListNodes(IsoPlan *plan) {
  plan->nodes = IsoAllocate(2 * (size_t)plan->num_struts, sizeof *plan->nodes);
  for (int end = 0; end < 2 * plan->num_struts; end++)
    plan->nodes[end].id = plan->struts[end / 2].strand.strut.joints[end % 2];
  plan->num_nodes = IsoSortUnique(plan->nodes, 2 * plan->num_struts, sizeof *plan->nodes, IsoCompareIds);

  for (IsoPlanNode *node = plan->nodes; node < plan->nodes + plan->num_nodes; node++) {
    IsoJoint joint;
    plan->composite->get_joint(plan->composite, node->id, &joint);
    node->type = joint.type;
    node->merged_into = node->id;
    memcpy(node->position, joint.position, sizeof node->position);
  }
  for (IsoPlanStrut *strut = plan->struts; strut < plan->struts + plan->num_struts; strut++) {
    for (int side = 0; side < 2; side++) strut->nodes[side] = IsoPlanFindNode(plan, strut->strand.strut.joints[side]);
  }
}

void IsoPlanSurvey(IsoPlan *plan, const IsoTeam *team) {
  if (plan->composite->is_lattice) IndexBeams(plan);
  IsoId *ids = ListStruts(plan, team);
  IsoStructureFocus(plan->composite, ISO_FOCUS_STRUTS, plan->num_struts, ids);
  plan->struts = IsoAllocate((size_t)plan->num_struts, sizeof *plan->struts);
  for (int s = 0; s < plan->num_struts; s++) IsoStrandCreate(plan->composite, ids[s], &plan->struts[s].strand);
  free(ids);
  ListNodes(plan);
}

void IsoPlanDestroy(IsoPlan *plan) {
  for (IsoPlanStrut *strut = plan->struts; strut < plan->struts + plan->num_struts; strut++) {
    IsoStrandDestroy(&strut->strand);
    free(strut->stops);
    free(strut->spans);
  }
  free(plan->struts);
  free(plan->nodes);
  free(plan->stretches);
  free(plan->beam_tree.nodes);
}
