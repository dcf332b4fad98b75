#include "mesh/vector.h"

#include <petscsf.h>

#include "base/memory.h"

PetscErrorCode IsoMeshCreateVector(const IsoMesh *mesh, IsoLayout layout, Vec *vector) {
  PetscFunctionBeginUser;
  PetscCall(VecCreate(mesh->comm, vector));
  PetscCall(VecSetSizes(*vector, IsoMeshVectorSize(mesh, layout), PETSC_DECIDE));
  PetscCall(VecSetType(*vector, VECSTANDARD));
  PetscCall(VecZeroEntries(*vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

IsoSegment *IsoMeshListSegments(const IsoMesh *mesh, IsoLayout layout, int *count) {
  const bool is_history = layout == ISO_HISTORY;
  *count = (int)(mesh->num_owned_joints + mesh->num_struts);
  IsoSegment *segments = IsoAllocate((size_t)*count + 1, sizeof *segments), *next = segments;
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    const int64_t key = joint->id - ISO_MACRO_JOINT_ID;
    *next++ = (IsoSegment){.key = key < 0 ? IsoMeshCountKeys(mesh) + key : key,
                           .start = is_history ? joint->history : joint->local};
  }
  for (const IsoMeshStrut *strut = mesh->struts; strut < mesh->struts + mesh->num_struts; strut++) {
    *next++ = (IsoSegment){.key = 1 + mesh->structure->num_joint_ids + strut->id,
                           .start = is_history ? strut->history : strut->interior};
  }

  next->start = is_history ? mesh->history_size : mesh->num_unknowns - (mesh->load_slot >= 0);
  for (PetscInt s = 0; s < *count; s++) segments[s].size = segments[s + 1].start - segments[s].start;
  return segments;
}

PetscErrorCode IsoMeshGather(const IsoMesh *mesh, const double *owned, double *ghosted) {
  PetscFunctionBeginUser;
  PetscCall(PetscSFBcastBegin(mesh->ghosts, MPIU_REAL, owned, ghosted, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(mesh->ghosts, MPIU_REAL, owned, ghosted, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoMeshScatterAdd(const IsoMesh *mesh, const double *ghosted, double *owned) {
  PetscFunctionBeginUser;
  PetscCall(PetscSFReduceBegin(mesh->ghosts, MPIU_REAL, ghosted, owned, MPIU_SUM));
  PetscCall(PetscSFReduceEnd(mesh->ghosts, MPIU_REAL, ghosted, owned, MPIU_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoGetLoad(const IsoMesh *mesh, Vec unknowns, double *load) {
  const double *values;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(unknowns, &values));
  *load = mesh->load_slot >= 0 ? values[mesh->load_slot] : 0;
  PetscCall(VecRestoreArrayRead(unknowns, &values));
  PetscCallMPI(MPI_Bcast(load, 1, MPI_DOUBLE, 0, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoSetLoad(const IsoMesh *mesh, Vec unknowns, double load) {
  double *values;
  PetscFunctionBeginUser;
  PetscCall(VecGetArray(unknowns, &values));
  if (mesh->load_slot >= 0) values[mesh->load_slot] = load;
  PetscCall(VecRestoreArray(unknowns, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
