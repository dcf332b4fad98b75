// Bonds as a part: energy = k / 2 sum_rows |gap|^2, with gap = sum_a weight_a u_a.
#include "base/memory.h"
#include "base/tensor.h"
#include "model/nodal_part.h"
#include "model/parts.h"

// Over the material's own stiffness. The springs then add a hundredth of a percent to a compliance, and cost the
// solvers four digits.
#define STIFFNESS 1e4

static IsoNodes GetNodes(IsoNodalPart *self, PetscInt element) { return self->part.mesh->bonds[element].nodes; }

static void AddRow(size_t count, const double weights[], double stiffness, IsoBodyJob body) {
  double gap[3] = {0};
  for (size_t a = 0; a < count; a++) {
    for (size_t x = 0; x < 3; x++) gap[x] += weights[a] * body.displacement[3 * a + x];
  }
  *body.energy += stiffness * IsoDot(gap, gap) / 2;

  for (size_t a = 0; a < count; a++) {
    for (size_t x = 0; weights[a] != 0 && x < 3; x++) {
      body.force[3 * a + x] += stiffness * weights[a] * gap[x];
      double *row = body.tangent ? body.tangent + (3 * a + x) * 3 * count : NULL;
      for (size_t b = 0; row && b < count; b++) row[3 * b + x] += stiffness * weights[a] * weights[b];
    }
  }
}

static bool Evaluate(IsoNodalPart *self, PetscInt element, const IsoPartJob *job, IsoBodyJob body) {
  const IsoBond *bond = &self->part.mesh->bonds[element].bond;
  const double stiffness = STIFFNESS * self->part.mesh->materials[bond->material].young * bond->size;
  const size_t count = (size_t)bond->num_nodes;
  (void)job;
  for (int row = 0; row < bond->num_rows; row++) AddRow(count, bond->weights + row * count, stiffness, body);
  return true;
}

static PetscErrorCode EvaluateAll(IsoPart *part, IsoPartJob *job) {
  const double before = job->energy;
  PetscFunctionBeginUser;
  PetscCall(IsoNodalEvaluate(part, job));
  job->bond_energy += job->energy - before;
  PetscFunctionReturn(PETSC_SUCCESS);
}

IsoPart *IsoBondsCreate(const IsoMesh *mesh) {
  static const IsoPartMethods methods = {IsoNodalCouplings, EvaluateAll, .destroy = IsoNodalDestroy};
  const IsoNodalPart part = {{&methods, mesh}, mesh->num_bonds, GetNodes, .evaluate = Evaluate};
  return IsoCopy(&part, 1, sizeof part);
}
