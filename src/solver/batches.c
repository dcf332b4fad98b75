#include "solver/batches.h"

#include "base/memory.h"
#include "solver/ties.h"

enum { REFERENCE, DISPLACEMENT, PREVIOUS, FORCE, NUM_NETS };

void IsoBatchesCreate(const IsoMesh *mesh, const IsoStrutKernel *kernel, IsoBatches *batches) {
  const IsoStructure *structure = mesh->structure;
  *batches = (IsoBatches){.mesh = mesh, .kernel = kernel};
  batches->tables = IsoAllocate((size_t)structure->num_kinds, sizeof(IsoStrutTables *));
  batches->batches = IsoAllocate((size_t)mesh->num_struts / kernel->lanes + structure->num_kinds, sizeof(IsoBatch));
  size_t largest = 0;
  IsoBatch *batch = NULL;
  for (const IsoMeshStrut *strut = mesh->struts; strut < mesh->struts + mesh->num_struts; strut++) {
    IsoStrutTables **tables = &batches->tables[strut->kind];
    if (!*tables) {
      *tables =
          IsoStrutTablesCreate(&structure->kinds[strut->kind], mesh->input->element.ans, mesh->input->element.eas);
      largest = PetscMax(largest, (size_t)(*tables)->size);
    }
    if (!batch || batch->tables != *tables || batch->count == kernel->lanes) {
      batch = &batches->batches[batches->count++];
      *batch = (IsoBatch){.struts = strut, .tables = *tables};
    }
    batch->count++;
  }
  for (int n = 0; n < NUM_NETS; n++) batches->nets[n] = IsoAllocateAligned(sizeof(double) * largest * kernel->lanes);
  batches->ends = IsoAllocate(largest, sizeof(double));
}

void IsoBatchesDestroy(IsoBatches *batches) {
  if (!batches->mesh) return;
  for (int k = 0; k < batches->mesh->structure->num_kinds; k++) IsoStrutTablesDestroy(batches->tables[k]);
  for (PetscInt b = 0; b < batches->count; b++) free(batches->batches[b].matrix);
  for (int n = 0; n < NUM_NETS; n++) free(batches->nets[n]);
  free(batches->tables);
  free(batches->batches);
  free(batches->work);
  free(batches->ends);
}

// A short batch repeats its last strut.
static const IsoMeshStrut *LaneStrut(const IsoBatch *batch, int lane) {
  return &batch->struts[PetscMin(lane, batch->count - 1)];
}

static inline void CopyStrided(const double *from, size_t from_stride, double *to, size_t to_stride, size_t count) {
  for (size_t i = 0; i < count; i++) to[i * to_stride] = from[i * from_stride];
}

// Without ghosted entries, the ends are zero.
static void Load(IsoBatches *batches, const IsoBatch *batch, IsoField field, double *net) {
  const size_t lanes = (size_t)batches->kernel->lanes, m = (size_t)batch->tables->station_size;
  const size_t inner = (size_t)batch->tables->size - 2 * m;
  memset(batches->ends, 0, 2 * m * sizeof(double));
  for (size_t lane = 0; lane < lanes; lane++) {
    const IsoMeshStrut *strut = LaneStrut(batch, (int)lane);
    if (field.ghosted) IsoTiesGather(batches->mesh, strut, field.ghosted, batches->ends);
    CopyStrided(batches->ends, 1, net + lane, lanes, m);
    CopyStrided(field.state + strut->interior, 1, net + m * lanes + lane, lanes, inner);
    CopyStrided(batches->ends + m, 1, net + (m + inner) * lanes + lane, lanes, m);
  }
}

// Sets the interior entries, and adds the ends to the ghosted entries if there are any.
static void Store(IsoBatches *batches, const IsoBatch *batch, const double *net, IsoField field) {
  const size_t lanes = (size_t)batches->kernel->lanes, m = (size_t)batch->tables->station_size;
  const size_t inner = (size_t)batch->tables->size - 2 * m;
  for (int lane = 0; lane < batch->count; lane++) {
    CopyStrided(net + m * lanes + lane, lanes, field.state + batch->struts[lane].interior, 1, inner);
    if (!field.ghosted) continue;
    CopyStrided(net + lane, lanes, batches->ends, 1, m);
    CopyStrided(net + (m + inner) * lanes + lane, lanes, batches->ends + m, 1, m);
    IsoTiesScatterAdd(batches->mesh, &batch->struts[lane], batches->ends, field.ghosted);
  }
}

