// The stress that is held on the free entries of F, as a part: a force on the macro joint.
#include "base/memory.h"
#include "base/tensor.h"
#include "model/nodal_part.h"
#include "model/parts.h"

typedef struct {
  IsoNodalPart nodal;
  bool cauchy;
} HeldStress;

static IsoNodes GetNodes(IsoNodalPart *self, PetscInt element) {
  (void)element;
  return IsoNodalJointNodes(self, self->part.mesh->macro);
}

// The macro joint's unknowns hold H by columns, and so its force is -V P by columns. A Cauchy stress gives
// P = sigma cof F.
static void GetForce(const HeldStress *self, const double stress[9], const double unknowns[9], double force[9]) {
  double columns[9], cofactor[9];
  for (int e = 0; e < 9; e++) columns[e] = unknowns[e] + (e % 4 == 0);
  IsoCofactor(columns, cofactor);
  for (size_t j = 0; j < 3; j++) {
    for (size_t i = 0; i < 3; i++) {
      const double piola = self->cauchy ? IsoDot(stress + 3 * i, cofactor + 3 * j) : stress[3 * i + j];
      force[3 * j + i] = -self->nodal.part.mesh->box_volume * piola;
    }
  }
}

// The cofactor is linear in each single entry of F, so a unit difference is its exact derivative.
static bool Evaluate(IsoNodalPart *self, PetscInt element, const IsoPartJob *job, IsoBodyJob body) {
  (void)element;
  GetForce((HeldStress *)self, job->loading.stress, body.displacement, body.force);
  for (int column = 0; body.tangent && column < 9; column++) {
    double moved[9], force[9];
    for (int e = 0; e < 9; e++) moved[e] = body.displacement[e] + (e == column);
    GetForce((HeldStress *)self, job->loading.stress, moved, force);
    for (int e = 0; e < 9; e++) body.tangent[9 * e + column] = force[e] - body.force[e];
  }
  return true;
}

IsoPart *IsoHeldStressCreate(const IsoMesh *mesh, bool cauchy) {
  static const IsoPartMethods methods = {IsoNodalCouplings, IsoNodalEvaluate, .destroy = IsoNodalDestroy};
  const HeldStress part = {{{&methods, mesh}, IsoMeshOwnsMacroJoint(mesh), GetNodes, .evaluate = Evaluate}, cauchy};
  return IsoCopy(&part, 1, sizeof part);
}
