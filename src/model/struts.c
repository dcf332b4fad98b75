// The struts as a part, in batches for the vector kernel.
#include "base/memory.h"
#include "model/parts.h"
#include "model/ties.h"

// Scratch arrays that hold one value for each lane, side by side.
enum { REFERENCE, DISPLACEMENT, PREVIOUS, FORCE, OLD_HISTORY, NEW_HISTORY, NUM_INTERLEAVED };

typedef struct {
  const IsoMeshStrut *struts;  // consecutive in the mesh
  int count;
  const IsoStrutTables *tables;
  const IsoMaterial *material;
  double *matrix;  // the tangent with its interior eliminated; NULL before the first one
} Batch;

typedef struct {
  IsoPart part;
  const IsoStrutKernel *kernel;
  IsoElementOptions element;
  IsoStrutTables **tables;  // [kind][enhancement]
  int num_batches;
  Batch *batches;

  IsoStrutWork *work;  // for the tables of the last evaluation
  const IsoStrutTables *work_tables;
  double *interleaved[NUM_INTERLEAVED];
  double *ends, *integrals;    // of one strut: its first and last station, and a number for each function
  double *condensed, *values;  // its matrix over the ends, and over the nodes
  PetscInt *nodes;
} Struts;

// Creates them at the first call.
static IsoStrutTables *GetTables(Struts *self, const IsoMeshStrut *strut) {
  const IsoMesh *mesh = self->part.mesh;
  const IsoStrutKind *kind = IsoMeshStrutKind(mesh, strut);
  const IsoEnhancement enhancement =
      self->element.eas ? IsoStrutChooseEnhancement(mesh->materials[kind->material].poisson, strut->net)
                        : ISO_ENHANCE_NOTHING;
  IsoStrutTables **tables = &self->tables[strut->kind * ISO_NUM_ENHANCEMENTS + enhancement];
  if (!*tables) *tables = IsoStrutTablesCreate(kind, self->element.ans, enhancement);
  return *tables;
}

// A short batch repeats its last strut.
static const IsoMeshStrut *LaneStrut(const Batch *batch, int lane) {
  return &batch->struts[PetscMin(lane, batch->count - 1)];
}

static inline void CopyStrided(const double *from, size_t from_stride, double *to, size_t to_stride, size_t count) {
  for (size_t i = 0; i < count; i++) to[i * to_stride] = from[i * from_stride];
}

// Without ghosted entries, the ends are zero.
static double *Load(Struts *self, const Batch *batch, IsoField field, int target) {
  const size_t lanes = (size_t)self->kernel->lanes, m = (size_t)batch->tables->station_size;
  const size_t inner = (size_t)batch->tables->size - 2 * m;
  double *net = self->interleaved[target];
  memset(self->ends, 0, 2 * m * sizeof(double));
  for (size_t lane = 0; lane < lanes; lane++) {
    const IsoMeshStrut *strut = LaneStrut(batch, (int)lane);
    if (field.ghosted) IsoTiesGather(self->part.mesh, strut, field.ghosted, self->ends);
    CopyStrided(self->ends, 1, net + lane, lanes, m);
    CopyStrided(field.owned + strut->interior, 1, net + m * lanes + lane, lanes, inner);
    CopyStrided(self->ends + m, 1, net + (m + inner) * lanes + lane, lanes, m);
  }
  return net;
}

// Sets the interior entries, and adds the ends to the ghosted entries if there are any.
static void Store(Struts *self, const Batch *batch, const double *net, IsoField field) {
  const size_t lanes = (size_t)self->kernel->lanes, m = (size_t)batch->tables->station_size;
  const size_t inner = (size_t)batch->tables->size - 2 * m;
  for (int lane = 0; lane < batch->count; lane++) {
    CopyStrided(net + m * lanes + lane, lanes, field.owned + batch->struts[lane].interior, 1, inner);
    if (!field.ghosted) continue;
    CopyStrided(net + lane, lanes, self->ends, 1, m);
    CopyStrided(net + (m + inner) * lanes + lane, lanes, self->ends + m, 1, m);
    IsoTiesScatterAdd(self->part.mesh, &batch->struts[lane], self->ends, field.ghosted);
  }
}

