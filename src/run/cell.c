// The public interface to one cell.
//
// The cell drives its simulation by a schedule of its own, which has the committed stretch at load 1 and the trial one
// at load 2. Only the stretch U of F = R U is solved for, and the results are turned by R. A straight
// line between two rotations would squeeze the cell on the way, and could buckle it.
#include "isobeam/cell.h"

#include "analysis/effective.h"
#include "base/memory.h"
#include "base/tensor.h"
#include "linear/options.h"
#include "run/guest.h"
#include "run/simulation.h"

#define IDENTITY \
  { 1, 0, 0, 0, 1, 0, 0, 0, 1 }
// Overrides that replace whatever load the case has with one in which all of F is prescribed. Only a key that is there
// can be removed, so each is set first.
#define REMOVE(key) "homogenization." key "=0,homogenization." key "=null,"
#define REMOVE_LOAD REMOVE("F") REMOVE("P") REMOVE("cauchy") REMOVE("uniaxial") REMOVE("biaxial") REMOVE("pressure")
#define PRESCRIBE_GRADIENT REMOVE_LOAD "homogenization.path=[{F: [[1, 0, 0], [0, 1, 0], [0, 0, 1]]}]"

enum { COMMITTED = 1, TRIAL, NUM_CORNERS };  // of the schedule

typedef struct {
  double gradient[9], rotation[9];
  int critical_points;
} Pose;

struct IsoUnitCell {
  MPI_Comm comm;
  bool has_entered, is_ready;
  PetscOptions options;
  IsoCase *input;
  IsoLoading corners[NUM_CORNERS];
  IsoSimulation simulation;
  Pose committed, present;
  IsoState kept;         // at the committed stretch; the path commits many steps of its own on the way to a trial one
  IsoCellStatus status;  // of the call in progress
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
  } else if (self->simulation.path && IsoPathIsHalted(self->simulation.path)) {
    self->error = IsoPathHalt(self->simulation.path)->error;
    self->status = ISO_CELL_FAILED;
    self->is_ready = false;
  }
  return self->status;
}

static bool SuitsCell(const IsoCase *input, IsoError *error) {
  const IsoStability *stability = &input->stability;
  const char *key = input->num_variants                ? "sweep"
                    : input->conditions.num_loads      ? "loads"
                    : input->conditions.num_supports   ? "supports"
                    : input->steps.arc_length          ? "steps.arc_length"
                    : stability->bloch                 ? "stability.bloch"
                    : stability->mode_imperfection > 0 ? "stability.mode_imperfection"
                                                       : NULL;
  return !key ||
         IsoFail(error, (IsoSource){input->path, 0},
                 "'%s' is not for a cell that another program drives; remove it, or override it with null", key);
}

static bool ReadCase(IsoUnitCell *self, const char *path, const char *overrides) {
  const IsoTeam team = IsoTeamOf(self->comm);
  const bool has_path = path || IsoFail(&self->error, (IsoSource){0}, "a cell needs the path of a case");
  if (!IsoTeamAgree(&team, has_path, &self->error)) return false;

  const bool has_overrides = overrides && *overrides;
  char *all = IsoFormat("%s%s" PRESCRIBE_GRADIENT, has_overrides ? overrides : "", has_overrides ? "," : "");
  self->input = IsoCaseRead(&team, path, all, 0, &self->notes, &self->error);
  free(all);
  return IsoTeamAgree(&team, self->input && SuitsCell(self->input, &self->error), &self->error);
}

static PetscErrorCode CountCritical(void *context, IsoCriticalType type, double load, int num_modes, Vec modes[]) {
  (void)type, (void)load, (void)num_modes, (void)modes;
  ((IsoUnitCell *)context)->present.critical_points++;
  return PETSC_SUCCESS;
}

static PetscErrorCode RollBack(void *context) {
  IsoUnitCell *self = ((Call *)context)->cell;
  self->present = self->committed;
  self->corners[TRIAL] = self->corners[COMMITTED];
  return IsoStateCopy(&self->kept, COMMITTED, &self->simulation.path->state);
}

