#include "mesh/mesh.h"

#include <petscsf.h>

#include "base/memory.h"
#include "base/spread.h"
#include "base/stop.h"
#include "base/tensor.h"
#include "joint/hex.h"
#include "mesh/frames.h"
#include "mesh/joints.h"
#include "mesh/members.h"
#include "mesh/partition.h"

// What a rank has to know of a joint that another owns.
typedef struct {
  PetscInt global;
  int num_functions;
} Address;

typedef struct {
  IsoMesh *mesh;
  const IsoConditions *conditions;
  IsoIdList owned, touched;  // without the common joints
  IsoError fallback;         // one reason why a joint is not of the type asked for
} Builder;

// The joints of struts are cut as a graph. Each rank also takes one run of the control points.
static PetscErrorCode ShareJoints(Builder *builder) {
  IsoMesh *mesh = builder->mesh;
  IsoIdList *owned = &builder->owned;
  const IsoContinuum *continuum = mesh->structure->continuum;
  PetscFunctionBeginUser;
  PetscCall(IsoPartitionJoints(&mesh->team, mesh->structure, &owned->count, &owned->ids));
  IsoFocusOnJoints(mesh->structure, ISO_FOCUS_JOINTS, owned->count, owned->ids);
  if (!continuum) PetscFunctionReturn(PETSC_SUCCESS);

  IsoSpread run = IsoSpreadCreateEven(&mesh->team, continuum->num_nodes);
  IsoCollectHexes(mesh, owned->count, run.first, run.count, &builder->touched);
  owned->ids = IsoResize(owned->ids, (size_t)owned->count + run.count, sizeof(int));
  for (int n = 0; n < run.count; n++) owned->ids[owned->count++] = (int)continuum->first_id + run.first + n;
  IsoSpreadDestroy(&run);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static IsoMeshJoint *AppendJoint(IsoMesh *mesh, IsoId id, int num_functions) {
  IsoMeshJoint *joint = &ISO_APPEND(mesh->joints, mesh->num_joints);
  *joint = (IsoMeshJoint){.id = id, .num_functions = num_functions, .local = mesh->ghosted_size};
  mesh->ghosted_size += 3 * num_functions;
  return joint;
}

// Those that rank 0 owns and every rank sees.
static void AppendCommonJoints(IsoMesh *mesh) {
  if (mesh->structure->is_periodic) {
    mesh->macro = mesh->num_joints;
    IsoJointAllocate(AppendJoint(mesh, ISO_MACRO_JOINT_ID, 3));
  }
  mesh->first_handle = mesh->num_joints;
  for (int h = 0; h < mesh->num_handles; h++) {
    IsoJointAllocate(AppendJoint(mesh, ISO_MACRO_JOINT_ID - 1 - h, ISO_FRAME_FUNCTIONS));
  }
}

static bool CreateOwnedJoints(Builder *builder, IsoError *error) {
  IsoMesh *mesh = builder->mesh;
  const IsoStructure *structure = mesh->structure;
  IsoJoint joint;
  for (int j = 0; j < builder->owned.count; j++) {
    const IsoId id = builder->owned.ids[j];
    if (IsoStopIsPending()) return IsoFail(error, (IsoSource){0}, "stopped by a signal");
    structure->get_joint(structure, id, &joint);
    IsoCollectStruts(mesh, &joint, &builder->touched);
    IsoCollectBonds(mesh, id, &joint, &builder->touched);
    IsoMeshJoint *owned = AppendJoint(mesh, id, IsoJointCountFunctions(&joint, structure->kinds));
    if (!IsoJointSetUp(mesh, &joint, owned, error)) return false;
    owned->material = joint.material;
    IsoAddPivotIfHinged(mesh, builder->conditions, &joint);

    mesh->material_volume += structure->get_volume(structure, id, &joint);
    const char *reason = structure->get_fallback ? structure->get_fallback(structure, id, &joint) : NULL;
    if (reason && !mesh->total_fallbacks++) IsoFail(&builder->fallback, (IsoSource){0}, "%s", reason);
  }

  if (mesh->team.rank == 0) AppendCommonJoints(mesh);
  mesh->num_owned_joints = mesh->num_joints;
  mesh->skeleton_size = mesh->ghosted_size;
  return true;
}

// Numbers the owned joints through all ranks, and asks the owners of the others that are touched.
static void AddGhosts(Builder *builder) {
  IsoMesh *mesh = builder->mesh;
  const IsoIdList *owned = &builder->owned;
  Address *addresses = IsoAllocate((size_t)mesh->num_owned_joints, sizeof *addresses);
  const PetscInt first = (PetscInt)IsoTeamSumBefore(&mesh->team, mesh->skeleton_size);
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    mesh->joints[j].global = first + mesh->joints[j].local;
    addresses[j] = (Address){mesh->joints[j].global, mesh->joints[j].num_functions};
  }

  int *ids = builder->touched.ids, count = 0;
  for (int i = 0; i < builder->touched.count; i++) {
    if (IsoFindInt(ids[i], owned->ids, owned->count, sizeof(int)) < 0) ids[count++] = ids[i];
  }
  count = IsoSortUnique(ids, count, sizeof(int), IsoCompareInts);
  Address *found = IsoTeamLookUp(&mesh->team, (int)mesh->structure->num_joint_ids, owned->count, owned->ids, addresses,
                                 sizeof(Address), count, ids);
  for (int g = 0; g < count; g++) AppendJoint(mesh, ids[g], found[g].num_functions)->global = found[g].global;

  if (mesh->team.rank > 0) AppendCommonJoints(mesh);
  for (PetscInt j = mesh->first_handle - (mesh->macro >= 0); j < mesh->first_handle + mesh->num_handles; j++) {
    IsoTeamBroadcast(&mesh->team, 0, &mesh->joints[j].global, sizeof(PetscInt));
  }
  free(addresses);
  free(found);
}

