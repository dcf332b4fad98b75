#include "run/simulation.h"

#include <unistd.h>

#include "analysis/imperfection.h"
#include "model/events.h"

PetscErrorCode IsoMeasureRankMemory(MPI_Comm comm, double *bytes) {
  MPI_Comm node;
  PetscMPIInt sharing;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  PetscCallMPI(MPI_Comm_size(node, &sharing));
  PetscCallMPI(MPI_Comm_free(&node));
  *bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE) / sharing;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSize(IsoSimulation *self, double rank_memory, bool *ok, IsoError *error) {
  const IsoSource source = self->structure->source;
  const IsoTeam team = IsoTeamOf(self->comm);
  const int ranks = team.size;
  double available;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(&rank_memory, &available, 1, MPI_DOUBLE, MPI_SUM, self->comm));
  available /= 1e9;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-memory_limit", &available, NULL));
  const IsoEstimate size = self->estimate = IsoEstimateSize(self->input, self->structure, &team);
  if (size.bytes / 1e9 > available) {
    *ok = IsoFail(error, source,
                  "about %.3g unknowns need %.3g GB, and these ranks have %.3g GB; use more nodes or a smaller model "
                  "(-memory_limit GB overrides the figure)",
                  size.unknowns, size.bytes / 1e9, available);
  } else if (fmax(size.unknowns, 9 * size.matrix_blocks / ranks) > (double)PETSC_MAX_INT) {
    *ok = IsoFail(error, source,
                  "about %.3g unknowns, with %.3g matrix entries a rank, overflow 32-bit indices; use more ranks, or "
                  "a PETSc built with 64-bit indices",
                  size.unknowns, 9 * size.matrix_blocks / ranks);
  } else if (self->structure->num_joint_ids + self->structure->num_strut_ids >= INT_MAX) {
    *ok = IsoFail(error, source, "a structure may have at most %d joints and struts", INT_MAX);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSolver(IsoSimulation *self, bool *ok, IsoError *error) {
  const IsoCase *input = self->input;
  PetscFunctionBeginUser;
  PetscCall(IsoModelCreate(self->mesh, &input->element, &self->conditions, error, &self->model));
  *ok = self->model != NULL;
  self->measures = (IsoMeasures){.model = self->model};
  for (int p = 0; *ok && p < input->num_probes; p++)
    *ok = IsoMeasuresAddProbe(&self->measures, &input->probes[p].at, error);
  if (*ok) PetscCall(IsoPathCreate(self->model, self->path_options, &self->path));
  if (!*ok || !input->stability.bloch) PetscFunctionReturn(PETSC_SUCCESS);

  self->bloch = IsoBlochCreate(&self->path->tangent, input->stability.bloch_grid, input->stability.source, error);
  *ok = self->bloch != NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroySolver(IsoSimulation *self) {
  PetscFunctionBeginUser;
  IsoBlochDestroy(&self->bloch);
  PetscCall(IsoPathDestroy(&self->path));
  IsoMeasuresDestroy(&self->measures);
  PetscCall(IsoModelDestroy(&self->model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool CheckStability(const IsoCase *input, const IsoStructure *structure, IsoError *error) {
  if (input->stability.bloch && input->steps.arc_length) {
    return IsoFail(
        error, input->stability.source,
        "Bloch analysis ends at the first critical point, which load steps reach; remove steps.arc_length, and "
        "follow the path beyond it in a run of its own");
  }
  return !structure->continuum || input->stability.mode_imperfection == 0 ||
         IsoFail(error, input->stability.source,
                 "`mode_imperfection` needs struts, and cannot move skins or a solid that is a continuum; add a small "
                 "side load instead");
}

PetscErrorCode IsoSimulationCreate(MPI_Comm comm, const IsoCase *input, double rank_memory, IsoSimulation *self,
                                   IsoNotes *notes, bool *ok, IsoError *error) {
  PetscFunctionBeginUser;
  *self = (IsoSimulation){.comm = comm,
                          .input = input,
                          .conditions = input->conditions,
                          .path_options = {input->stability.check, input->stability.stop, input->stability.modes},
                          .structure = IsoCaseCreateStructure(input, notes, error)};
  const IsoTeam team = IsoTeamOf(comm);
  *ok = IsoTeamAgree(&team, self->structure && CheckStability(input, self->structure, error), error);
  if (*ok) PetscCall(CheckSize(self, rank_memory, ok, error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoSimulationSetUp(IsoSimulation *self, IsoNotes *notes, bool *ok, IsoError *error) {
  PetscFunctionBeginUser;
  PetscCall(IsoEventBegin(ISO_EVENT_MESH));
  PetscCall(
      IsoMeshCreate(self->comm, self->structure, self->input->materials, &self->conditions, notes, error, &self->mesh));
  PetscCall(IsoEventEnd(ISO_EVENT_MESH));
  *ok = self->mesh != NULL;
  if (*ok) PetscCall(CreateSolver(self, ok, error));
  if (*ok) IsoNewtonDoubtOptions(self->path->newton, notes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoSimulationDestroy(IsoSimulation *self) {
  PetscFunctionBeginUser;
  PetscCall(DestroySolver(self));
  PetscCall(IsoMeshDestroy(&self->mesh));
  if (self->structure) self->structure->destroy(self->structure);
  self->structure = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *IsoAdviseOnLinearSolver(const IsoSimulation *self) {
  return self->path->tangent.skeleton.two_level ? "try -pc_type cholesky"
                                                : "the tangent is singular, so look for a part that moves freely";
}

static PetscErrorCode KeepMode(void *context, IsoCriticalType type, double load, int num_modes, Vec modes[]) {
  IsoFirstMode *first = context;
  (void)type, (void)num_modes;
  first->load = load;
  return VecCopy(modes[0], first->mode);
}

PetscErrorCode IsoSimulationAddModeImperfection(IsoSimulation *self, IsoFirstMode *first, bool *ok, IsoError *error) {
  const int count = self->input->steps.count;
  IsoPathOutcome outcome;
  PetscFunctionBeginUser;
  *first = (IsoFirstMode){.load = NAN};
  PetscCall(IsoMeshCreateVector(self->mesh, ISO_UNKNOWNS, &first->mode));
  self->path->options.stops_at_critical = true;
  self->path->hooks = (IsoPathHooks){.critical = KeepMode, .context = first};
  PetscCall(IsoPathResume(self->path));
  PetscCall(IsoPathPreload(self->path, &outcome));
  for (int step = 1; outcome == ISO_PATH_REACHED && step <= count * self->input->conditions.schedule.num_legs; step++) {
    PetscCall(IsoPathAdvance(self->path, (double)step / count, &outcome));
  }
  first->reached = self->path->state.load;
  first->halt = *IsoPathHalt(self->path);

  PetscCall(DestroySolver(self));
  if (!isnan(first->load))
    PetscCall(IsoAddImperfection(self->mesh, first->mode, self->input->stability.mode_imperfection));
  PetscCall(VecDestroy(&first->mode));
  *ok = !first->halt.cause;
  if (*ok) PetscCall(CreateSolver(self, ok, error));
  PetscFunctionReturn(PETSC_SUCCESS);
}
