#include "analysis/estimate.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "element/strut_tables.h"
#include "linear/clusters.h"
#include "linear/skeleton.h"
#include "linear/two_level.h"
#include "mesh/joints.h"

#define SAMPLES 2000
#define STATE_VECTORS 20              // that the solver keeps
#define DOUBLES_PER_POINT 100         // of a control point in the mesh, the coarse space and the skeleton's vectors
#define BYTES_PER_POINT_AND_RANK 100  // of its geometry
#define BYTES_PER_RANK 60e6           // MPI, PETSc and the libraries below them

typedef struct {
  double joints, ports, unknowns, matrix_blocks, doubles, tied_points;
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
  totals->doubles += size * size / 4 + 22 * size + (joint->type == ISO_JOINT_UNION && is_unique ? size * size / 2 : 0);
  totals->doubles += 54.0 * (joint->num_ports + 1);  // the coarse matrix
  if (joint->type == ISO_JOINT_CHUNK) {
    const double seams = 4, points = 84;
    totals->matrix_blocks += seams * functions * functions;
    totals->doubles += 2 * seams * functions * functions + 5 * points;
  }
  for (int p = 0; p < joint->num_ports; p++) {
    const IsoStrutKind *kind = &structure->kinds[joint->ports[p].kind];
    const bool is_brick = joint->type != ISO_JOINT_FACE && joint->type != ISO_JOINT_UNION;
    const double tied = is_brick ? functions : kind->section->num_functions;
    totals->unknowns += IsoNetSize(kind) / 2.0 - IsoStationSize(kind);
    totals->matrix_blocks += tied * tied;
    totals->doubles += (factors[joint->ports[p].kind] + IsoNetSize(kind)) / 2 + 10;
    totals->doubles += is_brick ? functions * kind->section->num_functions : 0;
  }
}

// The entries of the factor of a grid of nodes that couple as far as `reach`: a band across its longest direction, or
// nested dissection of its two longest, whichever is less.
static double CountFactor(const double counts[3], double unknowns_per_node, double reach) {
  const double nodes = counts[0] * counts[1] * counts[2];
  const double longest = fmax(counts[0], fmax(counts[1], counts[2])),
               layers = fmin(counts[0], fmin(counts[1], counts[2]));
  const double band = reach * nodes / longest, width = nodes / longest / layers;
  const double dissected = 4 * reach * reach * layers * log2(fmax(2, width / reach));
  return unknowns_per_node * unknowns_per_node * nodes * fmin(band, dissected);
}

// A patch that is factored has its matrix held twice, by PETSc and by the direct solver, and follower loads need both
// triangles of the factor. One with clusters has half of its matrix, their blocks, and their coarse factor.
static void AddPatch(const IsoContinuumPatch *patch, bool is_symmetric, IsoEstimate *estimate) {
  const double points = IsoSolidCountPoints(&patch->solid);
  double blocks = 1, counts[3], clusters[3], reach = ISO_MAX_DEGREE, element_nodes = 1;
  for (int d = 0; d < 3; d++) {
    const IsoAxis *axis = &patch->solid.axes[d];
    blocks *= axis->num_stations * (2.0 * axis->degree + 1) - axis->degree * (axis->degree + 1);
    counts[d] = axis->num_stations;
    clusters[d] = counts[d] / ISO_CLUSTER_WIDTH;
    reach = fmin(reach, axis->degree);
    element_nodes *= axis->degree + 1;
  }

  const double smoother = 9 * pow(ISO_CLUSTER_WIDTH, 3) / 4;
  const double solver = is_symmetric && IsoPatchIsClustered(patch)
                            ? 5 * blocks + smoother * points + CountFactor(clusters, 6, 1)
                            : 36 * blocks + (is_symmetric ? 2 : 4) * CountFactor(counts, 3, reach);
  estimate->matrix_blocks += blocks;
  estimate->bytes += sizeof(double) * (solver + (DOUBLES_PER_POINT + element_nodes) * points);
}

static void AddContinuum(const IsoCase *input, const IsoContinuum *continuum, int ranks, IsoEstimate *estimate) {
  for (int p = 0; p < continuum->num_patches; p++) {
    AddPatch(&continuum->patches[p], input->conditions.is_conservative, estimate);
  }
  estimate->unknowns += 3.0 * continuum->num_nodes;
  estimate->bytes += (double)sizeof(IsoHex) * continuum->num_hexes * ranks +
                     (double)BYTES_PER_POINT_AND_RANK * continuum->num_nodes * ranks;
}

