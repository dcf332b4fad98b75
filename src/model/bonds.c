// Bonds as a part: energy = k / 2 sum_rows |gap|^2, with gap = sum_a weight_a u_a.
#include <cblas.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "model/nodal_part.h"
#include "model/parts.h"

// Over the material's own stiffness. The springs then add a hundredth of a percent to a compliance, and cost the
// solvers four digits.
#define STIFFNESS 1e4

typedef struct {
  IsoNodalPart nodal;
  double energy;  // in the springs that should be rigid
} Bonds;

static IsoNodes GetNodes(IsoNodalPart *self, PetscInt element) { return self->part.mesh->bonds[element].nodes; }

// The same in x, y and z.
static void FormTangent(const IsoBond *bond, double stiffness, double *tangent) {
  const size_t n = (size_t)bond->num_nodes;
  double *products = IsoAllocate(n * n, sizeof *products);
  cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, (int)n, bond->num_rows, stiffness, bond->weights, (int)n, 0,
              products, (int)n);
  for (size_t a = 0; a < n; a++) {
    for (size_t b = 0; b < n; b++) {
      for (size_t x = 0; x < 3; x++) tangent[(3 * a + x) * 3 * n + 3 * b + x] = products[a < b ? a * n + b : b * n + a];
    }
  }
  free(products);
}

static bool Evaluate(IsoNodalPart *self, PetscInt element, const IsoPartJob *job, IsoBodyJob body) {
  const IsoBond *bond = &self->part.mesh->bonds[element].bond;
  const double stiffness =
      (bond->is_seam ? 1 : STIFFNESS) * self->part.mesh->materials[bond->material].young * bond->size;
  const size_t count = (size_t)bond->num_nodes;
  (void)job;
  for (const double *row = bond->weights; row < bond->weights + bond->num_rows * count; row += count) {
    double gap[3] = {0};
    for (size_t a = 0; a < count; a++) IsoAddScaled(row[a], body.displacement + 3 * a, gap);
    for (size_t a = 0; a < count; a++) IsoAddScaled(stiffness * row[a], gap, body.force + 3 * a);
    *body.energy += stiffness * IsoDot(gap, gap) / 2;
  }
  if (body.tangent) FormTangent(bond, stiffness, body.tangent);
  if (!bond->is_seam) ((Bonds *)self)->energy += *body.energy;
  return true;
}

static PetscErrorCode EvaluateAll(IsoPart *part, IsoPartJob *job) {
  PetscFunctionBeginUser;
  ((Bonds *)part)->energy = 0;
  PetscCall(IsoNodalEvaluate(part, job));
  job->bond_energy += ((Bonds *)part)->energy;
  PetscFunctionReturn(PETSC_SUCCESS);
}

IsoPart *IsoBondsCreate(const IsoMesh *mesh) {
  static const IsoPartMethods methods = {IsoNodalCouplings, EvaluateAll, .destroy = IsoNodalDestroy};
  const Bonds part = {.nodal = {{&methods, mesh}, mesh->num_bonds, GetNodes, .evaluate = Evaluate}};
  return IsoCopy(&part, 1, sizeof part);
}
