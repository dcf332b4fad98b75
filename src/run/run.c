#include "analysis/effective.h"
#include "model/events.h"
#include "output/checkpoint.h"
#include "output/notes.h"
#include "run/doubts.h"
#include "run/error_estimate.h"

// Setting up a large model can take minutes, when all its joints differ.
static PetscErrorCode LogEstimate(IsoJob *job) {
  const IsoEstimate *size = &job->simulation.estimate;
  PetscFunctionBeginUser;
  if (size->unknowns < 1e6) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IsoJobLog(job, "setting up about %.3g million unknowns, which need about %.3g GB to solve",
                      size->unknowns / 1e6, size->bytes / 1e9));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LogSize(IsoJob *job) {
  const IsoMesh *mesh = job->simulation.mesh;
  const IsoContinuum *continuum = mesh->structure->continuum;
  const long long patches = continuum ? continuum->num_patches : 0, points = continuum ? continuum->num_nodes : 0;
  char struts[64] = "", solids[64] = "", condensed[64] = "";
  PetscFunctionBeginUser;
  if (continuum)
    PetscCall(PetscSNPrintf(solids, sizeof solids, "%lld patches, %lld control points, ", patches, points));
  if (mesh->total_struts > patches) {
    PetscCall(PetscSNPrintf(struts, sizeof struts, "%lld struts, %lld joints, ", mesh->total_struts - patches,
                            mesh->total_joints - points));
    PetscCall(
        PetscSNPrintf(condensed, sizeof condensed, " (%lld after condensation)", (long long)mesh->total_skeleton));
  }
  PetscCall(IsoJobLog(job, "%s%s%lld unknowns%s, about %.3g GB", struts, solids, (long long)mesh->total_unknowns,
                      condensed, job->simulation.estimate.bytes / 1e9));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LogModel(IsoJob *job) {
  const IsoMesh *mesh = job->simulation.mesh;
  PetscFunctionBeginUser;
  IsoNoteModel(job);
  PetscCall(LogSize(job));
  if (!mesh->structure->is_lattice) PetscFunctionReturn(PETSC_SUCCESS);
  job->result->relative_density = (mesh->material_volume - mesh->structure->volume_beside) / mesh->box_volume;
  PetscCall(IsoJobLog(job, "relative density %.5g", job->result->relative_density));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddModeImperfection(IsoJob *job) {
  IsoFirstMode first;
  PetscFunctionBeginUser;
  PetscCall(IsoJobLog(job, "following the perfect structure to its first critical point"));
  PetscCall(IsoSimulationAddModeImperfection(&job->simulation, &first, &job->ok, &job->result->error));
  if (first.halt.cause) {
    IsoJobHalt(job, &first.halt, "before the perfect structure had buckled; no results were touched");
  } else if (isnan(first.load)) {
    IsoWarn(job->notes,
            "the perfect structure %s load %.5g without a critical point, so no mode was added to its shape. These "
            "results lack all the bending that an imperfection brings: %s",
            first.reached < job->input->conditions.schedule.num_legs ? "could be followed only to" : "reached",
            first.reached,
            job->simulation.path->options.checks_stability
                ? "raise the load past the critical one, or bend the shape itself"
                : "without a stability check, bend the shape itself");
  } else {
    IsoNote(job->notes, "the mode of the perfect structure at load %.5g was added to its shape", first.load);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Nothing in the folder is touched until the case is known to be good, and any checkpoint to belong to it.
static PetscErrorCode OpenResults(IsoJob *job) {
  IsoError *error = &job->result->error;
  const IsoHistoryRow *row = &job->result->row;
  PetscFunctionBeginUser;
  job->folder = IsoFolderOpen(&job->simulation.mesh->team, job->options->folder, job->options->use, job->notes, error);
  job->ok = job->folder != NULL;
  if (job->ok && job->folder->is_resumed) PetscCall(IsoJobReadCheckpoint(job));
  if (job->options->use == ISO_FOLDER_INSPECT) PetscFunctionReturn(PETSC_SUCCESS);
  job->ok = job->ok && IsoFolderRecord(job->folder, job->input, error);
  if (!job->ok) PetscFunctionReturn(PETSC_SUCCESS);
  char *path = IsoFolderPath(job->folder, ISO_HISTORY_FILE);
  job->history =
      IsoTableCreate(&job->folder->team, path, row->count, (const char *const *)row->names, job->step, error);
  if (job->history && job->folder->team.rank == 0) job->peaks = IsoHistoryReadPeaks(row, path);
  IsoTeamBroadcast(&job->simulation.mesh->team, 0, &job->peaks, sizeof job->peaks);
  free(path);
  job->fields = IsoFieldsCreate(job->simulation.model, job->input->output.form, job->folder, job->notes);
  job->ok = job->history && (!job->folder->is_resumed || IsoFieldsResume(job->fields, job->step, error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindStiffness(IsoJob *job) {
  IsoResult *result = job->result;
  IsoPath *path = job->simulation.path;
  IsoState undeformed;
  PetscFunctionBeginUser;
  PetscCall(IsoStateCreate(job->simulation.model, &undeformed));
  PetscCall(IsoEffectiveStiffness(&path->tangent, &undeformed.committed, (IsoResponseHook){IsoDoubtResponse, job},
                                  result->stiffness, &result->has_stiffness));
  PetscCall(IsoStateDestroy(&undeformed));
  if (IsoPathIsHalted(path)) {
    IsoJobHalt(job, IsoPathHalt(path), "in the effective stiffness");
  } else if (!result->has_stiffness) {
    result->exit = ISO_EXIT_STOPPED;
    result->status = "not converged";
    IsoFail(&result->error, job->input->homogenization.source,
            "the linear solver failed on the effective stiffness; %s", IsoAdviseOnLinearSolver(&job->simulation));
  } else if (IsoModuli(result->stiffness, result->moduli)) {
    const double *m = result->moduli;
    PetscCall(IsoJobLog(job, "E %.5g %.5g %.5g   G %.5g %.5g %.5g   nu12 %.4g   bulk %.5g", m[0], m[1], m[2], m[3],
                        m[4], m[5], m[6], m[12]));
  } else {
    IsoNote(job->notes, "the effective stiffness is singular: some strain costs no energy, so there are no moduli");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Work(IsoJob *job) {
  IsoResult *result = job->result;
  const IsoPath *path = job->simulation.path;
  PetscFunctionBeginUser;
  if (job->options->check) {
    result->status = "checked";
    PetscCall(
        IsoFieldsWriteInstant(job->fields, ISO_UNDEFORMED_FILE, &path->state.committed, &job->ok, &result->error));
    if (job->ok) IsoJobExport(job);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  result->status = "running";
  if (job->input->homogenization.stiffness) PetscCall(FindStiffness(job));
  IsoJobExport(job);
  if (!job->ok || result->exit != ISO_EXIT_SOLVED) PetscFunctionReturn(PETSC_SUCCESS);
  if (job->input->conditions.schedule.num_legs > 0) {
    IsoJobWriteSummary(job);
    if (job->ok) PetscCall(IsoJobSolve(job));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  result->status = "solved";
  if (job->input->output.fields != ISO_FIELDS_NONE) {
    PetscCall(IsoFieldsWriteStep(job->fields, 0, 0, &path->state.committed, &job->ok, &result->error));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RepeatWarnings(IsoJob *job) {
  PetscFunctionBeginUser;
  for (int n = 0; n < job->notes->count; n++) {
    if (job->notes->is_warning[n]) PetscCall(IsoJobLog(job, "warning: %s", job->notes->lines[n]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FinishInspection(IsoJob *job) {
  PetscFunctionBeginUser;
  job->result->status = "checked";
  if (job->folder->is_resumed) PetscCall(IsoJobLog(job, "the checkpoint after step %d fits this case", job->step));
  PetscCall(IsoJobLog(job, "checked; the results in %s stay as they are", job->folder->path));
  PetscCall(RepeatWarnings(job));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(IsoJob *job) {
  IsoResult *result = job->result;
  PetscFunctionBeginUser;
  if (job->simulation.path->tangent.skeleton.dropped_coarse_options) {
    IsoNote(job->notes, "the coarse solver that the -coarse_ options chose failed, so the default one took over");
  }
  IsoNotesMerge(job->notes, &job->earlier_notes);
  if (!job->ok) result->status = "write failed";
  IsoJobWriteSummary(job);
  if (!job->ok) {
    result->status = "write failed";
    result->exit = ISO_EXIT_STOPPED;
  }
  if (!isnan(job->peaks.von_mises)) {
    PetscCall(IsoJobLog(
        job,
        "peak von Mises stress %.5g and peak strain %.4g over all steps; compare them with what the material bears",
        job->peaks.von_mises, job->peaks.strain));
  }
  PetscCall(IsoJobLog(job, "%s in %.3g s; results are in %s", result->status, MPI_Wtime() - job->start_time,
                      job->folder->path));
  PetscCall(RepeatWarnings(job));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A signal may have cut the set-up short, and then its error is no fault of the case.
static void HeedSignal(IsoJob *job) {
  IsoHalt halt = {0};
  const IsoTeam team = IsoTeamOf(job->comm);
  IsoHaltPoll(&team, &halt);
  if (halt.cause) IsoJobHalt(job, &halt, "during the set-up; no results were touched");
  job->ok &= !halt.cause;
}

static PetscErrorCode SetUp(IsoJob *job) {
  IsoError *error = &job->result->error;
  PetscFunctionBeginUser;
  PetscCall(IsoSimulationCreate(job->comm, job->input, job->options->rank_memory, &job->simulation, job->notes,
                                &job->ok, error));
  if (job->ok) PetscCall(LogEstimate(job));
  if (job->ok) PetscCall(IsoSimulationSetUp(&job->simulation, job->notes, &job->ok, error));
  IsoDeferStopSignals();
  HeedSignal(job);

  if (job->ok) IsoJobCheckExport(job);
  if (job->ok) PetscCall(LogModel(job));
  if (job->ok && job->input->stability.mode_imperfection > 0 && !job->options->check)
    PetscCall(AddModeImperfection(job));
  if (job->ok) PetscCall(OpenResults(job));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoRun(MPI_Comm comm, const IsoCase *input, const IsoRunOptions *options, IsoNotes *notes,
                      IsoResult *result) {
  IsoCase resumed = *input;  // borrows all of it
  IsoJob job = {.comm = comm,
                .input = &resumed,
                .options = options,
                .result = result,
                .notes = notes,
                .peaks = {NAN, NAN},
                .start_time = MPI_Wtime(),
                .stability_seconds = IsoEventSeconds(ISO_EVENT_STABILITY)};
  PetscFunctionBeginUser;
  *result = (IsoResult){.status = "bad input", .relative_density = NAN};
  IsoHistoryRowCreate(input, &result->row);
  PetscCall(IsoStagePush(ISO_STAGE_SETUP));
  if (options->use != ISO_FOLDER_START) {
    PetscCall(IsoCheckpointHasFirstMesh(comm, options->folder, &resumed.element.has_first_mesh));
  }
  PetscCall(SetUp(&job));
  PetscCall(PetscLogStagePop());
  job.solve_time = MPI_Wtime();
  if (job.ok && options->use == ISO_FOLDER_INSPECT) {
    PetscCall(FinishInspection(&job));
  } else if (job.ok) {
    PetscCall(IsoStagePush(ISO_STAGE_SOLVE));
    PetscCall(Work(&job));
    PetscCall(IsoJobEstimateError(&job));
    PetscCall(Finish(&job));
    PetscCall(PetscLogStagePop());
  } else if (result->exit == ISO_EXIT_SOLVED) {
    result->exit = ISO_EXIT_BAD_INPUT;
  }
  IsoChangesDestroy(&job.changes);
  IsoNotesDestroy(&job.earlier_notes);
  IsoFieldsDestroy(job.fields);
  IsoTableDestroy(job.history);
  IsoFolderClose(job.folder);
  PetscCall(IsoSimulationDestroy(&job.simulation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IsoResultDestroy(IsoResult *result) {
  IsoHistoryRowDestroy(&result->row);
  free(result->critical);
  result->critical = NULL;
}
