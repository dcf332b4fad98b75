#include "analysis/imperfection.h"

#include "base/memory.h"
#include "base/tensor.h"
#include "mesh/joints.h"

// The move of a station's centre. `translations` has each joint's at its first unknown.
static const double *StationMove(const IsoMesh *mesh, const IsoMeshStrut *strut, int station, const double *mode,
                                 const double *translations) {
  const IsoStrutKind *kind = &mesh->structure->kinds[strut->kind];
  if (station == 0 || station == kind->axis.num_stations - 1) {
    return translations + mesh->joints[strut->ties[station > 0].joint].local;
  }
  return mode + strut->interior + (size_t)(station - 1) * IsoStationSize(kind);
}

// Control points overshoot the curve, so the largest move is sampled on the centreline itself.
static double LargestMove(const IsoMesh *mesh, const IsoMeshStrut *strut, const double *mode,
                          const double *translations) {
  const int samples = 8;
  const IsoAxis *axis = &mesh->structure->kinds[strut->kind].axis;
  double largest = 0;
  for (int sample = 0; sample < (samples + 1) * IsoAxisCountElements(axis); sample++) {
    double span[2], values[ISO_MAX_DEGREE + 1], slopes[ISO_MAX_DEGREE + 1], move[3] = {0};
    const int first = IsoAxisGetElement(axis, sample / (samples + 1), span);
    IsoAxisEvaluate(axis, first, span[0] + (span[1] - span[0]) * (sample % (samples + 1)) / samples, values, slopes);
    for (int i = 0; i <= axis->degree; i++) {
      for (int x = 0; x < 3; x++) move[x] += values[i] * StationMove(mesh, strut, first + i, mode, translations)[x];
    }
    largest = fmax(largest, IsoNorm(move));
  }
  return largest;
}

PetscErrorCode IsoAddImperfection(IsoMesh *mesh, Vec mode, double amplitude) {
  double *owned = IsoAllocate((size_t)mesh->skeleton_size, sizeof *owned), largest = 0;
  double *translations = IsoAllocate((size_t)mesh->ghosted_size, sizeof *translations);
  const double *values;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(mode, &values));
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    IsoJointMean(&mesh->joints[j], values, owned + mesh->joints[j].local);
  }
  PetscCall(IsoMeshGather(mesh, owned, translations));
  for (PetscInt s = 0; s < mesh->num_struts; s++) {
    largest = fmax(largest, LargestMove(mesh, &mesh->struts[s], values, translations));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, mesh->comm));
  const double factor = largest > 0 ? amplitude / largest : 0;
  for (IsoMeshStrut *strut = mesh->struts; strut < mesh->struts + mesh->num_struts; strut++) {
    const IsoStrutKind *kind = &mesh->structure->kinds[strut->kind];
    for (int i = 0; i < 3 * kind->axis.num_stations; i++) {
      strut->net[i / 3 * IsoStationSize(kind) + i % 3] +=
          factor * StationMove(mesh, strut, i / 3, values, translations)[i % 3];
    }
  }
  for (IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    for (int x = 0; x < 3; x++) joint->position[x] += factor * owned[joint->local + x];
  }
  PetscCall(VecRestoreArrayRead(mode, &values));
  free(owned);
  free(translations);
  PetscFunctionReturn(PETSC_SUCCESS);
}
