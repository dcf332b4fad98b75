// The public interface to one cell.
//
// The cell owns its case, and keeps rewriting the case's path: point 0 is the committed stretch, at load 1, and point 1
// the trial one, at load 2. Only the stretch U of F = R U is solved for, and the results are turned by R. A straight
// line between two rotations would squeeze the cell on the way, and could buckle it.
#include "isobeam/cell.h"

#include "analysis/effective.h"
#include "base/memory.h"
#include "base/tensor.h"
#include "mesh/team.h"
#include "run/guest.h"
#include "run/simulation.h"

#define IDENTITY \
  { 1, 0, 0, 0, 1, 0, 0, 0, 1 }
// Overrides that replace whatever load the case has with one in which all of F is prescribed. Only a key that is there
// can be removed, so each is set first.
#define REMOVE(key) "homogenization." key "=0,homogenization." key "=null,"
#define REMOVE_LOAD REMOVE("F") REMOVE("P") REMOVE("cauchy") REMOVE("uniaxial") REMOVE("biaxial") REMOVE("pressure")
#define PRESCRIBE_GRADIENT REMOVE_LOAD "homogenization.path=[{F: [[1, 0, 0], [0, 1, 0], [0, 0, 1]]}]"

enum { COMMITTED, TRIAL };

typedef struct {
  double gradient[9], rotation[9];
  int critical_points;
} Pose;

struct IsoUnitCell {
  MPI_Comm comm;
  bool has_entered, is_ready;
  PetscOptions options;
  IsoCase *input;
  IsoPathPoint stretches[2];
  IsoSimulation simulation;
  Pose committed, present;
  Vec committed_state;
  double committed_energy_scale;  // of Newton's convergence test, so that no discarded trial leaves a trace
  IsoCellStatus status;           // of the call in progress
  IsoError error;
  IsoNotes notes;
};

// The arguments of one public call.
typedef struct {
  IsoUnitCell *cell;
  const char *case_path, *overrides, *options;
  const double *gradient;
  IsoCellResponse *response;
  double *tangent;
} Call;

static IsoCellStatus Perform(PetscErrorCode (*work)(void *), Call call) {
  IsoUnitCell *self = call.cell;
  if (!self) return ISO_CELL_BAD_INPUT;
  if (!self->is_ready) return self->status;
  self->status = ISO_CELL_OK;
  self->error.message[0] = '\0';
  if (IsoGuestCall(self->options, &self->error, work, &call) != PETSC_SUCCESS) {
    self->status = ISO_CELL_FAILED;
    self->is_ready = false;
  }
  return self->status;
}

static bool SuitsCell(const IsoCase *input, IsoError *error) {
  const IsoStability *stability = &input->stability;
  const char *key = input->num_variants                ? "sweep"
                    : input->num_loads                 ? "loads"
                    : input->num_supports              ? "supports"
                    : input->steps.arc_length          ? "steps.arc_length"
                    : stability->bloch                 ? "stability.bloch"
                    : stability->mode_imperfection > 0 ? "stability.mode_imperfection"
                                                       : NULL;
  return !key ||
         IsoFail(error, (IsoSource){input->path, 0},
                 "'%s' is not for a cell that another program drives; remove it, or override it with null", key);
}

