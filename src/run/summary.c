// summary.json.
#include <sys/resource.h>

#include "model/events.h"
#include "run/error_estimate.h"

const char *const ISO_CRITICAL_KIND_NAMES[] = {"bifurcation", "limit", "bloch", "long_wave"};

// Each rank's figures, summed and at their largest.
enum { PEAK_BYTES, STRUTS, NUM_RANK_FIGURES };
typedef struct {
  double sum[NUM_RANK_FIGURES], most[NUM_RANK_FIGURES];
  int ranks;
} RankFigures;

static RankFigures GatherFigures(const IsoMesh *mesh) {
  struct rusage usage = {0};
  getrusage(RUSAGE_SELF, &usage);
  RankFigures figures = {.ranks = mesh->team.size};
  figures.sum[PEAK_BYTES] = figures.most[PEAK_BYTES] = 1024.0 * (double)usage.ru_maxrss;
  figures.sum[STRUTS] = figures.most[STRUTS] = (double)mesh->num_struts;
  IsoTeamReduce(&mesh->team, figures.sum, NUM_RANK_FIGURES, MPI_DOUBLE, MPI_SUM);
  IsoTeamReduce(&mesh->team, figures.most, NUM_RANK_FIGURES, MPI_DOUBLE, MPI_MAX);
  return figures;
}

static void WriteModel(IsoJson *json, const IsoJob *job) {
  const IsoMesh *mesh = job->simulation.mesh;
  IsoJsonInteger(json, "unknowns", mesh->total_unknowns);
  IsoJsonInteger(json, "skeleton_unknowns", mesh->total_skeleton);
  IsoJsonInteger(json, "struts", mesh->total_struts);
  IsoJsonInteger(json, "joints", mesh->total_joints);
  IsoJsonInteger(json, "fallback_joints", mesh->total_fallbacks);
  IsoJsonNumber(json, "volume", mesh->material_volume);
  if (mesh->structure->is_lattice) IsoJsonNumber(json, "relative_density", job->result->relative_density);
}

static bool IsFace(const IsoPlace *place, int face) { return place->type == ISO_PLACE_FACE && place->face == face; }

