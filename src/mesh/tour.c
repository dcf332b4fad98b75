#include "mesh/tour.h"

#include "base/memory.h"
#include "base/search.h"

enum { IDS_AT_ONCE = 4096 };

// What rank 0 tells the others.
typedef struct {
  bool goes_on;
  IsoFocus focus;
} Request;

typedef struct {
  const IsoStructure *inner;
  IsoTeam team;
  IsoFocus focus;
  IsoId first, end;  // of the ids in focus
  int num_joints;    // if those are struts: their joints, ascending
  int joints[2 * IDS_AT_ONCE];
} Tour;

static void ListJoints(Tour *tour) {
  for (IsoId id = tour->first; id < tour->end; id++) {
    IsoStrut strut;
    if (!tour->inner->get_strut(tour->inner, id, &strut)) continue;
    for (int side = 0; side < 2; side++) tour->joints[tour->num_joints++] = (int)strut.joints[side];
  }
  tour->num_joints = IsoSortUnique(tour->joints, tour->num_joints, sizeof(int), IsoCompareInts);
}

// Returns the true structure, once that can answer for the id.
static const IsoStructure *Visit(const IsoStructure *stand_in, IsoFocus focus, IsoId id) {
  Tour *tour = stand_in->data;
  if (focus == tour->focus && id >= tour->first && id < tour->end) return tour->inner;
  tour->focus = focus;
  tour->first = id;
  tour->end = PetscMin(id + IDS_AT_ONCE, focus == ISO_FOCUS_STRUTS ? stand_in->num_strut_ids : stand_in->num_joint_ids);
  tour->num_joints = 0;
  IsoId ids[IDS_AT_ONCE];
  for (int i = 0; i < IDS_AT_ONCE; i++) ids[i] = id + i;
  IsoTeamBroadcast(&tour->team, 0, &(Request){true, focus}, sizeof(Request));
  IsoStructureFocus(tour->inner, focus, (int)(tour->end - id), ids);
  if (focus == ISO_FOCUS_STRUTS) ListJoints(tour);
  return tour->inner;
}

static bool GetJoint(const IsoStructure *stand_in, IsoId id, IsoJoint *joint) {
  const Tour *tour = stand_in->data;
  const bool is_known = IsoFindInt((int)id, tour->joints, tour->num_joints, sizeof(int)) >= 0;
  const IsoStructure *inner = is_known ? tour->inner : Visit(stand_in, ISO_FOCUS_JOINTS, id);
  return inner->get_joint(inner, id, joint);
}

static bool GetStrut(const IsoStructure *stand_in, IsoId id, IsoStrut *strut) {
  const IsoStructure *inner = Visit(stand_in, ISO_FOCUS_STRUTS, id);
  return inner->get_strut(inner, id, strut);
}

static void GetNet(const IsoStructure *stand_in, IsoId id, double *net) {
  const IsoStructure *inner = Visit(stand_in, ISO_FOCUS_STRUTS, id);
  inner->get_net(inner, id, net);
}

static bool IsInPlace(const IsoStructure *stand_in, const IsoPlace *place, IsoId id, const IsoJoint *joint) {
  const IsoStructure *inner = Visit(stand_in, ISO_FOCUS_JOINTS, id);
  return inner->is_in_place(inner, place, id, joint);
}

static bool Lead(const IsoStructure *structure, const IsoTeam *team, IsoTourWork *work, void *context) {
  Tour *tour = IsoAllocate(1, sizeof *tour);
  tour->inner = structure;
  tour->team = *team;
  IsoStructure stand_in = *structure;
  stand_in.data = tour;
  stand_in.get_joint = GetJoint;
  stand_in.get_strut = GetStrut;
  stand_in.get_net = GetNet;
  stand_in.is_in_place = IsInPlace;
  stand_in.focus = NULL;
  stand_in.get_neighbours = NULL;
  stand_in.get_volume = NULL;
  stand_in.get_fallback = NULL;
  const bool ok = work(&stand_in, context);
  IsoTeamBroadcast(team, 0, &(Request){0}, sizeof(Request));
  free(tour);
  return ok;
}

static void Serve(const IsoStructure *structure, const IsoTeam *team) {
  for (;;) {
    Request request = {0};
    IsoTeamBroadcast(team, 0, &request, sizeof request);
    if (!request.goes_on) return;
    IsoStructureFocus(structure, request.focus, 0, NULL);
  }
}

static void FocusOnOwnJoints(const IsoMesh *mesh) {
  IsoId *ids = IsoAllocate((size_t)mesh->num_owned_joints, sizeof *ids);
  int count = 0;
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    if (j != mesh->macro) ids[count++] = mesh->joints[j].id;
  }
  IsoStructureFocus(mesh->structure, ISO_FOCUS_JOINTS, count, ids);
  free(ids);
}

bool IsoMeshTour(const IsoMesh *mesh, IsoTourWork *work, void *context) {
  const IsoTeam *team = &mesh->team;
  const IsoStructure *structure = mesh->structure->unresolved ? mesh->structure->unresolved : mesh->structure;
  if (!structure->focus) return team->rank > 0 || work(structure, context);
  const bool ok = team->rank > 0 || Lead(structure, team, work, context);
  if (team->rank > 0) Serve(structure, team);
  FocusOnOwnJoints(mesh);
  return ok;
}
