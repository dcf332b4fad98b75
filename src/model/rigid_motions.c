#include "model/rigid_motions.h"

#include <lapacke.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "mesh/joints.h"
#include "model/pieces.h"

// Adds r r^T for each fixed unknown of a joint, where r holds its values in the six rigid motions about `center`.
static void AddJoint(const IsoMesh *mesh, const IsoMeshJoint *joint, const bool fixed[], const double center[3],
                     double gram[36]) {
  for (int i = 0; i < 3 * joint->num_functions; i++) {
    if (!fixed[joint->local + i]) continue;
    const int a = i / 3;
    double arm[3], motions[6] = {0}, direction[3] = {0};
    IsoJointLocateFunction(joint, a, center, arm);
    for (int x = 0; x < 3; x++) arm[x] /= mesh->structure->extent;
    direction[i % 3] = 1;
    motions[i % 3] = joint->unit[a];
    IsoCross(arm, direction, motions + 3);
    for (int e = 0; e < 36; e++) gram[e] += motions[e / 6] * motions[e % 6];
  }
}

static bool IsHeld(const IsoConditions *conditions, double gram[36], const double center[3], IsoError *error) {
  // Scaled to a unit diagonal, since a slender clamp holds rotations by a short lever.
  double scales[6], values[6];
  for (size_t k = 0; k < 6; k++) scales[k] = gram[7 * k] > 1e-20 ? 1 / sqrt(gram[7 * k]) : 0;
  for (int e = 0; e < 36; e++) gram[e] *= scales[e / 6] * scales[e % 6];
  LAPACKE_dsyev(LAPACK_COL_MAJOR, 'V', 'L', 6, gram, 6, values);
  int loose = 0, largest = 0;
  for (int k = 0; k < 6; k++) {
    loose += values[k] < 1e-13;
    if (fabs(gram[k]) > fabs(gram[largest])) largest = k;
  }
  const IsoSource source = conditions->num_supports ? conditions->supports[0].at.source : conditions->source;
  return !loose || IsoFail(error, source,
                           "too few supports: the part at (%g, %g, %g) is free in %d rigid motion%s, such as %s %c",
                           center[0], center[1], center[2], loose, loose > 1 ? "s" : "",
                           largest < 3 ? "a shift along" : "a turn about", "xyz"[largest % 3]);
}

// Adds the position of the piece's first joint, which has the piece's label as its number.
static void LocatePiece(const IsoMesh *mesh, PetscInt piece, double center[3]) {
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    if (mesh->joints[j].global == piece) IsoAddScaled(1, mesh->joints[j].position, center);
  }
  IsoTeamReduce(&mesh->team, center, 3, MPI_DOUBLE, MPI_SUM);
}

static PetscInt NextPiece(const IsoMesh *mesh, const PetscInt labels[], PetscInt piece) {
  PetscInt next = PETSC_MAX_INT;
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    if (j != mesh->macro && labels[j] > piece) next = PetscMin(next, labels[j]);
  }
  IsoTeamReduce(&mesh->team, &next, 1, MPIU_INT, MPI_MIN);
  return next;
}

PetscErrorCode IsoCheckRigidMotions(const IsoModel *model, bool *ok, IsoError *error) {
  const IsoMesh *mesh = model->mesh;
  PetscInt *labels = IsoAllocate((size_t)mesh->num_joints, sizeof *labels);
  PetscFunctionBeginUser;
  PetscCall(IsoLabelPieces(model, labels));
  PetscInt piece = NextPiece(mesh, labels, -1);
  for (int count = 0; *ok && piece != PETSC_MAX_INT; count++) {
    double center[3] = {0}, gram[36] = {0};
    LocatePiece(mesh, piece, center);
    if (mesh->macro >= 0) {
      *ok = !count || IsoFail(error, mesh->structure->source,
                              "the periodic lattice falls into separate pieces; one of them lies at (%g, %g, %g)",
                              center[0], center[1], center[2]);
    } else {
      for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
        if (labels[j] == piece) AddJoint(mesh, &mesh->joints[j], model->constraints.fixed, center, gram);
      }
      PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, gram, 36, MPI_DOUBLE, MPI_SUM, mesh->comm));
      *ok = IsHeld(model->conditions, gram, center, error);
    }
    piece = NextPiece(mesh, labels, piece);
  }
  free(labels);
  PetscFunctionReturn(PETSC_SUCCESS);
}