static void WriteFace(IsoJson *json, const IsoCase *input, int face) {
  static const char *const names[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
  const char *probe = NULL;
  for (int p = 0; !probe && p < input->num_probes; p++) {
    if (IsFace(&input->probes[p].at, face)) probe = input->probes[p].name;
  }
  IsoJsonBeginObject(json, names[face]);
  IsoJsonText(json, "probe", probe);

  char at_rest[4] = "";
  for (int axis = 0; axis < 3; axis++) {
    bool rests = false;
    for (const IsoSupport *support = input->conditions.supports;
         support < input->conditions.supports + input->conditions.num_supports; support++) {
      rests |= IsFace(&support->at, face) && support->fixed[axis] && support->displacement[axis] == 0;
    }
    if (rests) at_rest[strlen(at_rest)] = "xyz"[axis];
  }
  IsoJsonText(json, "at_rest", at_rest);
  IsoJsonEndObject(json);
}

// What turns the probes of a block's faces into stress and strain.
static void WriteBlock(IsoJson *json, const IsoJob *job) {
  const IsoStructure *structure = job->simulation.structure;
  if (!structure->is_lattice || job->input->num_beams || job->input->homogenization.enabled) return;
  IsoJsonBeginObject(json, "block");
  IsoJsonMatrix(json, "edges", 3, 3, (const double *)structure->periods);
  for (int face = 0; face < 6; face++) WriteFace(json, job->input, face);
  IsoJsonEndObject(json);
}

static void WriteStiffness(IsoJson *json, const IsoResult *result) {
  IsoJsonMatrix(json, "stiffness", 6, 6, result->stiffness);
  IsoJsonBeginObject(json, "moduli");
  for (int k = 0; k < ISO_NUM_MODULI; k++) IsoJsonNumber(json, ISO_MODULUS_NAMES[k], result->moduli[k]);
  IsoJsonEndObject(json);
}

static void WriteCritical(IsoJson *json, const IsoCase *input, const IsoCritical *critical) {
  const int kind = (int)critical->kind;
  IsoJsonBeginObject(json, NULL);
  IsoJsonNumber(json, "load", critical->load);
  IsoJsonText(json, "type", ISO_CRITICAL_KIND_NAMES[kind]);
  if (kind < ISO_CRITICAL_BLOCH) {
    IsoJsonInteger(json, "modes", (int64_t)critical->modes);
  } else {
    IsoJsonNumbers(json, "wave_vector", 3, critical->wave_vector);
    IsoJsonNumbers(json, "repeat", 3, critical->repeat);
  }
  if (kind == ISO_CRITICAL_LONG_WAVE) IsoJsonNumbers(json, "normal", 3, critical->normal);
  if (input->homogenization.enabled) {
    IsoJsonMatrix(json, "F", 3, 3, critical->gradient);
    IsoJsonMatrix(json, "P", 3, 3, critical->stress);
  }
  IsoJsonEndObject(json);
}

static void WriteNotes(IsoJson *json, const IsoJob *job) {
  IsoNotes notes = IsoJobAllNotes(job);
  IsoJsonBeginArray(json, "notes");
  for (int n = 0; n < notes.count; n++) IsoJsonText(json, NULL, notes.lines[n]);
  IsoJsonEndArray(json);
  IsoJsonBeginArray(json, "warnings");
  for (int n = 0; n < notes.count; n++) {
    if (notes.is_warning[n]) IsoJsonText(json, NULL, notes.lines[n]);
  }
  IsoJsonEndArray(json);
  IsoNotesDestroy(&notes);
}

static void WriteEffort(IsoJson *json, const IsoJob *job, const RankFigures *figures) {
  const IsoSimulation *simulation = &job->simulation;
  IsoJsonBeginObject(json, "solver");
  IsoJsonInteger(json, "ranks", figures->ranks);
  IsoJsonText(json, "kernel", simulation->model->kernel->name);
  IsoJsonBool(json, "stability_checked", simulation->path->options.checks_stability);
  IsoJsonInteger(json, "newton_iterations", simulation->path->newton->iterations);
  IsoJsonInteger(json, "linear_solves", simulation->path->tangent.skeleton.solves);
  IsoJsonInteger(json, "krylov_iterations", simulation->path->tangent.skeleton.iterations);
  IsoJsonNumber(json, "imbalance", figures->most[STRUTS] * figures->ranks / figures->sum[STRUTS] - 1);
  IsoJsonEndObject(json);
  IsoJsonBeginObject(json, "memory");
  IsoJsonNumber(json, "expected", round(simulation->estimate.bytes));
  IsoJsonNumber(json, "peak", figures->sum[PEAK_BYTES]);
  IsoJsonNumber(json, "peak_of_a_rank", figures->most[PEAK_BYTES]);
  IsoJsonEndObject(json);
  IsoJsonBeginObject(json, "timings");
  IsoJsonNumber(json, "total", MPI_Wtime() - job->start_time);
  IsoJsonNumber(json, "setup", job->solve_time - job->start_time);
  IsoJsonNumber(json, "stability", IsoEventSeconds(ISO_EVENT_STABILITY) - job->stability_seconds);
  IsoJsonNumber(json, "output", job->output_seconds);
  IsoJsonEndObject(json);
}

static bool Write(const IsoJob *job, const RankFigures *figures, const char *path, IsoError *error) {
  const IsoResult *result = job->result;
  IsoJson json;
  if (!IsoJsonBegin(&json, path, error)) return false;
  IsoJsonInteger(&json, "format_version", ISO_SUMMARY_FORMAT);
  IsoJsonText(&json, "title", job->input->title);
  IsoJsonText(&json, "status", result->status);
  IsoJsonInteger(&json, "steps", job->step);
  IsoJsonNumber(&json, "peak_von_mises", job->peaks.von_mises);
  IsoJsonNumber(&json, "peak_strain", job->peaks.strain);
  WriteModel(&json, job);
  WriteBlock(&json, job);
  if (result->has_stiffness) WriteStiffness(&json, result);
  IsoJsonBeginArray(&json, "critical");
  for (int c = 0; c < result->num_critical; c++) WriteCritical(&json, job->input, &result->critical[c]);
  IsoJsonEndArray(&json);
  IsoWriteErrorEstimate(&json, job);
  WriteNotes(&json, job);
  WriteEffort(&json, job, figures);
  IsoJsonVersions(&json);
  return IsoJsonCommit(&json, error);
}

void IsoJobWriteSummary(IsoJob *job) {
  char *path = IsoFolderPath(job->folder, ISO_SUMMARY_FILE);
  const IsoTeam *team = &job->folder->team;
  const RankFigures figures = GatherFigures(job->simulation.mesh);
  IsoError error;
  const bool ok = IsoTeamAgree(team, team->rank > 0 || Write(job, &figures, path, &error), &error);
  if (job->ok && !ok) job->result->error = error;
  job->ok &= ok;
  free(path);
}
