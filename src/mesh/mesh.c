#include "mesh/mesh.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/tensor.h"
#include "mesh/hexes.h"
#include "mesh/joints.h"
#include "mesh/partition.h"

// The ids of a rank's joints, each list ascending. The macro joint is in neither.
typedef struct {
  PetscInt num_owned, num_ghosts;
  IsoId *owned, *ghosts;
} JointIds;

// A strut goes with one of its two joints. Choosing by a hash splits those between two ranks evenly.
static bool IsOwningPort(const IsoPort *port) { return port->side == (int)(IsoHash((uint64_t)port->strut) & 1); }

static int CompareStruts(const void *first, const void *second) {
  const IsoMeshStrut *a = first, *b = second;
  return a->kind != b->kind ? a->kind - b->kind : (a->id > b->id) - (a->id < b->id);
}

static void CollectStruts(IsoMesh *mesh, JointIds *ids) {
  PetscInt capacity = 0;
  IsoJoint joint;
  mesh->struts = IsoAllocate(0, sizeof(IsoMeshStrut));
  ids->ghosts = IsoAllocate(0, sizeof(IsoId));
  for (PetscInt j = 0; j < ids->num_owned; j++) {
    mesh->structure->get_joint(mesh->structure, ids->owned[j], &joint);
    if (mesh->num_struts + joint.num_ports > capacity) {
      capacity = 2 * (mesh->num_struts + joint.num_ports);
      mesh->struts = IsoResize(mesh->struts, (size_t)capacity, sizeof(IsoMeshStrut));
      ids->ghosts = IsoResize(ids->ghosts, (size_t)capacity, sizeof(IsoId));
    }
    for (const IsoPort *port = joint.ports; port < joint.ports + joint.num_ports; port++) {
      if (!IsOwningPort(port)) continue;
      mesh->struts[mesh->num_struts++] = (IsoMeshStrut){.id = port->strut, .kind = port->kind};
      if (IsoFindId(ids->num_owned, ids->owned, port->neighbour) < 0) ids->ghosts[ids->num_ghosts++] = port->neighbour;
    }
  }
  ids->num_ghosts = IsoSortIds(ids->num_ghosts, ids->ghosts);
  qsort(mesh->struts, (size_t)mesh->num_struts, sizeof(IsoMeshStrut), CompareStruts);
}

static void TieStruts(IsoMesh *mesh, const IsoJoint *joint, PetscInt index) {
  for (int p = 0; p < joint->num_ports; p++) {
    const IsoMeshStrut key = {.id = joint->ports[p].strut, .kind = joint->ports[p].kind};
    IsoMeshStrut *strut = bsearch(&key, mesh->struts, (size_t)mesh->num_struts, sizeof key, CompareStruts);
    if (!strut) continue;
    strut->ties[joint->ports[p].side].joint = index;
    IsoJointGetTie(mesh, joint, p, &strut->ties[joint->ports[p].side]);
  }
}

static IsoMeshJoint *AppendJoint(IsoMesh *mesh, IsoId id, IsoJointType type, int num_functions) {
  IsoMeshJoint *joint = &mesh->joints[mesh->num_joints++];
  *joint = (IsoMeshJoint){.id = id, .type = type, .num_functions = num_functions, .local = mesh->ghosted_size};
  mesh->ghosted_size += 3 * num_functions;
  return joint;
}

static void AppendMacroJoint(IsoMesh *mesh) {
  if (!mesh->structure->is_periodic) return;
  mesh->macro = mesh->num_joints;
  IsoMeshJoint *joint = AppendJoint(mesh, ISO_MACRO_JOINT_ID, ISO_JOINT_FACE, 3);
  joint->unit = IsoAllocate(15, sizeof(double));
  joint->mean = joint->unit + 3;
  joint->offsets = joint->mean + 3;
}

