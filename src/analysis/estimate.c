#include "analysis/estimate.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "element/strut_tables.h"
#include "linear/two_level.h"
#include "mesh/joints.h"

#define SAMPLES 2000
#define STATE_VECTORS 20     // that the solver keeps
#define BYTES_PER_RANK 60e6  // MPI, PETSc and the libraries below them

typedef struct {
  double joints, ports, unknowns, matrix_blocks, doubles;
} Totals;

// A joint, and half of each of its struts.
static void AddJoint(const IsoCase *input, const IsoStructure *structure, const IsoJoint *joint, const double factors[],
                     Totals *totals) {
  const double functions = IsoJointCountFunctions(joint, structure->kinds), size = 3 * functions;
  const IsoImperfections *flaws = &input->lattice.imperfections;
  const bool is_unique = flaws->node_shift > 0 || flaws->radius_scatter > 0;
  totals->joints++;
  totals->ports += joint->num_ports;
  totals->unknowns += size;
  totals->matrix_blocks += functions * functions;
  // Its Cholesky block, its rigid motions, skeleton vectors, and a shape of its own if it is imperfect.
  totals->doubles += size * size / 4 + 22 * size + (joint->type == ISO_JOINT_SOLID && is_unique ? size * size / 2 : 0);
  totals->doubles += 54.0 * (joint->num_ports + 1);  // the coarse matrix
  for (int p = 0; p < joint->num_ports; p++) {
    const IsoStrutKind *kind = &structure->kinds[joint->ports[p].kind];
    const bool is_brick = joint->type == ISO_JOINT_CUBE || joint->type == ISO_JOINT_POINT;
    const double tied = is_brick ? functions : kind->section->num_functions;
    totals->unknowns += IsoNetSize(kind) / 2.0 - IsoStationSize(kind);
    totals->matrix_blocks += tied * tied;
    totals->doubles += (factors[joint->ports[p].kind] + IsoNetSize(kind)) / 2 + 10;
    totals->doubles += is_brick ? functions * kind->section->num_functions : 0;
  }
}

// The matrix is held twice, by PETSc and by the direct solver. The factor is about a band as wide as `degree` layers of
// control points across each patch, and follower loads need both of its triangles.
static IsoEstimate EstimateContinuum(const IsoCase *input, const IsoContinuum *continuum, int ranks) {
  IsoEstimate estimate = {.unknowns = 3.0 * continuum->num_nodes};
  double factor = 0;
  for (int p = 0; p < continuum->num_patches; p++) {
    const IsoSolid *solid = &continuum->patches[p].solid;
    const double points = IsoSolidCountPoints(solid);
    double blocks = 1, band = INFINITY;
    for (const IsoAxis *axis = solid->axes; axis < solid->axes + 3; axis++) {
      blocks *= axis->num_stations * (2.0 * axis->degree + 1) - axis->degree * (axis->degree + 1);
      band = fmin(band, axis->degree * points / axis->num_stations);
    }
    estimate.matrix_blocks += blocks;
    factor += 9 * points * band * (input->conditions.is_conservative ? 1 : 2);
  }
  estimate.bytes = sizeof(double) * (STATE_VECTORS * estimate.unknowns + 36 * estimate.matrix_blocks + 2 * factor) +
                   BYTES_PER_RANK * ranks;
  return estimate;
}

static void AddUp(const IsoTeam *team, Totals *totals) {
  double *sums[] = {&totals->joints, &totals->ports, &totals->unknowns, &totals->matrix_blocks, &totals->doubles};
  for (size_t i = 0; i < sizeof sums / sizeof *sums; i++) *sums[i] = IsoTeamSumInOrder(team, 1, sums[i]);
}

IsoEstimate IsoEstimateSize(const IsoCase *input, const IsoStructure *structure, const IsoTeam *team) {
  const int ranks = IsoTeamSize(team);
  if (structure->continuum) return EstimateContinuum(input, structure->continuum, ranks);
  double *factors = IsoAllocate((size_t)structure->num_kinds, sizeof *factors);
  for (int k = 0; k < structure->num_kinds; k++) {
    IsoStrutTables *tables = IsoStrutTablesCreate(&structure->kinds[k], true, true);
    factors[k] = (double)tables->matrix_size;
    IsoStrutTablesDestroy(tables);
  }
  const IsoId count = structure->num_joint_ids < SAMPLES ? structure->num_joint_ids : SAMPLES;
  const double scale = (double)structure->num_joint_ids / (double)count;
  Totals totals = {0};
  IsoId ids[SAMPLES];
  int own = 0;
  for (IsoId i = team->rank; i < count; i += ranks) {
    ids[own++] = count < SAMPLES ? i : (IsoId)(((double)i + IsoUniform(0, (uint64_t)i, 0)) * scale);
  }
  IsoStructureFocus(structure, ISO_FOCUS_JOINTS, own, ids);
  for (int i = 0; i < own; i++) {
    IsoJoint joint;
    if (structure->get_joint(structure, ids[i], &joint)) AddJoint(input, structure, &joint, factors, &totals);
  }
  AddUp(team, &totals);
  free(factors);
  IsoEstimate estimate = {.unknowns = scale * totals.unknowns, .matrix_blocks = scale * totals.matrix_blocks};
  // Nested dissection of a three-dimensional grid of n joints fills the coarse factor with about n^(4/3) blocks.
  // Multigrid needs a few copies of the coarse matrix instead.
  const double joints = scale * totals.joints;
  const bool is_braced = totals.ports > 7 * totals.joints;  // so that multigrid is likely to pass its trial
  const bool is_multilevel =
      6 * joints > (is_braced ? IsoCoarseDirectLimit(structure, ranks) : ISO_COARSE_FALLBACK_LIMIT);
  const double coarse_factor = 36 * scale * totals.ports * (is_multilevel ? 4 : 0.6 * cbrt(joints));
  estimate.bytes = sizeof(double) * (scale * totals.doubles + STATE_VECTORS * estimate.unknowns +
                                     5 * estimate.matrix_blocks + coarse_factor) +
                   BYTES_PER_RANK * ranks;
  return estimate;
}