// Completes a job that has its outputs set, and runs it.
static bool Evaluate(IsoBatches *batches, const IsoBatch *batch, IsoField displacement, IsoField previous,
                     IsoStrutJob job) {
  const IsoMesh *mesh = batches->mesh;
  const int lanes = batches->kernel->lanes;
  if (batches->work_tables != batch->tables) {
    free(batches->work);
    batches->work = batches->kernel->create_work(batch->tables);
    batches->work_tables = batch->tables;
  }
  for (int lane = 0; lane < lanes; lane++) {
    CopyStrided(LaneStrut(batch, lane)->net, 1, batches->nets[REFERENCE] + lane, lanes, batch->tables->size);
  }
  Load(batches, batch, displacement, batches->nets[DISPLACEMENT]);
  if (previous.state != displacement.state) Load(batches, batch, previous, batches->nets[PREVIOUS]);
  job.material = &mesh->input->materials[mesh->structure->kinds[batch->struts->kind].material];
  job.reference = batches->nets[REFERENCE];
  job.displacement = batches->nets[DISPLACEMENT];
  job.previous = batches->nets[previous.state != displacement.state ? PREVIOUS : DISPLACEMENT];
  job.force = batches->nets[FORCE];
  return batches->kernel->evaluate(batches->work, &job);
}

bool IsoBatchEvaluate(IsoBatches *batches, IsoBatch *batch, IsoBatchJob *job) {
  const int lanes = batches->kernel->lanes;
  _Alignas(64) double energies[ISO_MAX_LANES], shifts[ISO_MAX_LANES] = {0};
  int pivots[ISO_MAX_LANES];
  if (job->with_tangent && !batch->matrix)
    batch->matrix = IsoAllocateAligned(sizeof(double) * batch->tables->matrix_size * lanes);
  const IsoStrutJob outputs = {.energy = energies, .matrix = job->with_tangent ? batch->matrix : NULL};
  if (!Evaluate(batches, batch, job->displacement, job->previous, outputs)) return false;
  if (job->force.state) Store(batches, batch, batches->nets[FORCE], job->force);
  for (int lane = 0; lane < batch->count; lane++) job->energy += energies[lane];
  if (!job->with_tangent) return true;
  for (int lane = 0; job->shift != 0 && batch->tables->num_stations > 2 && lane < lanes; lane++) {
    shifts[lane] = job->shift * job->masses[LaneStrut(batch, lane)->interior];
  }
  batches->kernel->condense(batch->tables, batch->matrix, shifts, pivots);
  for (int lane = 0; lane < batch->count; lane++) job->negative_pivots += pivots[lane];
  return true;
}

bool IsoBatchReport(IsoBatches *batches, const IsoBatch *batch, IsoField displacement, IsoPointState *const points[],
                    double *const nets[]) {
  double energies[ISO_MAX_LANES];
  const bool ok =
      Evaluate(batches, batch, displacement, displacement, (IsoStrutJob){.energy = energies, .points = points});
  for (int lane = 0; lane < batch->count; lane++) {
    CopyStrided(batches->nets[DISPLACEMENT] + lane, batches->kernel->lanes, nets[lane], 1, batch->tables->size);
  }
  return ok;
}

void IsoBatchForward(IsoBatches *batches, const IsoBatch *batch, IsoField vector) {
  Load(batches, batch, (IsoField){.state = vector.state}, batches->nets[FORCE]);
  batches->kernel->forward(batch->tables, batch->matrix, batches->nets[FORCE]);
  Store(batches, batch, batches->nets[FORCE], vector);
}

void IsoBatchBackward(IsoBatches *batches, const IsoBatch *batch, IsoField vector) {
  Load(batches, batch, vector, batches->nets[DISPLACEMENT]);
  batches->kernel->backward(batch->tables, batch->matrix, batches->nets[DISPLACEMENT]);
  Store(batches, batch, batches->nets[DISPLACEMENT], (IsoField){.state = vector.state});
}

void IsoBatchMultiply(IsoBatches *batches, const IsoBatch *batch, IsoField vector, IsoField product) {
  Load(batches, batch, vector, batches->nets[DISPLACEMENT]);
  batches->kernel->multiply(batch->tables, batch->matrix, batches->nets[DISPLACEMENT], batches->nets[FORCE]);
  Store(batches, batch, batches->nets[FORCE], product);
}