// `fallback` receives one reason why a joint is not of the type asked for.
static bool CreateJoints(IsoMesh *mesh, const JointIds *ids, bool is_first_rank, IsoError *fallback, IsoError *error) {
  const IsoStructure *structure = mesh->structure;
  IsoJoint joint;
  mesh->joints = IsoAllocate((size_t)ids->num_owned + ids->num_ghosts + 1, sizeof(IsoMeshJoint));
  for (PetscInt j = 0; j < ids->num_owned; j++) {
    structure->get_joint(structure, ids->owned[j], &joint);
    TieStruts(mesh, &joint, mesh->num_joints);
    IsoMeshJoint *owned =
        AppendJoint(mesh, ids->owned[j], joint.type, IsoJointCountFunctions(&joint, structure->kinds));
    if (!IsoJointSetUp(mesh, &joint, owned, error)) return false;
    mesh->material_volume += structure->get_volume(structure, owned->id, &joint);
    const char *reason = structure->get_fallback ? structure->get_fallback(structure, owned->id, &joint) : NULL;
    if (reason && !mesh->total_fallbacks++) IsoFail(fallback, (IsoSource){0}, "%s", reason);
  }
  if (is_first_rank) AppendMacroJoint(mesh);
  mesh->num_owned_joints = mesh->num_joints;
  mesh->skeleton_size = mesh->ghosted_size;
  for (PetscInt j = 0; j < ids->num_ghosts; j++) {
    structure->get_joint(structure, ids->ghosts[j], &joint);
    TieStruts(mesh, &joint, mesh->num_joints);
    AppendJoint(mesh, ids->ghosts[j], joint.type, IsoJointCountFunctions(&joint, structure->kinds));
  }
  if (!is_first_rank) AppendMacroJoint(mesh);
  return true;
}

static void ShapeStruts(IsoMesh *mesh) {
  const IsoStructure *structure = mesh->structure;
  mesh->state_size = mesh->skeleton_size;
  for (IsoMeshStrut *strut = mesh->struts; strut < mesh->struts + mesh->num_struts; strut++) {
    const IsoStrutKind *kind = &structure->kinds[strut->kind];
    IsoStrut described;
    structure->get_strut(structure, strut->id, &described);
    for (int k = 0; k < 3; k++) {
      strut->period[k] = described.period[k];
      for (int x = 0; x < 3; x++) strut->shift[x] += described.period[k] * structure->periods[k][x];
    }
    strut->net = IsoAllocate((size_t)IsoNetSize(kind), sizeof(double));
    structure->get_net(structure, strut->id, strut->net);
    strut->interior = mesh->state_size;
    mesh->state_size += IsoNetSize(kind) - 2 * IsoStationSize(kind);
  }
}

static PetscErrorCode NumberSkeleton(IsoMesh *mesh, const JointIds *ids) {
  PetscInt *owned = IsoAllocate((size_t)ids->num_owned, sizeof *owned);
  PetscInt *ghosts = IsoAllocate((size_t)ids->num_ghosts, sizeof *ghosts), end;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Scan(&mesh->skeleton_size, &end, 1, MPIU_INT, MPI_SUM, mesh->comm));
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    mesh->joints[j].global = end - mesh->skeleton_size + mesh->joints[j].local;
    if (j < ids->num_owned) owned[j] = mesh->joints[j].global;
  }
  PetscCall(IsoLookUp(mesh->comm, mesh->structure->num_joint_ids, ids->num_owned, ids->owned, owned, ids->num_ghosts,
                      ids->ghosts, ghosts));
  for (PetscInt j = 0; j < ids->num_ghosts; j++) mesh->joints[mesh->num_owned_joints + j].global = ghosts[j];
  if (mesh->macro >= 0) PetscCallMPI(MPI_Bcast(&mesh->joints[mesh->macro].global, 1, MPIU_INT, 0, mesh->comm));
  free(owned);
  free(ghosts);
  PetscFunctionReturn(PETSC_SUCCESS);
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

