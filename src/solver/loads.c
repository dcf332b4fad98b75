#include "solver/loads.h"

#include "base/memory.h"
#include "base/tensor.h"
#include "solver/constraints.h"
#include "solver/ties.h"

static void AddJointForce(const IsoMeshJoint *joint, double factor, const double force[3], double *dead) {
  for (int i = 0; i < 3 * joint->num_functions; i++)
    dead[joint->local + i] += factor * joint->mean[i / 3] * force[i % 3];
}

static PetscErrorCode AddBodyForce(const IsoBatches *batches, const double force[3], double *dead) {
  const IsoMesh *mesh = batches->mesh;
  double *ghosted = IsoAllocate((size_t)mesh->ghosted_size, sizeof *ghosted);
  PetscFunctionBeginUser;
  for (const IsoMeshStrut *strut = mesh->struts; strut < mesh->struts + mesh->num_struts; strut++) {
    const IsoStrutTables *tables = batches->tables[strut->kind];
    const int m = tables->station_size, inner = tables->size - 2 * m;
    double *integrals = IsoAllocate((size_t)tables->size / 3, sizeof *integrals);
    IsoStrutIntegrateFunctions(tables, strut->net, integrals);
    for (int i = 0; i < inner; i++) dead[strut->interior + i] += integrals[(m + i) / 3] * force[i % 3];
    for (int i = 0; i < 2 * m; i++) batches->ends[i] = integrals[(i < m ? i : i + inner) / 3] * force[i % 3];
    IsoTiesScatterAdd(mesh, strut, batches->ends, ghosted);
    free(integrals);
  }
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    AddJointForce(&mesh->joints[j], mesh->joints[j].volume, force, dead);
  }
  PetscCall(IsoMeshScatterAdd(mesh, ghosted, dead));
  free(ghosted);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const IsoSectionSpace *FaceSection(const IsoMesh *mesh, const IsoMeshJoint *joint) {
  return mesh->structure->kinds[joint->kind].section;
}

static bool AddFollower(IsoLoads *loads, const IsoLoad *load, PetscInt index, double share, IsoError *error) {
  const IsoMeshJoint *joint = &loads->mesh->joints[index];
  IsoFollower follower = {.joint = index, .ramp = load->ramp};
  if (joint->type != ISO_JOINT_FACE) {
    return IsoFail(error, load->at.source,
                   "a moment or a pressure acts on a strut's section, but this place has a joint");
  }
  if (load->type == ISO_LOAD_PRESSURE) {
    follower.pressure.mean = joint->side ? -load->value[0] : load->value[0];
  } else {
    const double moment[3] = {share * load->value[0], share * load->value[1], share * load->value[2]};
    const double twist =
        IsoFacePressureFromMoment(FaceSection(loads->mesh, joint), joint->offsets, moment, &follower.pressure);
    if (fabs(twist) > 1e-4 * IsoNorm(moment)) {
      return IsoFail(error, load->at.source,
                     "%g of this moment twists the strut; a moment is a pressure on the section, and can only bend it",
                     fabs(twist) / share);
    }
  }
  loads->followers = IsoResize(loads->followers, (size_t)loads->num_followers + 1, sizeof follower);
  loads->followers[loads->num_followers++] = follower;
  return true;
}

static double *DeadForce(IsoLoads *loads, bool ramp) {
  if (!loads->dead[ramp]) loads->dead[ramp] = IsoAllocate((size_t)loads->mesh->state_size, sizeof(double));
  return loads->dead[ramp];
}