static PetscErrorCode CreateGhostForest(IsoMesh *mesh) {
  PetscInt *globals = IsoAllocate((size_t)mesh->ghosted_size, sizeof *globals);
  PetscLayout layout;
  PetscFunctionBeginUser;
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_joints; joint++) {
    for (int i = 0; i < 3 * joint->num_functions; i++) globals[joint->local + i] = joint->global + i;
  }
  PetscCall(PetscLayoutCreateFromSizes(mesh->comm, mesh->skeleton_size, PETSC_DECIDE, 1, &layout));
  PetscCall(PetscSFCreate(mesh->comm, &mesh->ghosts));
  PetscCall(PetscSFSetGraphLayout(mesh->ghosts, layout, mesh->ghosted_size, NULL, PETSC_OWN_POINTER, globals));
  PetscCall(PetscLayoutDestroy(&layout));
  free(globals);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void LayOutVectors(IsoMesh *mesh) {
  IsoMeshHex *hex = mesh->hexes;
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    mesh->joints[j].history = mesh->history_size;
    mesh->history_size += mesh->joints[j].body ? mesh->joints[j].body->history_size : 0;
    for (; hex < mesh->hexes + mesh->num_hexes && hex->anchor == j; hex++) {
      hex->history = mesh->history_size;
      mesh->history_size += IsoHexHistorySize(hex->hex, &mesh->materials[hex->hex->patch->material]);
    }
  }

  mesh->num_unknowns = mesh->skeleton_size;
  for (IsoMeshStrut *strut = mesh->struts; strut < mesh->struts + mesh->num_struts; strut++) {
    const IsoStrutKind *kind = IsoMeshStrutKind(mesh, strut);
    strut->interior = mesh->num_unknowns;
    strut->history = mesh->history_size;
    mesh->num_unknowns += IsoInteriorSize(kind);
    mesh->history_size += IsoStrutCountPoints(kind) * mesh->materials[kind->material].law->num_history;
  }
  mesh->load_slot = mesh->team.rank == 0 ? mesh->num_unknowns++ : -1;
}

