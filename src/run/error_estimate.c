#include "run/error_estimate.h"

#include "base/memory.h"
#include "base/stop.h"
#include "joint/union.h"

// On the number of elements along each direction. A continuum grows with its cube.
static const double REFINEMENT = 1.5;
// A change beyond this earns a warning. The model's own error against a resolved solid is of this order.
static const double TOLERATED_CHANGE = 0.03;
// A section with corners is too stiff in torsion at any lower degree.
enum { WARPING_DEGREE = 3 };

// The structure's own sections count, since a NURBS solid may have a higher degree than the case asks for.
static int FinerSectionDegree(const IsoCase *input, const IsoStructure *structure) {
  int degree = input->element.section_degree + 1;
  for (const IsoStrutKind *kind = structure->kinds; kind < structure->kinds + structure->num_kinds; kind++) {
    degree = PetscMax(degree, kind->section->degree + 1);
    if (kind->section->shape == ISO_RECTANGLE) degree = PetscMax(degree, WARPING_DEGREE);
  }
  return PetscMin(degree, PetscMin(ISO_MAX_DEGREE, ISO_MAX_LINE_FUNCTIONS - input->element.section_elements));
}

static void AddSetting(IsoJob *job, const char *key, double value) {
  char *settings = job->finer_settings;
  const size_t used = strlen(settings);
  (void)snprintf(settings + used, sizeof job->finer_settings - used, "%s%s=%g", used ? "," : "", key, value);
}

static void ChooseSettings(IsoJob *job) {
  const IsoCase *input = job->input;
  const IsoLattice *lattice = &input->lattice;
  AddSetting(job, "element.refinement", REFINEMENT * input->element.refinement);
  AddSetting(job, "element.section_degree", FinerSectionDegree(input, job->simulation.structure));
  if (input->has_lattice && lattice->joints == ISO_JOINT_UNION) {
    const int fidelity = IsoJointFidelity(lattice->joint_fidelity, lattice->section.bore > 0);
    AddSetting(job, "lattice.joint_fidelity", PetscMin(fidelity + 1, ISO_MAX_JOINT_FIDELITY));
  }
  if (IsoHasSkins(lattice->skins)) AddSetting(job, "lattice.skin_refinement", REFINEMENT * lattice->skin_refinement);
}

// The first model stays in memory meanwhile.
static PetscErrorCode SolveFiner(const IsoJob *job, IsoResult *finer) {
  const IsoTeam *team = &job->simulation.mesh->team;
  char *overrides = IsoFormat("%s,output={fields: none}", job->finer_settings);
  char *folder = IsoFolderPath(job->folder, ISO_ESTIMATE_FOLDER);
  const IsoRunOptions options = {
      .folder = folder,
      .use = job->folder->is_resumed ? ISO_FOLDER_RESUME : ISO_FOLDER_START,
      .rank_memory = fmax(0, job->options->rank_memory - job->simulation.estimate.bytes / IsoTeamSize(team)),
      .quiet = job->options->quiet};
  IsoNotes notes = {0};
  PetscFunctionBeginUser;
  *finer = (IsoResult){.exit = ISO_EXIT_BAD_INPUT, .status = "bad input"};
  IsoCase *input = IsoCaseReadChanged(team, job->input, overrides, &notes, &finer->error);
  if (input) PetscCall(IsoRun(job->comm, input, &options, &notes, finer));

  IsoCaseDestroy(input);
  IsoNotesDestroy(&notes);
  free(folder);
  free(overrides);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static IsoProblemSize MeasureProblem(const IsoJob *job) {
  const IsoMesh *mesh = job->simulation.mesh;
  IsoProblemSize size = {.length = mesh->structure->extent,
                         .volume = mesh->material_volume,
                         .box_volume = mesh->box_volume,
                         .energy = job->simulation.path->state.largest_energy};
  for (int m = 0; m < job->input->num_materials; m++) size.young = fmax(size.young, job->input->materials[m].young);
  return size;
}

static PetscErrorCode Report(IsoJob *job) {
  const IsoChanges *changes = &job->changes;
  const IsoChange *largest = IsoLargestChange(changes);
  int num_doubted = 0;
  PetscFunctionBeginUser;
  PetscCall(IsoJobLog(job, "%-20s %13s %13s %9s", "error estimate:", "result", "finer", "change"));
  for (int c = 0; c < changes->count; c++) {
    const IsoChange *change = &changes->list[c];
    PetscCall(IsoJobLog(job, "  %-18s %13.6g %13.6g %8.2f%%%s", change->name, change->first, change->second,
                        100 * change->share, change->is_peak ? "  (local, and not counted)" : ""));
    num_doubted += !change->is_peak && change->share > TOLERATED_CHANGE;
  }

  job->result->has_error_estimate = true;
  job->result->error_estimate = largest ? largest->share : 0;
  if (!num_doubted) PetscFunctionReturn(PETSC_SUCCESS);
  IsoWarn(job->notes,
          "%d result(s) moved by more than %g%% with a finer discretisation, and may be wrong by as much or more; "
          "%.100s moved most, by %.3g%%. Refine until they settle, starting with -set %s",
          num_doubted, 100 * TOLERATED_CHANGE, largest->name, 100 * largest->share, job->finer_settings);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A job that is killed meanwhile leaves the results of its first solve, in a summary that does not pass for finished.
static void WriteInterimSummary(IsoJob *job) {
  const char *status = job->result->status;
  job->result->status = "running";
  IsoJobWriteSummary(job);
  job->result->status = status;
}

PetscErrorCode IsoJobEstimateError(IsoJob *job) {
  IsoResult finer;
  PetscFunctionBeginUser;
  const bool is_solved = job->ok && !job->options->check && job->result->exit == ISO_EXIT_SOLVED;
  if (!job->input->output.error_estimate || !is_solved) PetscFunctionReturn(PETSC_SUCCESS);
  WriteInterimSummary(job);
  if (!job->ok) PetscFunctionReturn(PETSC_SUCCESS);

  ChooseSettings(job);
  PetscCall(IsoJobLog(job, "solving again for the error estimate, with %s", job->finer_settings));
  PetscCall(SolveFiner(job, &finer));

  if (finer.exit == ISO_EXIT_SOLVED) {
    const IsoProblemSize size = MeasureProblem(job);
    job->changes = IsoCompareResults(job->input, &size, job->result, &finer);
    PetscCall(Report(job));
  } else if (IsoTeamAny(&job->simulation.mesh->team, IsoStopIsPending())) {
    IsoJobHalt(job, &(IsoHalt){.cause = ISO_HALT_ASKED}, "in the error estimate; the results themselves are complete");
  } else {
    IsoWarn(job->notes, "there is no error estimate, so the results are unchecked. The finer solve ended as '%s': %s",
            finer.status, finer.error.message);
  }
  IsoResultDestroy(&finer);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IsoWriteErrorEstimate(IsoJson *json, const IsoJob *job) {
  if (!job->result->has_error_estimate) return;
  IsoJsonBeginObject(json, "error_estimate");
  IsoJsonNumber(json, "largest", job->result->error_estimate);
  IsoJsonText(json, "settings", job->finer_settings);

  IsoJsonBeginObject(json, "results");
  for (int c = 0; c < job->changes.count; c++) {
    const IsoChange *change = &job->changes.list[c];
    IsoJsonBeginObject(json, change->name);
    IsoJsonNumber(json, "value", change->first);
    IsoJsonNumber(json, "finer", change->second);
    IsoJsonNumber(json, "change", change->share);
    IsoJsonEndObject(json);
  }
  IsoJsonEndObject(json);
  IsoJsonEndObject(json);
}
