// A batch of struts, element by element.
#include "base/memory.h"
#include "element/lanes/element.h"

// Hands out the next `bytes` of a block. With a NULL block it only measures.
static void *Carve(char *block, size_t *used, size_t bytes) {
  void *piece = block ? block + *used : NULL;
  *used += (bytes + sizeof(Lanes) - 1) / sizeof(Lanes) * sizeof(Lanes);
  return piece;
}

static size_t LayOutWork(IsoStrutWork *work, char *block) {
  const IsoStrutTables *tables = work->tables;
  const size_t points = (size_t)work->num_points, nodes = (size_t)work->num_nodes, lanes = sizeof(Lanes);
  const size_t functions = (size_t)tables->section->num_functions;
  size_t used = 0;
  Carve(block, &used, sizeof *work);
  work->sites = Carve(block, &used, sizeof(SitePoint) * tables->num_sites * tables->section->cell_points);
  work->points = Carve(block, &used, sizeof(QuadraturePoint) * points);
  work->section_fields = Carve(block, &used, lanes * 6 * tables->station_size);
  work->material_strain = Carve(block, &used, lanes * 6 * points);
  work->material_energy = Carve(block, &used, lanes * points);
  work->material_stress = Carve(block, &used, lanes * 6 * points);
  work->material_tangent = Carve(block, &used, lanes * 36 * points);
  work->enhanced_matrix = Carve(block, &used, lanes * tables->num_enhanced * tables->num_enhanced);
  work->strain_rows = Carve(block, &used, lanes * 3 * nodes * work->num_rows);
  work->stress_rows = Carve(block, &used, lanes * 3 * work->num_rows);
  work->point_rows = Carve(block, &used, lanes * 9 * points);
  for (int k = 0; k < 2; k++) work->planar_stresses[k] = Carve(block, &used, lanes * 9 * points * work->num_triples);
  work->planar_stiffness = Carve(block, &used, lanes * 9 * tables->num_gauss * work->num_triples);
  work->geometric = Carve(block, &used, lanes * nodes * nodes);
  work->section_matrix = Carve(block, &used, lanes * 2 * functions * functions);
  return used;
}

static IsoStrutWork *CreateWork(const IsoStrutTables *tables) {
  IsoStrutWork sizes = {.tables = tables,
                        .num_points = tables->num_gauss * tables->section->cell_points,
                        .num_nodes = (tables->degree + 1) * tables->section->num_functions};
  sizes.num_rows = 3 * tables->num_tying * tables->section->cell_points + tables->num_enhanced;
  sizes.num_triples = tables->section->num_functions - 1 + (tables->num_modes + 2) / 3;
  IsoStrutWork *work = IsoAllocateAligned(LayOutWork(&sizes, NULL));
  *work = sizes;
  LayOutWork(work, (char *)work);
  return work;
}

static IsoPointState PointState(const IsoStrutWork *work, int p, int lane) {
  const QuadraturePoint *point = &work->points[p];
  double strain[6], stress[6], gradient[9] = {0};
  for (int v = 0; v < 6; v++) {
    strain[v] = point->strain[v][lane];
    stress[v] = point->stress[v][lane];
  }
  for (int e = 0; e < 9; e++) {
    for (int d = 0; d < 3; d++) gradient[e] += work->sites[p].basis[d][e / 3][lane] * point->dual[d][e % 3][lane];
  }
  return IsoPointStateCreate(strain, stress, gradient);
}

static void ReportPoints(const IsoStrutWork *work, int element, IsoPointState *const *results) {
  const IsoSectionSpace *section = work->tables->section;
  for (int lane = 0; lane < LANES; lane++) {
    for (int p = 0; results[lane] && p < work->num_points; p++) {
      const int site = element * work->tables->num_gauss + p / section->cell_points;
      const int in_section = work->cell * section->cell_points + p % section->cell_points;
      results[lane][site * section->num_points + in_section] = PointState(work, p, lane);
    }
  }
}

static bool Evaluate(IsoStrutWork *work, const IsoStrutJob *job) {
  const IsoStrutTables *tables = work->tables;
  const IsoSectionSpace *section = tables->section;
  Lanes *force = (Lanes *)job->force, *matrix = (Lanes *)job->matrix, energy = ZERO;
  for (int i = 0; i < tables->size; i++) force[i] = ZERO;
  for (size_t i = 0; matrix && i < tables->matrix_size; i++) matrix[i] = ZERO;
  for (int element = 0; element < tables->num_elements; element++) {
    work->axial = tables->axial + (ptrdiff_t)element * tables->num_sites;
    work->first = tables->first_station[element] * tables->station_size;
    for (work->cell = 0; work->cell < section->num_cells; work->cell++) {
      work->across =
          tables->across + (ptrdiff_t)work->cell * section->cell_points * ISO_NUM_DIRECTIONS * section->num_functions;
      if (!IsoElementStrain(work, job) || !IsoElementStress(work, job->material, &energy)) return false;
      IsoElementForce(work, force);
      if (matrix) IsoElementTangent(work, matrix);
      if (job->points) ReportPoints(work, element, job->points);
    }
  }
  for (int lane = 0; lane < LANES; lane++) job->energy[lane] = energy[lane];
  return true;
}

const IsoStrutKernel PER_ISA(IsoStrutKernel) = {.name = LANES_NAME,
                                                .lanes = LANES,
                                                .create_work = CreateWork,
                                                .evaluate = Evaluate,
                                                .condense = IsoCondense,
                                                .forward = IsoForward,
                                                .backward = IsoBackward,
                                                .multiply = IsoMultiply};