// Completes a kernel's job that has its outputs set, and runs it. The force is left in its scratch array.
static bool RunKernel(Struts *self, const Batch *batch, const IsoPartJob *job, IsoStrutJob run) {
  const size_t lanes = (size_t)self->kernel->lanes;
  const size_t history_size = (size_t)IsoStrutHistorySize(batch->tables, batch->material);
  double *const *scratch = self->interleaved;
  if (self->work_tables != batch->tables) {
    free(self->work);
    self->work = self->kernel->create_work(self->work_tables = batch->tables);
  }

  for (size_t lane = 0; lane < lanes; lane++) {
    const IsoMeshStrut *strut = LaneStrut(batch, (int)lane);
    CopyStrided(strut->net, 1, scratch[REFERENCE] + lane, lanes, (size_t)batch->tables->size);
    if (history_size)
      CopyStrided(job->old_history + strut->history, 1, scratch[OLD_HISTORY] + lane, lanes, history_size);
  }
  run.material = batch->material;
  run.reference = scratch[REFERENCE];
  run.displacement = run.previous = Load(self, batch, job->displacement, DISPLACEMENT);
  if (job->previous.owned != job->displacement.owned) run.previous = Load(self, batch, job->previous, PREVIOUS);
  run.old_history = scratch[OLD_HISTORY];
  run.new_history = job->new_history && history_size ? scratch[NEW_HISTORY] : NULL;
  run.time_step = job->time_step;
  run.force = scratch[FORCE];
  if (!self->kernel->evaluate(self->work, &run)) return false;

  for (int lane = 0; run.new_history && lane < batch->count; lane++) {
    CopyStrided(run.new_history + lane, lanes, job->new_history + batch->struts[lane].history, 1, history_size);
  }
  return true;
}

static bool EvaluateBatch(Struts *self, Batch *batch, IsoPartJob *job) {
  const int lanes = self->kernel->lanes;
  _Alignas(64) double energies[ISO_MAX_LANES], shifts[ISO_MAX_LANES] = {0};
  int pivots[ISO_MAX_LANES];
  if (job->sink.take && !batch->matrix) {
    batch->matrix = IsoAllocateAligned(sizeof(double) * batch->tables->matrix_size * lanes);
  }
  const IsoStrutJob outputs = {
      .energy = energies, .matrix = job->sink.take ? batch->matrix : NULL, .peaks = job->peaks};
  if (!RunKernel(self, batch, job, outputs)) return false;
  if (job->force.owned) Store(self, batch, self->interleaved[FORCE], job->force);
  for (int lane = 0; lane < batch->count; lane++) job->energy += energies[lane];
  if (!job->sink.take) return true;

  for (int lane = 0; job->shift != 0 && batch->tables->num_stations > 2 && lane < lanes; lane++) {
    shifts[lane] = job->shift * job->metric[LaneStrut(batch, lane)->interior];
  }
  self->kernel->condense(batch->tables, batch->matrix, shifts, pivots);
  for (int lane = 0; lane < batch->count; lane++) job->negative_pivots += pivots[lane];
  return true;
}

static PetscErrorCode Give(Struts *self, const IsoMeshStrut *strut, double *values, IsoSink sink) {
  const IsoNodes nodes = {IsoTiesGetNodes(self->part.mesh, strut, self->nodes), self->nodes};
  return sink.take(sink.context, (IsoBlock){nodes, values, IsoStrutWraps(strut) ? strut : NULL});
}

