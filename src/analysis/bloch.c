// A Cholesky factorisation says whether one wave is stable. What steers the search over all of them is the softening
// s, the largest eigenvalue of (K_before - K) v = s K v between the last stable state and this one. It has no units,
// and stays finite on the acoustic branches. If K went on changing as it did, the wave would turn unstable after 1 / s
// more such steps, so the highest s marks the wave that comes first.
#include "analysis/bloch.h"

#include <lapacke.h>

#include "analysis/bloch_cell.h"
#include "analysis/bloch_search.h"
#include "base/memory.h"
#include "base/stop.h"
#include "base/tensor.h"
#include "model/events.h"

enum { DEFAULT_GRID = 6, DIRECTION_GRID = 48, MOST_REPEAT = 1000 };
// In turns a period. Longer waves are left to the long-wave limit: towards k = 0 their stiffness sinks into rounding.
#define LEAST_WAVE_NUMBER 4e-3
#define WAVE_RESOLUTION 2e-3
#define DIRECTION_RESOLUTION 1e-5
// Relative to the load: how much earlier than the long-wave limit a finite wave must come to be named instead, and how
// much later than the first wave one with a smaller `repeat` may come.
#define LONG_WAVE_MARGIN 1e-4
#define REPEAT_MARGIN 5e-4

typedef struct {
  double load;
  double *matrix;      // see bloch_cell.h
  double tangent[81];  // dP/dF, times the volume
} Snapshot;

struct IsoBloch {
  const IsoMesh *mesh;
  IsoTangent *tangent;
  int grid;
  bool has_begun;
  IsoBlochCell *cell;
  Snapshot older, stable, trial;  // the last two states that passed, and the one under test
  bool has_culprit;
  double culprit[3];  // the wave vector that failed last
};

typedef struct {
  const IsoBloch *bloch;
  const Snapshot *before, *now;
} Step;

static double WaveSoftening(void *context, const double k[3]) {
  const Step *step = context;
  double largest = 0;
  if (IsoStopIsPending()) return INFINITY;  // which ends any search
  for (int x = 0; x < 3; x++) largest = fmax(largest, fabs(remainder(k[x], 1)));
  if (largest < LEAST_WAVE_NUMBER) return -INFINITY;
  return IsoBlochCellSoftening(step->bloch->cell, step->before->matrix, step->now->matrix, k);
}

// From longitude and latitude, in turns.
static void GetNormal(const double angles[3], double normal[3]) {
  normal[0] = cos(2 * M_PI * angles[0]) * cos(2 * M_PI * angles[1]);
  normal[1] = sin(2 * M_PI * angles[0]) * cos(2 * M_PI * angles[1]);
  normal[2] = sin(2 * M_PI * angles[1]);
}

// The same eigenproblem, for the acoustic tensor Q_ik = A_ijkl n_j n_l.
static double LongWaveSoftening(void *context, const double angles[3]) {
  const Step *step = context;
  double normal[3], acoustic[9] = {0}, change[9] = {0}, eigenvalues[3], work[16];
  GetNormal(angles, normal);
  for (int e = 0; e < 81; e++) {
    const int entry = 3 * (e / 27) + e / 3 % 3;
    const double weight = normal[e / 9 % 3] * normal[e % 3];
    acoustic[entry] += weight * step->now->tangent[e];
    change[entry] += weight * (step->before->tangent[e] - step->now->tangent[e]);
  }
  const int info = LAPACKE_dsygv_work(LAPACK_COL_MAJOR, 1, 'N', 'L', 3, change, 3, acoustic, 3, eigenvalues, work, 16);
  return info == 0 ? eigenvalues[2] : INFINITY;
}

static IsoPeak SearchLongWaves(Step *step) {
  const IsoLandscape directions = {.height = LongWaveSoftening,
                                   .context = step,
                                   .dimension = 2,
                                   .grid = DIRECTION_GRID,
                                   .resolution = DIRECTION_RESOLUTION};
  return IsoFindPeak(&step->bloch->mesh->team, &directions);
}