static PetscErrorCode SumTotals(IsoMesh *mesh, const JointIds *ids, IsoError *fallback, IsoNotes *notes) {
  int64_t totals[] = {mesh->num_struts, ids->num_owned, mesh->state_size, mesh->skeleton_size, mesh->total_fallbacks};
  bool as_asked = !mesh->total_fallbacks;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, totals, 5, MPI_INT64_T, MPI_SUM, mesh->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &mesh->material_volume, 1, MPI_DOUBLE, MPI_SUM, mesh->comm));
  mesh->total_struts = mesh->structure->continuum ? mesh->structure->continuum->num_patches : totals[0];
  mesh->total_joints = totals[1];
  mesh->total_unknowns = totals[2] - (mesh->macro >= 0 ? 9 : 0);
  mesh->total_skeleton = totals[3];
  mesh->total_fallbacks = totals[4];
  if (mesh->structure->is_lattice) mesh->box_volume = fabs(IsoDeterminant((const double *)mesh->structure->periods));
  PetscCall(IsoAgree(mesh->comm, &as_asked, fallback));
  if (!as_asked) {
    IsoNote(notes, "%lld of %lld joints are not of the type asked for: %s", (long long)mesh->total_fallbacks,
            (long long)mesh->total_joints, fallback->message);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoMeshCreate(MPI_Comm comm, const IsoCase *input, const IsoStructure *structure, IsoNotes *notes,
                             IsoError *error, IsoMesh **mesh) {
  JointIds ids = {0};
  IsoError fallback = {0};
  PetscMPIInt rank;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  IsoMesh *created = *mesh = IsoAllocate(1, sizeof *created);
  *created = (IsoMesh){.comm = comm, .input = input, .structure = structure, .macro = -1};
  created->joint_cache = IsoUnionJointCacheCreate(structure->joint_fidelity);
  if (structure->continuum) {
    PetscCall(IsoShareHexes(created, &ids.num_owned, &ids.owned, &ids.num_ghosts, &ids.ghosts));
  } else {
    PetscCall(IsoPartitionJoints(comm, structure, &ids.num_owned, &ids.owned));
    IsoStructureFocus(structure, ISO_FOCUS_JOINTS, (int)ids.num_owned, ids.owned);
    CollectStruts(created, &ids);
  }
  bool ok = CreateJoints(created, &ids, rank == 0, &fallback, error);
  PetscCall(IsoAgree(comm, &ok, error));
  if (ok) {
    ShapeStruts(created);
    PetscCall(NumberSkeleton(created, &ids));
    PetscCall(CreateGhostForest(created));
    PetscCall(SumTotals(created, &ids, &fallback, notes));
    created->load_slot = rank == 0 ? created->state_size++ : -1;
  } else {
    PetscCall(IsoMeshDestroy(mesh));
  }
  free(ids.owned);
  free(ids.ghosts);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoMeshDestroy(IsoMesh **mesh) {
  IsoMesh *old = *mesh;
  PetscFunctionBeginUser;
  if (!old) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt s = 0; s < old->num_struts; s++) {
    free(old->struts[s].net);
    free(old->struts[s].ties[0].weights);
    free(old->struts[s].ties[1].weights);
  }
  for (PetscInt h = 0; h < old->num_hexes; h++) free(old->hexes[h].nodes);
  for (PetscInt j = 0; j < old->num_joints; j++) IsoJointDestroy(&old->joints[j]);
  IsoUnionJointCacheDestroy(old->joint_cache);
  PetscCall(PetscSFDestroy(&old->ghosts));
  free(old->struts);
  free(old->hexes);
  free(old->joints);
  free(old);
  *mesh = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoMeshCreateState(const IsoMesh *mesh, Vec *state) {
  PetscFunctionBeginUser;
  PetscCall(VecCreate(mesh->comm, state));
  PetscCall(VecSetSizes(*state, mesh->state_size, PETSC_DECIDE));
  PetscCall(VecSetType(*state, VECSTANDARD));
  PetscCall(VecZeroEntries(*state));
  PetscFunctionReturn(PETSC_SUCCESS);
}
