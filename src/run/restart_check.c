// A checkpoint of version 0.1.0 has checksums of its states only. Its other numbers are held to their ranges, and to
// the history and the summary, which repeat most of them.
#include "run/restart.h"

static const double LOAD_ROUNDING = 1e-9;

static bool IsCount(double value, double most) { return value >= 0 && value <= most && value == floor(value); }

static bool AreFinite(int count, const double values[]) {
  for (int k = 0; k < count; k++) {
    if (!isfinite(values[k])) return false;
  }
  return true;
}

// Under load control, a run is interrupted less than a step after its last row. By arc length the load may be anywhere.
static bool IsNearLastRow(const IsoCase *input, const double progress[], double load) {
  if (load > input->conditions.schedule.num_legs + LOAD_ROUNDING) return false;
  return input->steps.arc_length ||
         (load >= 0 && load <= progress[ISO_ROW_LOAD] + 1.0 / input->steps.count + LOAD_ROUNDING);
}

static bool IsProgressSound(const IsoJob *job, const double progress[]) {
  const IsoCase *input = job->input;
  const double load = progress[ISO_LOAD], row_load = progress[ISO_ROW_LOAD];
  const bool is_in_range = AreFinite(ISO_NUM_PROGRESS, progress) && IsCount(progress[ISO_STEP], INT_MAX) &&
                           IsCount(progress[ISO_NEGATIVE], INT_MAX) && IsCount(progress[ISO_UNREPORTED], INT_MAX) &&
                           IsCount(progress[ISO_ENDED], job->result->num_critical > 0 && input->stability.stop) &&
                           progress[ISO_PATH_STEP] >= 0 && progress[ISO_LARGEST_ENERGY] >= 0;
  const bool has_ended = progress[ISO_ENDED] != 0 || load >= input->conditions.schedule.num_legs;
  const bool follows_row = has_ended ? load == row_load : input->steps.arc_length || load >= row_load;
  return is_in_range && follows_row && IsNearLastRow(input, progress, load);
}

static bool IsRowSound(const IsoJob *job, const double progress[], int stored_columns) {
  const double *values = job->result->row.values;  // step and load come first
  if (progress[ISO_STEP] == 0) return isnan(values[0]) && progress[ISO_ROW_LOAD] == 0;
  bool ok = values[0] == progress[ISO_STEP] && values[1] == progress[ISO_ROW_LOAD];

  // A history without this row is refused when it is opened, with its own name.
  IsoHistoryRow row;
  IsoHistoryRowCreate(job->input, &row);
  if (IsoStoredRow(job->folder->path, (int)progress[ISO_STEP], &row)) {
    for (int k = 0; k < stored_columns; k++) ok &= values[k] == row.values[k] || isnan(row.values[k]);
  }
  IsoHistoryRowDestroy(&row);
  return ok;
}

static bool IsCriticalSound(const IsoCase *input, const double progress[], const IsoCritical *critical) {
  const int last_kind = input->stability.bloch ? ISO_CRITICAL_LONG_WAVE : ISO_CRITICAL_LIMIT;
  return AreFinite(ISO_CRITICAL_SIZE, (const double *)critical) && IsCount(critical->kind, last_kind) &&
         IsCount(critical->modes, INT_MAX) && IsNearLastRow(input, progress, critical->load);
}

static bool IsSameCritical(const IsoCase *input, const IsoCritical *first, const IsoCritical *second) {
  bool is_same = first->load == second->load && first->kind == second->kind;
  for (int k = 0; input->homogenization.enabled && k < 9; k++) is_same &= first->stress[k] == second->stress[k];
  return is_same;
}

const char *IsoJobFindDamage(const IsoJob *job, const double progress[], int stored_columns,
                             const IsoResult *published) {
  const IsoResult *result = job->result;
  if (!IsProgressSound(job, progress)) return "progress";
  if (!IsRowSound(job, progress, stored_columns)) return "last_row";
  for (int c = 0; c < result->num_critical; c++) {
    if (!IsCriticalSound(job->input, progress, &result->critical[c])) return "critical";
    // The summary of a run that was killed lacks its latest critical points.
    if (c < published->num_critical && !IsSameCritical(job->input, &result->critical[c], &published->critical[c])) {
      return "critical";
    }
  }
  return NULL;
}