// The phase of a long wave over each period, scaled to a largest entry of 1.
static void GetPhases(const IsoBloch *self, const IsoPeak *long_wave, double phases[3]) {
  double normal[3];
  GetNormal(long_wave->at, normal);
  IsoMultiplyVector((const double *)self->mesh->structure->periods, normal, phases);
  const double largest = fmax(fabs(phases[0]), fmax(fabs(phases[1]), fabs(phases[2])));
  for (int x = 0; x < 3; x++) phases[x] /= largest;
}

// Waves longer than the grid resolves are sought along the softest direction of the long-wave limit.
static IsoPeak SearchZone(Step *step, const IsoPeak *long_wave) {
  const IsoBloch *self = step->bloch;
  IsoLandscape zone = {.height = WaveSoftening,
                       .context = step,
                       .dimension = 3,
                       .grid = self->grid,
                       .is_even = true,
                       .resolution = WAVE_RESOLUTION,
                       .num_hints = 1 + self->has_culprit};
  GetPhases(self, long_wave, zone.hints[0]);
  for (int x = 0; x < 3; x++) zone.hints[0][x] /= 3 * zone.grid;
  memcpy(zone.hints[1], self->culprit, sizeof self->culprit);
  return IsoFindPeak(&self->mesh->team, &zone);
}