static PetscErrorCode Couplings(IsoPart *part, IsoSink sink) {
  PetscFunctionBeginUser;
  for (PetscInt s = 0; s < part->mesh->num_struts; s++)
    PetscCall(Give((Struts *)part, &part->mesh->struts[s], NULL, sink));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(IsoPart *part, IsoPartJob *job) {
  Struts *self = (Struts *)part;
  PetscFunctionBeginUser;
  for (Batch *batch = self->batches; batch < self->batches + self->num_batches; batch++) {
    job->has_failed |= !EvaluateBatch(self, batch, job);
    for (int lane = 0; job->sink.take && lane < batch->count; lane++) {
      IsoStrutGetCondensed(batch->tables, batch->matrix, self->kernel->lanes, lane, self->condensed);
      IsoTiesExpand(part->mesh, &batch->struts[lane], self->condensed, self->values);
      PetscCall(Give(self, &batch->struts[lane], self->values, job->sink));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Condense(IsoPart *part, IsoField vector) {
  Struts *self = (Struts *)part;
  for (const Batch *batch = self->batches; batch < self->batches + self->num_batches; batch++) {
    double *net = Load(self, batch, (IsoField){.owned = vector.owned}, FORCE);
    self->kernel->forward(batch->tables, batch->matrix, net);
    Store(self, batch, net, vector);
  }
}

static void Expand(IsoPart *part, IsoField vector) {
  Struts *self = (Struts *)part;
  for (const Batch *batch = self->batches; batch < self->batches + self->num_batches; batch++) {
    double *net = Load(self, batch, vector, DISPLACEMENT);
    self->kernel->backward(batch->tables, batch->matrix, net);
    Store(self, batch, net, (IsoField){.owned = vector.owned});
  }
}

static void Multiply(IsoPart *part, IsoField vector, IsoField product) {
  Struts *self = (Struts *)part;
  for (const Batch *batch = self->batches; batch < self->batches + self->num_batches; batch++) {
    const double *net = Load(self, batch, vector, DISPLACEMENT);
    self->kernel->multiply(batch->tables, batch->matrix, net, self->interleaved[FORCE]);
    Store(self, batch, self->interleaved[FORCE], product);
  }
}

static void Integrate(IsoPart *part, IsoField volumes) {
  Struts *self = (Struts *)part;
  for (const IsoMeshStrut *strut = part->mesh->struts; strut < part->mesh->struts + part->mesh->num_struts; strut++) {
    const IsoStrutTables *tables = GetTables(self, strut);
    const int m = tables->station_size, inner = tables->size - 2 * m;
    IsoStrutIntegrateFunctions(tables, strut->net, self->integrals);
    for (int i = 0; i < inner; i++) volumes.owned[strut->interior + i] += self->integrals[(m + i) / 3];
    for (int i = 0; i < 2 * m; i++) self->ends[i] = self->integrals[(i < m ? i : i + inner) / 3];
    IsoTiesScatterAdd(part->mesh, strut, self->ends, volumes.ghosted);
  }
}

// A shape that is no state of equilibrium, such as a mode, may be inverted. It then has no stress to show.
static void FindPoints(Struts *self, const Batch *batch, const IsoPartJob *job, size_t count, IsoPointState *states) {
  double energies[ISO_MAX_LANES];
  IsoPointState *points[ISO_MAX_LANES] = {0};
  for (int lane = 0; lane < batch->count; lane++) points[lane] = states + lane * count;
  if (RunKernel(self, batch, job, (IsoStrutJob){.energy = energies, .points = points})) return;
  for (IsoPointState *state = states; state < states + batch->count * count; state++) {
    for (int v = 0; v < 6; v++) state->strain[v] = state->cauchy[v] = NAN;
  }
}

static bool Report(IsoPart *part, const IsoPartJob *job, const IsoVisitor *visitor) {
  Struts *self = (Struts *)part;
  bool goes_on = true;
  for (const Batch *batch = self->batches; goes_on && batch < self->batches + self->num_batches; batch++) {
    const IsoStrutKind *kind = IsoMeshStrutKind(part->mesh, batch->struts);
    const size_t count = visitor->with_points ? (size_t)IsoStrutCountPoints(kind) : 0;
    IsoPointState *states = IsoAllocate(batch->count * count, sizeof *states);
    double *net = IsoAllocate((size_t)batch->tables->size, sizeof *net);
    if (visitor->with_points) FindPoints(self, batch, job, count, states);
    const double *nets = Load(self, batch, job->displacement, DISPLACEMENT);
    for (int lane = 0; goes_on && lane < batch->count; lane++) {
      CopyStrided(nets + lane, (size_t)self->kernel->lanes, net, 1, (size_t)batch->tables->size);
      goes_on =
          visitor->strut(visitor->context, &(IsoStrutView){&batch->struts[lane], kind, net, states + lane * count});
    }
    free(states);
    free(net);
  }
  return goes_on;
}

static void Destroy(IsoPart *part) {
  Struts *self = (Struts *)part;
  for (int k = 0; k < part->mesh->structure->num_kinds * ISO_NUM_ENHANCEMENTS; k++)
    IsoStrutTablesDestroy(self->tables[k]);
  for (int b = 0; b < self->num_batches; b++) free(self->batches[b].matrix);
  for (int n = 0; n < NUM_INTERLEAVED; n++) free(self->interleaved[n]);
  void *arrays[] = {self->tables,    self->batches,   self->work,   self->ends,
                    self->integrals, self->condensed, self->values, self->nodes};
  for (size_t a = 0; a < sizeof arrays / sizeof *arrays; a++) free(arrays[a]);
  free(self);
}

static void FormBatches(Struts *self) {
  const IsoMesh *mesh = self->part.mesh;
  size_t longest = 0, most_ends = 0;  // of a net or a history; and of the unknowns at the ends or the nodes
  Batch *batch = NULL;
  self->tables = IsoAllocate((size_t)mesh->structure->num_kinds * ISO_NUM_ENHANCEMENTS, sizeof(IsoStrutTables *));
  for (const IsoMeshStrut *strut = mesh->struts; strut < mesh->struts + mesh->num_struts; strut++) {
    const IsoStrutKind *kind = IsoMeshStrutKind(mesh, strut);
    IsoStrutTables *tables = GetTables(self, strut);
    if (!batch || batch->tables != tables || batch->count == self->kernel->lanes) {
      batch = &ISO_APPEND(self->batches, self->num_batches);
      *batch = (Batch){.struts = strut, .tables = tables, .material = &mesh->materials[kind->material]};
    }
    batch->count++;
    longest = PetscMax(longest, (size_t)PetscMax(IsoNetSize(kind), IsoStrutHistorySize(tables, batch->material)));
    most_ends = PetscMax(most_ends, (size_t)PetscMax(2 * IsoStationSize(kind), 3 * IsoTiesCountNodes(strut)));
  }

  for (int n = 0; n < NUM_INTERLEAVED; n++) {
    self->interleaved[n] = IsoAllocateAligned(sizeof(double) * longest * self->kernel->lanes);
  }
  self->ends = IsoAllocate(most_ends, sizeof(double));
  self->integrals = IsoAllocate(longest, sizeof(double));
  self->condensed = IsoAllocate(most_ends * most_ends, sizeof(double));
  self->values = IsoAllocate(most_ends * most_ends, sizeof(double));
  self->nodes = IsoAllocate(most_ends, sizeof(PetscInt));
}

// The interior unknowns of a strut share its volume by stations.
static bool SetMetric(Struts *self, const IsoMeshStrut *strut, double *metric, IsoError *error) {
  const IsoStrutTables *tables = GetTables(self, strut);
  double volume = 0;
  if (!IsoStrutIntegrateFunctions(tables, strut->net, self->integrals)) {
    return IsoFail(error, self->part.mesh->structure->source,
                   "the patch that starts at (%g, %g, %g) is inverted: it bends or tapers too sharply for its section",
                   strut->net[0], strut->net[1], strut->net[2]);
  }
  for (int i = 0; i < tables->size; i += tables->station_size) volume += self->integrals[i / 3];
  for (int i = 0; i < tables->size - 2 * tables->station_size; i++) {
    metric[strut->interior + i] = volume / tables->num_stations;
  }
  return true;
}

bool IsoStrutsCreate(const IsoMesh *mesh, const IsoElementOptions *element, const IsoStrutKernel *kernel,
                     double *metric, IsoPart **part, IsoError *error) {
  static const IsoPartMethods methods = {Couplings, Evaluate, Condense, Expand, Multiply, Integrate, Report, Destroy};
  Struts *self = IsoCopy(&(Struts){{&methods, mesh}, .kernel = kernel}, 1, sizeof *self);
  *part = &self->part;
  self->element = *element;
  FormBatches(self);
  for (PetscInt s = 0; s < mesh->num_struts; s++) {
    if (!SetMetric(self, &mesh->struts[s], metric, error)) return false;
  }
  return true;
}