static void AddUp(const IsoTeam *team, Totals *totals) {
  double *sums[] = {&totals->joints,        &totals->ports,   &totals->unknowns,
                    &totals->matrix_blocks, &totals->doubles, &totals->tied_points};
  for (size_t i = 0; i < sizeof sums / sizeof *sums; i++) *sums[i] = IsoTeamSumInOrder(team, 1, sums[i]);
}

// This rank's count of the control points that the bonds of some joints name.
static double CountTiedPoints(const IsoStructure *structure, int count, const IsoId ids[]) {
  const IsoContinuum *continuum = structure->continuum;
  bool *is_tied = IsoAllocate((size_t)continuum->num_nodes, sizeof *is_tied);
  double total = 0;
  for (int i = 0; i < count; i++) {
    IsoJoint joint;
    IsoBond *bonds = NULL;
    const int num_bonds =
        structure->get_joint(structure, ids[i], &joint) ? structure->get_bonds(structure, ids[i], &joint, &bonds) : 0;
    for (int b = 0; b < num_bonds; b++) {
      for (const IsoNodeId *node = bonds[b].nodes; node < bonds[b].nodes + bonds[b].num_nodes; node++) {
        if (node->joint < continuum->first_id) continue;
        total += !is_tied[node->joint - continuum->first_id];
        is_tied[node->joint - continuum->first_id] = true;
      }
      free(bonds[b].nodes);
      free(bonds[b].weights);
    }
    free(bonds);
  }
  free(is_tied);
  return total;
}

// Tied control points stay out of clusters, and are factored like a sheet of cubic splines. Returns doubles.
static double EstimateTiedSheet(double points) {
  const double layers = 3, blocks_per_point = 7 * 7 * layers, width = sqrt(points / layers);
  return points > 0 ? 36 * blocks_per_point * points + 2 * CountFactor((double[]){width, width, layers}, 3, layers) : 0;
}

// Without the state's vectors.
static IsoEstimate EstimateStruts(const IsoCase *input, const IsoStructure *structure, const IsoTeam *team) {
  const int ranks = IsoTeamSize(team);
  const IsoId num_ids = structure->continuum ? structure->continuum->first_id : structure->num_joint_ids;
  if (num_ids == 0) return (IsoEstimate){0};

  double *factors = IsoAllocate((size_t)structure->num_kinds, sizeof *factors);
  for (int k = 0; k < structure->num_kinds; k++) {
    IsoStrutTables *tables = IsoStrutTablesCreate(&structure->kinds[k], true, ISO_ENHANCE_NOTHING);
    factors[k] = (double)tables->matrix_size;
    IsoStrutTablesDestroy(tables);
  }
  const IsoId count = num_ids < SAMPLES ? num_ids : SAMPLES;
  const double scale = (double)num_ids / (double)count;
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
  if (structure->get_bonds && IsoContinuumHasClusters(structure->continuum)) {
    totals.tied_points = CountTiedPoints(structure, own, ids);
  }
  AddUp(team, &totals);
  free(factors);
  IsoEstimate estimate = {.unknowns = scale * totals.unknowns, .matrix_blocks = scale * totals.matrix_blocks};
  if (structure->unresolved && estimate.unknowns <= ISO_DIRECT_LIMIT_WITH_CHUNKS) {
    totals.doubles += 35 * totals.unknowns * cbrt(estimate.unknowns);  // the factor
  }
  // Nested dissection of a three-dimensional grid of n joints fills the coarse factor with about n^(4/3) blocks.
  // Multigrid needs a few copies of the coarse matrix instead.
  const double joints = scale * totals.joints;
  const bool is_braced = totals.ports > 7 * totals.joints;  // so that multigrid is likely to pass its trial
  const bool is_multilevel =
      6 * joints > (is_braced ? IsoCoarseDirectLimit(structure, ranks) : ISO_COARSE_FALLBACK_LIMIT);
  const double coarse_factor = 36 * scale * totals.ports * (is_multilevel ? 4 : 0.6 * cbrt(joints));
  const double tied = structure->continuum ? fmin(scale * totals.tied_points, structure->continuum->num_nodes) : 0;
  estimate.bytes =
      sizeof(double) * (scale * totals.doubles + 5 * estimate.matrix_blocks + coarse_factor + EstimateTiedSheet(tied));
  return estimate;
}

IsoEstimate IsoEstimateSize(const IsoCase *input, const IsoStructure *structure, const IsoTeam *team) {
  const int ranks = IsoTeamSize(team);
  IsoEstimate estimate = EstimateStruts(input, structure, team);
  if (structure->continuum) AddContinuum(input, structure->continuum, ranks, &estimate);
  estimate.bytes += sizeof(double) * STATE_VECTORS * estimate.unknowns + BYTES_PER_RANK * ranks;
  return estimate;
}
