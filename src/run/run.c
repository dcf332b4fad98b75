#include "analysis/effective.h"
#include "model/events.h"
#include "output/notes.h"
#include "run/job.h"

PetscErrorCode IsoJobLog(IsoJob *job, const char *format, ...) {
  char line[1024];
  va_list arguments;
  PetscFunctionBeginUser;
  if (job->options->quiet) PetscFunctionReturn(PETSC_SUCCESS);
  va_start(arguments, format);
  (void)vsnprintf(line, sizeof line, format, arguments);
  va_end(arguments);
  for (; job->notes_shown < job->notes->count; job->notes_shown++) {
    const char *kind = job->notes->is_warning[job->notes_shown] ? "warning" : "note";
    PetscCall(PetscPrintf(job->comm, "%s: %s\n", kind, job->notes->lines[job->notes_shown]));
  }
  PetscCall(PetscPrintf(job->comm, "%s\n", line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Choices of element that are known to be too stiff.
static void NoteStiffElements(IsoJob *job) {
  const IsoStructure *structure = job->simulation.structure;
  bool cannot_warp = false;
  for (const IsoStrutKind *kind = structure->kinds; kind < structure->kinds + structure->num_kinds; kind++) {
    cannot_warp |= kind->section->shape == ISO_RECTANGLE && kind->section->degree < 3;
  }
  if (cannot_warp) {
    IsoNote(job->notes,
            "rectangular sections are up to 18%% too stiff in torsion; element.section_degree 3 lets them warp");
  }
}

static PetscErrorCode NoteHeldJoints(IsoJob *job) {
  const IsoMesh *mesh = job->simulation.mesh;
  int64_t count = 0;
  PetscFunctionBeginUser;
  for (const IsoMeshJoint *joint = mesh->joints; mesh->macro < 0 && joint < mesh->joints + mesh->num_owned_joints;
       joint++) {
    count += joint->type == ISO_JOINT_SOLID && memchr(job->simulation.model->constraints.fixed + joint->local, true, 3);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_INT64_T, MPI_SUM, job->comm));
  if (count) {
    IsoNote(job->notes, "%lld solid joints are held whole, with the stubs of their struts, as if cast into a platen",
            (long long)count);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Setting up a large model can take minutes, when all its joints differ.
static PetscErrorCode LogEstimate(IsoJob *job) {
  const IsoEstimate *size = &job->simulation.estimate;
  PetscFunctionBeginUser;
  if (size->unknowns < 1e6) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IsoJobLog(job, "setting up about %.3g million unknowns, which need about %.3g GB to solve",
                      size->unknowns / 1e6, size->bytes / 1e9));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LogModel(IsoJob *job) {
  const IsoMesh *mesh = job->simulation.mesh;
  PetscFunctionBeginUser;
  PetscCall(NoteHeldJoints(job));
  NoteStiffElements(job);
  if (mesh->structure->continuum) {
    PetscFunctionReturn(IsoJobLog(job, "%lld patches, %lld control points, %lld unknowns, about %.3g GB",
                                  (long long)mesh->total_struts, (long long)mesh->total_joints,
                                  (long long)mesh->total_unknowns, job->simulation.estimate.bytes / 1e9));
  }
  PetscCall(IsoJobLog(job, "%lld struts, %lld joints, %lld unknowns (%lld after condensation), about %.3g GB",
                      (long long)mesh->total_struts, (long long)mesh->total_joints, (long long)mesh->total_unknowns,
                      (long long)mesh->total_skeleton, job->simulation.estimate.bytes / 1e9));
  if (!mesh->structure->is_lattice) PetscFunctionReturn(PETSC_SUCCESS);
  job->result->relative_density = mesh->material_volume / mesh->box_volume;
  PetscCall(IsoJobLog(job, "relative density %.5g", job->result->relative_density));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddModeImperfection(IsoJob *job) {
  double load;
  PetscFunctionBeginUser;
  PetscCall(IsoSimulationAddModeImperfection(&job->simulation, &load, &job->ok, &job->result->error));
  if (isnan(load)) {
    IsoNote(job->notes, "the perfect structure met no critical point, so no mode was added to its shape");
  } else {
    IsoNote(job->notes, "the mode of the perfect structure at load %.5g was added to its shape", load);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Nothing in the folder is touched until the case is known to be good, and any checkpoint to belong to it.
static PetscErrorCode OpenResults(IsoJob *job) {
  IsoError *error = &job->result->error;
  const IsoHistoryRow *row = &job->result->row;
  PetscFunctionBeginUser;
  PetscCall(
      IsoFolderOpen(job->comm, job->options->folder, job->options->use, job->notes, &job->folder, &job->ok, error));
  if (job->ok && job->folder->is_resumed) PetscCall(IsoJobReadCheckpoint(job));
  if (job->options->use == ISO_FOLDER_INSPECT) PetscFunctionReturn(PETSC_SUCCESS);
  if (job->ok) PetscCall(IsoFolderRecord(job->folder, job->input, &job->ok, error));
  if (!job->ok) PetscFunctionReturn(PETSC_SUCCESS);
  char *path = IsoFolderPath(job->folder, ISO_HISTORY_FILE);
  PetscCall(IsoTableCreate(job->comm, path, row->count, (const char *const *)row->names, job->step, &job->history,
                           &job->ok, error));
  free(path);
  PetscCall(IsoFieldsCreate(job->simulation.model, job->input->output.form, job->folder, job->notes, &job->fields));
  if (job->ok && job->folder->is_resumed) PetscCall(IsoFieldsResume(job->fields, job->step, &job->ok, error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindStiffness(IsoJob *job) {
  IsoResult *result = job->result;
  IsoState undeformed;
  PetscFunctionBeginUser;
  PetscCall(IsoStateCreate(job->simulation.model, &undeformed));
  PetscCall(IsoEffectiveStiffness(&job->simulation.path->tangent, &undeformed.committed, result->stiffness,
                                  &result->has_stiffness));
  PetscCall(IsoStateDestroy(&undeformed));
  if (!result->has_stiffness) {
    result->exit = ISO_EXIT_STOPPED;
    result->status = "not converged";
    IsoFail(&result->error, job->input->homogenization.source,
            "the linear solver failed on the effective stiffness; try -pc_type cholesky");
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
    PetscCall(IsoFieldsWriteState(job->fields, ISO_UNDEFORMED_FILE, &path->state.committed, &job->ok, &result->error));
    if (job->ok) PetscCall(IsoJobExport(job));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  result->status = "running";
  if (job->input->homogenization.stiffness) PetscCall(FindStiffness(job));
  PetscCall(IsoJobExport(job));
  if (!job->ok || result->exit != ISO_EXIT_SOLVED) PetscFunctionReturn(PETSC_SUCCESS);
  if (job->input->conditions.schedule.num_legs > 0) {
    PetscCall(IsoJobWriteSummary(job));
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
  IsoNotesMerge(job->notes, &job->earlier_notes);
  if (!job->ok) result->status = "write failed";
  PetscCall(IsoJobWriteSummary(job));
  if (!job->ok) {
    result->status = "write failed";
    result->exit = ISO_EXIT_STOPPED;
  }
  PetscCall(IsoJobLog(job, "%s in %.3g s; results are in %s", result->status, MPI_Wtime() - job->start_time,
                      job->folder->path));
  PetscCall(RepeatWarnings(job));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoRun(MPI_Comm comm, const IsoCase *input, const IsoRunOptions *options, IsoNotes *notes,
                      IsoResult *result) {
  IsoJob job = {.comm = comm,
                .input = input,
                .options = options,
                .result = result,
                .notes = notes,
                .start_time = MPI_Wtime(),
                .stability_seconds = IsoEventSeconds(ISO_EVENT_STABILITY)};
  PetscFunctionBeginUser;
  *result = (IsoResult){.status = "bad input", .relative_density = NAN};
  IsoHistoryRowCreate(input, &result->row);
  PetscCall(IsoStagePush(ISO_STAGE_SETUP));
  PetscCall(IsoSimulationCreate(comm, input, options->rank_memory, &job.simulation, notes, &job.ok, &result->error));
  if (job.ok) PetscCall(LogEstimate(&job));
  if (job.ok) PetscCall(IsoSimulationSetUp(&job.simulation, notes, &job.ok, &result->error));
  if (job.ok) PetscCall(IsoJobCheckExport(&job));
  if (job.ok) PetscCall(LogModel(&job));
  if (job.ok && input->stability.mode_imperfection > 0 && !options->check) PetscCall(AddModeImperfection(&job));
  if (job.ok) PetscCall(OpenResults(&job));
  PetscCall(PetscLogStagePop());
  job.solve_time = MPI_Wtime();
  if (job.ok && options->use == ISO_FOLDER_INSPECT) {
    PetscCall(FinishInspection(&job));
  } else if (job.ok) {
    PetscCall(IsoStagePush(ISO_STAGE_SOLVE));
    PetscCall(Work(&job));
    PetscCall(Finish(&job));
    PetscCall(PetscLogStagePop());
  } else {
    result->exit = ISO_EXIT_BAD_INPUT;
  }
  IsoNotesDestroy(&job.earlier_notes);
  PetscCall(IsoFieldsDestroy(&job.fields));
  PetscCall(IsoTableDestroy(&job.history));
  PetscCall(IsoFolderClose(&job.folder));
  PetscCall(IsoSimulationDestroy(&job.simulation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IsoResultDestroy(IsoResult *result) {
  IsoHistoryRowDestroy(&result->row);
  free(result->critical);
  result->critical = NULL;
}