static void SumTotals(Builder *builder, IsoNotes *notes) {
  IsoMesh *mesh = builder->mesh;
  const IsoStructure *structure = mesh->structure;
  const IsoTeam *team = &mesh->team;
  const bool as_asked = IsoTeamAgree(team, !mesh->total_fallbacks, &builder->fallback);
  mesh->total_struts = IsoTeamSum(team, mesh->num_struts) + structure->hidden_struts +
                       (structure->continuum ? structure->continuum->num_patches : 0);
  mesh->total_joints = IsoTeamSum(team, builder->owned.count) + structure->hidden_joints;
  mesh->total_unknowns = IsoTeamSum(team, mesh->num_unknowns) - 1 - (mesh->macro >= 0 ? 9 : 0);
  mesh->total_skeleton = IsoTeamSum(team, mesh->skeleton_size);
  mesh->total_history = IsoTeamSum(team, mesh->history_size);
  mesh->total_fallbacks = IsoTeamSum(team, mesh->total_fallbacks);
  IsoTeamReduce(&mesh->team, &mesh->material_volume, 1, MPI_DOUBLE, MPI_SUM);
  if (structure->is_lattice) mesh->box_volume = fabs(IsoDeterminant((const double *)structure->periods));
  if (!as_asked) {
    IsoWarn(notes,
            "%lld of %lld joints are not of the type asked for: %s. Where that is most of them, moduli are 15 to 80%% "
            "too low. Set 'joints: resolved', make the struts thinner, or merge the nodes of the short ones",
            (long long)mesh->total_fallbacks, (long long)mesh->total_joints, builder->fallback.message);
  }
}

PetscErrorCode IsoMeshCreate(MPI_Comm comm, const IsoStructure *structure, const IsoMaterial materials[],
                             const IsoConditions *conditions, IsoNotes *notes, IsoError *error, IsoMesh **mesh) {
  Builder builder = {.mesh = *mesh = IsoAllocate(1, sizeof **mesh), .conditions = conditions};
  PetscFunctionBeginUser;
  **mesh = (IsoMesh){.comm = comm,
                     .team = IsoTeamOf(comm),
                     .structure = structure,
                     .materials = materials,
                     .struts = IsoAllocate(0, sizeof(IsoMeshStrut)),
                     .joints = IsoAllocate(0, sizeof(IsoMeshJoint)),
                     .macro = -1,
                     .num_handles = conditions->num_couplings,
                     .joint_cache = IsoUnionJointCacheCreate(structure->joint_fidelity),
                     .modulus = materials[0].young};
  PetscCall(ShareJoints(&builder));
  bool ok = IsoTeamAgree(&builder.mesh->team, CreateOwnedJoints(&builder, error), error);
  if (ok) {
    AddGhosts(&builder);
    PetscCall(CreateGhostForest(*mesh));
    IsoLinkMembers(*mesh);
    LayOutVectors(*mesh);
    SumTotals(&builder, notes);
  }
  for (int h = 0; ok && h < conditions->num_couplings; h++) {
    ok = IsoBindHandle(*mesh, &conditions->couplings[h], &(*mesh)->joints[(*mesh)->first_handle + h], error);
  }

  if (!ok) PetscCall(IsoMeshDestroy(mesh));
  free(builder.owned.ids);
  free(builder.touched.ids);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoMeshDestroy(IsoMesh **mesh) {
  IsoMesh *old = *mesh;
  PetscFunctionBeginUser;
  if (!old) PetscFunctionReturn(PETSC_SUCCESS);
  IsoDestroyMembers(old);
  for (PetscInt j = 0; j < old->num_joints; j++) IsoJointDestroy(&old->joints[j]);
  IsoUnionJointCacheDestroy(old->joint_cache);
  PetscCall(PetscSFDestroy(&old->ghosts));
  free(old->joints);
  free(old);
  *mesh = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}