static PetscErrorCode Commit(void *context) {
  IsoUnitCell *self = ((Call *)context)->cell;
  PetscFunctionBeginUser;
  self->present.critical_points = 0;
  self->committed = self->present;
  self->corners[COMMITTED] = self->corners[TRIAL];
  PetscCall(IsoStateCopy(&self->simulation.path->state, COMMITTED, &self->kept));
  PetscCall(RollBack(context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(void *context) {
  const Call *call = context;
  IsoUnitCell *self = call->cell;
  PetscFunctionBeginUser;
  bool ok = ReadCase(self, call->case_path, call->overrides);
  if (call->options) PetscCall(PetscOptionsInsertString(self->options, call->options));
  PetscCall(IsoDropUnsafeOptions(&self->notes));
  if (ok) {
    double memory;
    PetscCall(IsoMeasureRankMemory(self->comm, &memory));
    PetscCall(IsoSimulationCreate(self->comm, self->input, memory, &self->simulation, &self->notes, &ok, &self->error));
    self->simulation.conditions.schedule = (IsoSchedule){TRIAL, self->corners};
    self->simulation.path_options.most_modes = 1;  // they are not handed out, and one is enough to leave a branch by
    if (ok) PetscCall(IsoSimulationSetUp(&self->simulation, &self->notes, &ok, &self->error));
  }
  if (!ok) {
    self->status = ISO_CELL_BAD_INPUT;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  self->simulation.path->hooks = (IsoPathHooks){.critical = CountCritical, .context = self};
  PetscCall(IsoStateCreate(self->simulation.model, &self->kept));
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
  *self = (IsoUnitCell){.comm = MPI_COMM_NULL, .present = {.gradient = IDENTITY, .rotation = IDENTITY}};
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
  PetscCall(IsoStateDestroy(&self->kept));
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
  double inverse[9];
  IsoInvert(rotation, inverse);
  IsoMatrixProduct(inverse, gradient, stretch);
}

// Such an increment is lost in the error of the committed state, and would pass for a jump to another branch.
static bool IsNegligible(const IsoLoading corners[]) {
  double increment = 0, strain = 0;
  for (int e = 0; e < 9; e++) {
    increment = fmax(increment, fabs(corners[TRIAL].gradient[e] - corners[COMMITTED].gradient[e]));
    strain = fmax(strain, fabs(corners[COMMITTED].gradient[e]));
  }
  return increment <= 1e-6 * strain + 1e-14;
}

static PetscErrorCode Advance(IsoUnitCell *self, IsoPathOutcome *outcome) {
  IsoPath *path = self->simulation.path;
  const bool checks_stability = path->options.checks_stability;
  PetscFunctionBeginUser;
  path->has_rate = false;
  path->step = 0;
  path->options.checks_stability &= !IsNegligible(self->corners);
  PetscCall(IsoPathResume(path));
  PetscCall(IsoPathAdvance(path, TRIAL, outcome));
  path->options.checks_stability = checks_stability;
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
  Decompose(call->gradient, self->present.rotation, self->corners[TRIAL].gradient);
  for (int i = 0; i < 9; i += 4) self->corners[TRIAL].gradient[i] -= 1;
  PetscCall(Advance(self, &outcome));
  if (outcome == ISO_PATH_REACHED) PetscFunctionReturn(PETSC_SUCCESS);
  self->status = outcome == ISO_PATH_NOT_CONVERGED ? ISO_CELL_NOT_CONVERGED : ISO_CELL_UNSTABLE;
  IsoFail(&self->error, (IsoSource){self->input->path, 0}, "%s %.4g of the way from the committed F to the trial F",
          outcome == ISO_PATH_AT_CRITICAL     ? "a critical point lies at"
          : outcome == ISO_PATH_NOT_CONVERGED ? "no equilibrium was found beyond"
                                              : "no stable state was found beyond",
          self->simulation.path->state.load - COMMITTED);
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
  PetscCall(IsoMeasure(&simulation->measures, &simulation->path->state));
  *response = (IsoCellResponse){.energy = simulation->measures.energy / simulation->mesh->box_volume,
                                .critical_points = pose->critical_points};
  memcpy(response->gradient, pose->gradient, sizeof pose->gradient);
  IsoMatrixProduct(pose->rotation, simulation->measures.stress, response->stress);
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
  IsoPath *path = self->simulation.path;
  PetscCall(IsoEffectiveTangent(&path->tangent, &path->state.committed, unturned, &solved));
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
  IsoFail(&self->error, (IsoSource){self->input->path, 0}, "the linear solver failed on dP/dF; %s",
          IsoAdviseOnLinearSolver(&self->simulation));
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