PetscErrorCode IsoLoadsCreate(const IsoBatches *batches, IsoLoads *loads, bool *ok, IsoError *error) {
  const IsoMesh *mesh = batches->mesh;
  double *shares = IsoAllocate((size_t)mesh->num_owned_joints, sizeof *shares);
  PetscFunctionBeginUser;
  *ok = true;
  const IsoContinuum *continuum = mesh->structure->continuum;
  *loads = (IsoLoads){.mesh = mesh};
  if (continuum) loads->surfaces = IsoAllocate((size_t)continuum->num_hexes, sizeof(IsoSurfaceLoad));
  for (int l = 0; *ok && l < mesh->input->num_loads; l++) {
    const IsoLoad *load = &mesh->input->loads[l];
    if (load->type == ISO_LOAD_BODY_FORCE) {
      PetscCall(AddBodyForce(batches, load->value, DeadForce(loads, load->ramp)));
      continue;
    }
    if (continuum && load->type != ISO_LOAD_FORCE) {
      *ok = IsoSurfaceLoadsAdd(continuum, load, loads->surfaces, error);
      continue;
    }
    PetscCall(IsoPlaceGetShares(mesh, &load->at, shares, ok, error));
    for (PetscInt j = 0; *ok && j < mesh->num_owned_joints; j++) {
      if (shares[j] == 0) continue;
      if (load->type == ISO_LOAD_FORCE) {
        AddJointForce(&mesh->joints[j], shares[j], load->value, DeadForce(loads, load->ramp));
      } else {
        *ok = AddFollower(loads, load, j, shares[j], error);
      }
    }
    PetscCall(IsoAgree(mesh->comm, ok, error));
  }
  free(shares);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IsoLoadsDestroy(IsoLoads *loads) {
  free(loads->dead[0]);
  free(loads->dead[1]);
  free(loads->followers);
  for (int h = 0; loads->surfaces && h < loads->mesh->structure->continuum->num_hexes; h++)
    free(loads->surfaces[h].points);
  free(loads->surfaces);
}

// Subtracts a follower's force from `residual`, or its derivative from `tangent`; one of them is NULL.
static void SubtractFollower(const IsoMesh *mesh, const IsoFollower *follower, const IsoLoading *loading,
                             const double *state, double *residual, double *tangent) {
  const IsoMeshJoint *joint = &mesh->joints[follower->joint];
  const size_t size = 3 * (size_t)joint->num_functions;
  const double factor = follower->ramp ? loading->ramped : loading->constant;
  double *shape = IsoAllocate(size * (size + 2), sizeof *shape), *force = shape + size, *derivative = force + size;
  for (size_t i = 0; i < size; i++) shape[i] = joint->offsets[i] + state[joint->local + i];
  IsoFacePressureEvaluate(FaceSection(mesh, joint), &follower->pressure, shape, force, tangent ? derivative : NULL);
  for (size_t i = 0; residual && i < size; i++) residual[joint->local + i] -= factor * force[i];
  for (size_t i = 0; tangent && i < size * size; i++) tangent[i] -= factor * derivative[i];
  free(shape);
}

// The force on the macro joint's unknowns, which hold H by columns. A Cauchy stress gives P = sigma cof F.
static void MacroForce(const IsoMesh *mesh, const IsoLoading *loading, const double *unknowns, double force[9]) {
  double transposed[9], cofactor[9];
  for (int e = 0; e < 9; e++) transposed[e] = unknowns[e] + (e % 4 == 0);
  IsoCofactor(transposed, cofactor);
  for (size_t e = 0; e < 9; e++) {
    const size_t i = e % 3, j = e / 3;
    const double *row = loading->stress + 3 * i;
    force[e] = mesh->box_volume * (mesh->input->homogenization.cauchy ? IsoDot(row, cofactor + 3 * j) : row[j]);
  }
}

static bool OwnsMacroJoint(const IsoMesh *mesh) { return mesh->macro >= 0 && mesh->macro < mesh->num_owned_joints; }

void IsoLoadsSubtract(const IsoLoads *loads, const IsoLoading *loading, const double *state, double *residual) {
  const IsoMesh *mesh = loads->mesh;
  for (int ramp = 0; ramp < 2; ramp++) {
    const double factor = ramp ? loading->ramped : loading->constant, *dead = loads->dead[ramp];
    for (PetscInt i = 0; dead && i < mesh->state_size; i++) residual[i] -= factor * dead[i];
  }
  for (PetscInt f = 0; f < loads->num_followers; f++) {
    SubtractFollower(mesh, &loads->followers[f], loading, state, residual, NULL);
  }
  if (!OwnsMacroJoint(mesh)) return;
  double force[9];
  MacroForce(mesh, loading, state + mesh->joints[mesh->macro].local, force);
  for (int e = 0; e < 9; e++) residual[mesh->joints[mesh->macro].local + e] -= force[e];
}

void IsoLoadsSubtractTangent(const IsoLoads *loads, const IsoLoading *loading, const double *state, PetscInt joint,
                             double *tangent) {
  const IsoMesh *mesh = loads->mesh;
  for (PetscInt f = 0; mesh->joints[joint].type == ISO_JOINT_FACE && f < loads->num_followers; f++) {
    if (loads->followers[f].joint == joint) SubtractFollower(mesh, &loads->followers[f], loading, state, NULL, tangent);
  }
  if (joint != mesh->macro) return;
  // The cofactor is linear in each single entry of F, so a unit difference is its exact derivative.
  double force[9], moved[9], moved_force[9];
  MacroForce(mesh, loading, state + mesh->joints[joint].local, force);
  for (int column = 0; column < 9; column++) {
    for (int e = 0; e < 9; e++) moved[e] = state[mesh->joints[joint].local + e] + (e == column);
    MacroForce(mesh, loading, moved, moved_force);
    for (int e = 0; e < 9; e++) tangent[9 * e + column] -= moved_force[e] - force[e];
  }
}
