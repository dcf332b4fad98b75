// A batch of struts, element by element.
#include <string.h>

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
  work->slips = Carve(block, &used, sizeof(Slip) * tables->num_tying);
  work->enhanced_sites = Carve(block, &used, sizeof(EnhancedSite) * tables->num_gauss);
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
  work->section_states = Carve(block, &used, sizeof(State) * functions * (tables->num_gauss + 1));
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
  work->law = (IsoMaterialPoints){work->num_points * LANES, (double *)work->material_strain,
                                  .energy = (double *)work->material_energy, (double *)work->material_stress,
                                  (double *)work->material_tangent};
  return work;
}

// One cell of one element, stage by stage. Its history is [num_history][point][lane], as the law takes it.
static bool EvaluateCell(IsoStrutWork *work, const IsoStrutJob *job, int element, Lanes *energy) {
  const IsoSectionSpace *section = work->tables->section;
  const ptrdiff_t history_size = (ptrdiff_t)job->material->law->num_history * work->law.count;
  const ptrdiff_t history_start = (element * section->num_cells + work->cell) * history_size;
  work->across =
      work->tables->across + (ptrdiff_t)work->cell * section->cell_points * ISO_NUM_DIRECTIONS * section->num_functions;
  work->law.old_history = history_size ? job->old_history + history_start : NULL;
  work->law.time_step = job->time_step;

  if (!IsoElementStrain(work, job) || !IsoElementStress(work, job->material, energy)) return false;
  IsoElementForce(work, (Lanes *)job->force);
  if (job->matrix) IsoElementTangent(work, (Lanes *)job->matrix);
  if (job->points || job->peaks) IsoElementReport(work, job, element);

  // Only now do the points hold their true strain, with its enhanced part in balance.
  return !history_size || !job->new_history ||
         IsoElementMaterial(work, job->material, job->new_history + history_start);
}

static bool Evaluate(IsoStrutWork *work, const IsoStrutJob *job) {
  const IsoStrutTables *tables = work->tables;
  Lanes *force = (Lanes *)job->force, *matrix = (Lanes *)job->matrix, energy = ZERO;
  for (int i = 0; i < tables->size; i++) force[i] = ZERO;
  for (size_t i = 0; matrix && i < tables->matrix_size; i++) matrix[i] = ZERO;

  for (int element = 0; element < tables->num_elements; element++) {
    work->axial = tables->axial + (ptrdiff_t)element * tables->num_sites;
    work->first = tables->first_station[element] * tables->station_size;
    for (work->cell = 0; work->cell < tables->section->num_cells; work->cell++) {
      if (!EvaluateCell(work, job, element, &energy)) return false;
    }
    if (job->peaks) IsoElementRaisePeaks(work, job->peaks);
  }

  memcpy(job->energy, &energy, sizeof energy);
  return true;
}

const IsoStrutKernel KERNEL PER_ISA(IsoStrutKernel) = {LANES_NAME,  LANES,      CreateWork,  Evaluate,
                                                       IsoCondense, IsoForward, IsoBackward, IsoMultiply};