static PetscErrorCode ReadCase(IsoUnitCell *self, const char *path, const char *overrides, bool *ok) {
  PetscFunctionBeginUser;
  *ok = path || IsoFail(&self->error, (IsoSource){0}, "a cell needs the path of a case");
  PetscCall(IsoAgree(self->comm, ok, &self->error));
  if (!*ok) PetscFunctionReturn(PETSC_SUCCESS);
  const bool has_overrides = overrides && *overrides;
  const size_t size = (has_overrides ? strlen(overrides) + 1 : 0) + sizeof PRESCRIBE_GRADIENT;
  char *all = IsoAllocate(size, 1);
  (void)snprintf(all, size, "%s%s" PRESCRIBE_GRADIENT, has_overrides ? overrides : "", has_overrides ? "," : "");
  PetscCall(IsoCaseReadOn(self->comm, path, all, 0, &self->notes, &self->error, &self->input));
  free(all);
  *ok = self->input != NULL;
  if (!*ok) PetscFunctionReturn(PETSC_SUCCESS);
  self->input->homogenization.num_points = 2;
  self->input->homogenization.path = self->stretches;
  *ok = SuitsCell(self->input, &self->error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountCritical(void *context, IsoCriticalType type, double load, int num_modes, Vec modes[]) {
  (void)type, (void)load, (void)num_modes, (void)modes;
  ((IsoUnitCell *)context)->present.critical_points++;
  return PETSC_SUCCESS;
}

static PetscErrorCode RollBack(void *context) {
  IsoUnitCell *self = ((Call *)context)->cell;
  IsoPath *path = self->simulation.path;
  PetscFunctionBeginUser;
  self->present = self->committed;
  self->stretches[TRIAL] = self->stretches[COMMITTED];
  path->newton->largest_energy = self->committed_energy_scale;
  PetscCall(VecCopy(self->committed_state, path->state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Commit(void *context) {
  IsoUnitCell *self = ((Call *)context)->cell;
  IsoPath *path = self->simulation.path;
  PetscFunctionBeginUser;
  self->present.critical_points = 0;
  self->committed = self->present;
  self->stretches[COMMITTED] = self->stretches[TRIAL];
  self->committed_energy_scale = path->newton->largest_energy;
  PetscCall(IsoStateSetLoad(path->model, path->state, 1));
  PetscCall(VecCopy(path->state, self->committed_state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(void *context) {
  const Call *call = context;
  IsoUnitCell *self = call->cell;
  bool ok;
  PetscFunctionBeginUser;
  PetscCall(ReadCase(self, call->case_path, call->overrides, &ok));
  if (call->options) PetscCall(PetscOptionsInsertString(self->options, call->options));
  PetscCall(IsoAgree(self->comm, &ok, &self->error));
  if (ok) {
    // Modes are not handed out, so one is enough to leave a branch by.
    self->input->stability.modes = 1;
    double memory;
    PetscCall(IsoMeasureRankMemory(self->comm, &memory));
    PetscCall(IsoSimulationCreate(self->comm, self->input, memory, &self->simulation, &self->notes, &ok, &self->error));
    if (ok) PetscCall(IsoSimulationSetUp(&self->simulation, &self->notes, &ok, &self->error));
  }
  if (!ok) {
    self->status = ISO_CELL_BAD_INPUT;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  self->simulation.path->hooks = (IsoPathHooks){.critical = CountCritical, .context = self};
  PetscCall(IsoMeshCreateState(self->simulation.mesh, &self->committed_state));
  PetscCall(Commit(context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Cells on one communicator share PETSc's duplicate of it, because MPI allows only so many.
static PetscErrorCode Enter(IsoUnitCell *self, MPI_Comm comm) {
  self->has_entered = true;
  PetscCall(IsoGuestEnter());
  PetscCall(PetscCommDuplicate(comm, &self->comm, NULL));
  PetscCall(PetscOptionsCreate(&self->options));
  return PETSC_SUCCESS;
}

IsoCellStatus IsoUnitCellCreate(MPI_Comm comm, const char *case_path, const char *overrides, const char *options,
                                IsoUnitCell **cell) {
  IsoUnitCell *self = *cell = IsoAllocate(1, sizeof *self);
  int has_begun = 0, has_ended = 0;
  *self = (IsoUnitCell){.comm = MPI_COMM_NULL,
                        .stretches = {{.gradient = IDENTITY}, {.gradient = IDENTITY}},
                        .present = {.gradient = IDENTITY, .rotation = IDENTITY}};
  MPI_Initialized(&has_begun);
  MPI_Finalized(&has_ended);
  if (!has_begun || has_ended || comm == MPI_COMM_NULL) {
    IsoFail(&self->error, (IsoSource){0}, "a cell needs a communicator, between MPI_Init and MPI_Finalize");
    return self->status = ISO_CELL_BAD_INPUT;
  }
  if (Enter(self, comm) != PETSC_SUCCESS) {
    IsoFail(&self->error, (IsoSource){0}, "PETSc could not be started");
    return self->status = ISO_CELL_FAILED;
  }
  self->is_ready = true;
  self->is_ready =
      Perform(Build, (Call){.cell = self, .case_path = case_path, .overrides = overrides, .options = options}) ==
      ISO_CELL_OK;
  return self->status;
}

static PetscErrorCode TearDown(void *context) {
  IsoUnitCell *self = context;
  PetscFunctionBeginUser;
  PetscCall(VecDestroy(&self->committed_state));
  PetscCall(IsoSimulationDestroy(&self->simulation));
  PetscCall(PetscCommDestroy(&self->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Nothing can be done about an error here, so the rest is released regardless.
void IsoUnitCellDestroy(IsoUnitCell **cell) {
  IsoUnitCell *self = *cell;
  if (!self) return;
  if (self->options) {
    (void)IsoGuestCall(self->options, &self->error, TearDown, self);
    (void)PetscOptionsDestroy(&self->options);
  }
  if (self->has_entered) (void)IsoGuestLeave();
  IsoCaseDestroy(self->input);
  IsoNotesDestroy(&self->notes);
  free(self);
  *cell = NULL;
}

// F = R U, by Newton's iteration R <- (R + R^-T) / 2.
static void Decompose(const double gradient[9], double rotation[9], double stretch[9]) {
  double change = INFINITY, cofactor[9];
  memcpy(rotation, gradient, sizeof(double[9]));
  for (int iteration = 0; iteration < 200 && change > 1e-10; iteration++) {
    const double determinant = IsoDeterminant(rotation);
    IsoCofactor(rotation, cofactor);
    change = 0;
    for (int e = 0; e < 9; e++) {
      const double correction = (cofactor[e] / determinant - rotation[e]) / 2;
      change = fmax(change, fabs(correction));
      rotation[e] += correction;
    }
  }
  memset(stretch, 0, sizeof(double[9]));
  for (int i = 0; i < 27; i++) stretch[i / 3] += rotation[3 * (i % 3) + i / 9] * gradient[3 * (i % 3) + i / 3 % 3];
}

// Such an increment is lost in the error of the committed state, and would pass for a jump to another branch.
static bool IsNegligible(const IsoPathPoint stretches[2]) {
  double increment = 0, strain = 0;
  for (int e = 0; e < 9; e++) {
    increment = fmax(increment, fabs(stretches[TRIAL].gradient[e] - stretches[COMMITTED].gradient[e]));
    strain = fmax(strain, fabs(stretches[COMMITTED].gradient[e] - (e % 4 == 0)));
  }
  return increment <= 1e-6 * strain + 1e-14;
}

static PetscErrorCode Advance(IsoUnitCell *self, IsoPathOutcome *outcome) {
  IsoPath *path = self->simulation.path;
  const bool checks_stability = path->checks_stability;
  PetscFunctionBeginUser;
  path->has_rate = false;
  path->step = 0;
  path->checks_stability &= !IsNegligible(self->stretches);
  PetscCall(IsoPathResume(path));
  PetscCall(IsoPathAdvance(path, 2, outcome));
  path->checks_stability = checks_stability;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(void *context) {
  const Call *call = context;
  IsoUnitCell *self = call->cell;
  const double determinant = IsoDeterminant(call->gradient);
  IsoPathOutcome outcome;
  PetscFunctionBeginUser;
  PetscCall(RollBack(context));
  if (!isfinite(determinant) || determinant <= 0) {
    self->status = ISO_CELL_BAD_INPUT;
    IsoFail(&self->error, (IsoSource){0}, "det F must be positive and finite, but is %g", determinant);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  memcpy(self->present.gradient, call->gradient, sizeof self->present.gradient);
  Decompose(call->gradient, self->present.rotation, self->stretches[TRIAL].gradient);
  PetscCall(Advance(self, &outcome));
  if (outcome == ISO_PATH_REACHED) PetscFunctionReturn(PETSC_SUCCESS);
  self->status = outcome == ISO_PATH_NOT_CONVERGED ? ISO_CELL_NOT_CONVERGED : ISO_CELL_UNSTABLE;
  IsoFail(&self->error, (IsoSource){self->input->path, 0}, "%s %.4g of the way from the committed F to the trial F",
          outcome == ISO_PATH_AT_CRITICAL     ? "a critical point lies at"
          : outcome == ISO_PATH_NOT_CONVERGED ? "no equilibrium was found beyond"
                                              : "no stable state was found beyond",
          self->simulation.path->load - 1);
  PetscCall(RollBack(context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// P(R U) = R P(U).
static PetscErrorCode GetResponse(void *context) {
  const Call *call = context;
  IsoSimulation *simulation = &call->cell->simulation;
  const Pose *pose = &call->cell->present;
  IsoCellResponse *response = call->response;
  PetscFunctionBeginUser;
  PetscCall(IsoMeasure(&simulation->measures, simulation->path->state));
  *response = (IsoCellResponse){.energy = simulation->measures.energy / simulation->mesh->box_volume,
                                .critical_points = pose->critical_points};
  memcpy(response->gradient, pose->gradient, sizeof pose->gradient);
  for (int e = 0; e < 9; e++) {
    for (int m = 0; m < 3; m++) {
      response->stress[e] += pose->rotation[e - e % 3 + m] * simulation->measures.stress[3 * m + e % 3];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A_ijkl(R U) = R_im R_kn A_mjnl(U).
static PetscErrorCode GetTangent(void *context) {
  const Call *call = context;
  IsoUnitCell *self = call->cell;
  const double *rotation = self->present.rotation;
  double unturned[81];
  bool solved;
  PetscFunctionBeginUser;
  PetscCall(IsoEffectiveTangent(self->simulation.model, self->simulation.path->state, unturned, &solved));
  for (int e = 0; e < 81; e++) {
    const int i = e / 27, j = e / 9 % 3, k = e / 3 % 3, l = e % 3;
    call->tangent[e] = 0;
    for (int pair = 0; pair < 9; pair++) {
      const int m = pair / 3, n = pair % 3;
      call->tangent[e] += rotation[3 * i + m] * rotation[3 * k + n] * unturned[27 * m + 9 * j + 3 * n + l];
    }
  }
  if (solved) PetscFunctionReturn(PETSC_SUCCESS);
  self->status = ISO_CELL_NOT_CONVERGED;
  IsoFail(&self->error, (IsoSource){self->input->path, 0}, "the linear solver failed on dP/dF; try -pc_type cholesky");
  PetscFunctionReturn(PETSC_SUCCESS);
}

IsoCellStatus IsoUnitCellApply(IsoUnitCell *cell, const double gradient[9]) {
  return Perform(Apply, (Call){.cell = cell, .gradient = gradient});
}

IsoCellStatus IsoUnitCellCommit(IsoUnitCell *cell) { return Perform(Commit, (Call){.cell = cell}); }

IsoCellStatus IsoUnitCellRollBack(IsoUnitCell *cell) { return Perform(RollBack, (Call){.cell = cell}); }

IsoCellStatus IsoUnitCellGetResponse(IsoUnitCell *cell, IsoCellResponse *response) {
  *response = (IsoCellResponse){.energy = NAN};
  for (int e = 0; e < 9; e++) response->gradient[e] = response->stress[e] = NAN;
  return Perform(GetResponse, (Call){.cell = cell, .response = response});
}

IsoCellStatus IsoUnitCellGetTangent(IsoUnitCell *cell, double tangent[81]) {
  for (int e = 0; e < 81; e++) tangent[e] = NAN;
  return Perform(GetTangent, (Call){.cell = cell, .tangent = tangent});
}

const char *IsoUnitCellMessage(const IsoUnitCell *cell) { return cell ? cell->error.message : "there is no cell"; }

const char *IsoUnitCellNote(const IsoUnitCell *cell, int index) {
  return cell && index >= 0 && index < cell->notes.count ? cell->notes.lines[index] : NULL;
}

int IsoUnitCellNoteIsWarning(const IsoUnitCell *cell, int index) {
  return IsoUnitCellNote(cell, index) && cell->notes.is_warning[index];
}