// `definite` is cleared if the periodic volume is unstable on its own.
static PetscErrorCode TakeSnapshot(IsoBloch *self, const IsoInstant *instant, Snapshot *snapshot, bool *definite) {
  PetscFunctionBeginUser;
  PetscCall(IsoGetLoad(self->mesh, instant->unknowns, &snapshot->load));
  PetscCall(IsoBlochCellCondense(self->cell, self->tangent, instant, snapshot->matrix, definite));
  if (*definite) *definite = IsoBlochCellLongWaveTangent(self->cell, snapshot->matrix, snapshot->tangent);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, definite, 1, MPI_C_BOOL, MPI_LAND, self->mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

IsoBloch *IsoBlochCreate(IsoTangent *tangent, int grid, IsoSource source, IsoError *error) {
  IsoBloch self = {.mesh = tangent->model->mesh, .tangent = tangent, .grid = grid ? grid + grid % 2 : DEFAULT_GRID};
  IsoBlochCellCreate(self.mesh, source, error, &self.cell);
  if (!self.cell) return NULL;
  self.older.matrix = IsoBlochCellAllocate(self.cell);
  self.stable.matrix = IsoBlochCellAllocate(self.cell);
  self.trial.matrix = IsoBlochCellAllocate(self.cell);
  return IsoCopy(&self, 1, sizeof self);
}

void IsoBlochDestroy(IsoBloch **bloch) {
  IsoBloch *self = *bloch;
  if (!self) return;
  IsoBlochCellDestroy(self->cell);
  free(self->older.matrix);
  free(self->stable.matrix);
  free(self->trial.matrix);
  free(self);
  *bloch = NULL;
}

// The cheap tests come first: while a critical load is being bracketed, the last culprit mostly fails again.
static bool IsTrialStable(IsoBloch *self) {
  Step step = {self, &self->stable, &self->trial};
  const IsoPeak long_wave = SearchLongWaves(&step);
  bool may_be = long_wave.height < INFINITY && !(self->has_culprit && WaveSoftening(&step, self->culprit) == INFINITY);
  IsoTeamBroadcast(&self->mesh->team, 0, &may_be, sizeof may_be);
  if (!may_be) return false;
  const IsoPeak wave = SearchZone(&step, &long_wave);
  if (wave.height < INFINITY) return true;
  memcpy(self->culprit, wave.at, sizeof wave.at);
  self->has_culprit = true;
  return false;
}

PetscErrorCode IsoBlochTest(IsoBloch *self, const IsoInstant *instant, bool *stable) {
  PetscFunctionBeginUser;
  PetscCall(IsoEventBegin(ISO_EVENT_STABILITY));
  PetscCall(TakeSnapshot(self, instant, &self->trial, stable));
  if (*stable && self->has_begun) *stable = IsTrialStable(self);
  self->has_begun = true;
  if (*stable) {
    const Snapshot spare = self->older;
    self->older = self->stable;
    self->stable = self->trial;
    self->trial = spare;
  }
  IsoHaltPoll(&self->mesh->team, &self->tangent->skeleton.halt);
  PetscCall(IsoEventEnd(ISO_EVENT_STABILITY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Where a wave of this softening is expected to turn unstable.
static double CriticalLoad(const Step *step, double softening) {
  return softening > 0 ? step->now->load + (step->now->load - step->before->load) / softening : INFINITY;
}

// Of v and -v, keeps the one whose first entry other than 0 and `self_opposite` is positive.
static void ChooseSign(double vector[3], double self_opposite) {
  double sign = 0;
  for (int x = 0; x < 3; x++) {
    if (vector[x] == 0 || fabs(vector[x]) == self_opposite) {
      vector[x] = fabs(vector[x]);
      continue;
    }
    if (sign == 0) sign = copysign(1, vector[x]);
    vector[x] *= sign;
  }
}

// Moves each entry of the wave vector to the fraction with the least denominator that hardly raises the load.
static void DescribeWave(Step *step, IsoPeak wave, IsoCritical *critical) {
  const double highest = CriticalLoad(step, wave.height) * (1 + REPEAT_MARGIN);
  critical->kind = ISO_CRITICAL_BLOCH;
  for (int repeat = 1; repeat <= MOST_REPEAT; repeat++) {
    for (int x = 0; x < 3; x++) {
      if (critical->repeat[x] > 0) continue;
      IsoPeak moved = wave;
      moved.at[x] = round(wave.at[x] * repeat) / repeat;
      if (repeat < MOST_REPEAT && CriticalLoad(step, WaveSoftening(step, moved.at)) > highest) continue;
      wave = moved;
      critical->repeat[x] = repeat;
      critical->wave_vector[x] = remainder(round(wave.at[x] * repeat), repeat) / repeat;
    }
  }
  ChooseSign(critical->wave_vector, 0.5);
}

static void DescribeLongWave(const IsoBloch *self, const IsoPeak *long_wave, IsoCritical *critical) {
  const double digits = 1e6;
  double phases[3];
  critical->kind = ISO_CRITICAL_LONG_WAVE;
  GetNormal(long_wave->at, critical->normal);
  GetPhases(self, long_wave, phases);
  for (int x = 0; x < 3; x++) {
    critical->normal[x] = round(critical->normal[x] * digits) / digits;
    critical->repeat[x] = fabs(phases[x]) < LEAST_WAVE_NUMBER;
  }
  ChooseSign(critical->normal, 0);
}

PetscErrorCode IsoBlochDescribe(IsoBloch *self, IsoCritical *critical) {
  Step step = {self, &self->older, &self->stable};
  PetscFunctionBeginUser;
  PetscCall(IsoEventBegin(ISO_EVENT_STABILITY));
  const IsoPeak long_wave = SearchLongWaves(&step), wave = SearchZone(&step, &long_wave);
  if (CriticalLoad(&step, wave.height) * (1 + LONG_WAVE_MARGIN) < CriticalLoad(&step, long_wave.height)) {
    DescribeWave(&step, wave, critical);
  } else {
    DescribeLongWave(self, &long_wave, critical);
  }
  PetscCallMPI(MPI_Bcast(critical, sizeof *critical / sizeof(double), MPI_DOUBLE, 0, self->mesh->comm));
  IsoHaltPoll(&self->mesh->team, &self->tangent->skeleton.halt);
  PetscCall(IsoEventEnd(ISO_EVENT_STABILITY));
  PetscFunctionReturn(PETSC_SUCCESS);
}
