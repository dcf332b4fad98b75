#include "run/history.h"

#include "base/memory.h"

static const char PEAK_STRESS[] = "peak_von_mises", PEAK_STRAIN[] = "peak_strain";

static void AddColumn(IsoHistoryRow *row, const char *stem, const char *suffix) {
  ISO_APPEND(row->names, row->count) = IsoFormat("%s%s", stem, suffix);
}

void IsoHistoryRowCreate(const IsoCase *input, IsoHistoryRow *row) {
  static const char *const leading[] = {"step", "load", "iterations", "energy"};
  static const char *const of_probe[] = {".ux", ".uy", ".uz", ".fx", ".fy", ".fz"};
  static const char *const of_coupling[] = {".rx", ".ry", ".rz", ".mx", ".my", ".mz"};
  static const char *const entries[] = {"11", "12", "13", "21", "22", "23", "31", "32", "33"};
  *row = (IsoHistoryRow){0};
  for (int k = 0; k < 4; k++) AddColumn(row, leading[k], "");
  for (int k = 0; k < 6 * input->num_probes; k++) AddColumn(row, input->probes[k / 6].name, of_probe[k % 6]);
  for (int k = 0; input->homogenization.enabled && k < 18; k++) AddColumn(row, k < 9 ? "F" : "P", entries[k % 9]);
  for (int k = 0; input->homogenization.tangent && k < 81; k++) {
    AddColumn(row, (char[]){'A', entries[k / 9][0], entries[k / 9][1], 0}, entries[k % 9]);
  }
  if (input->steps.arc_length) AddColumn(row, "unstable_modes", "");
  for (int k = 0; k < 6 * input->num_probes; k++) {
    if (input->probes[k / 6].at.coupling) AddColumn(row, input->probes[k / 6].name, of_coupling[k % 6]);
  }
  AddColumn(row, PEAK_STRESS, "");
  AddColumn(row, PEAK_STRAIN, "");
  if (input->stability.bloch) AddColumn(row, "past_bloch", "");
  row->values = IsoAllocate((size_t)row->count, sizeof(double));
  for (int k = 0; k < row->count; k++) row->values[k] = NAN;
}

void IsoHistoryRowDestroy(IsoHistoryRow *row) {
  for (int k = 0; k < row->count; k++) free(row->names[k]);
  free(row->names);
  free(row->values);
  *row = (IsoHistoryRow){0};
}

// NaN for an empty cell, and for the header's.
static double ReadCell(const char *line, int column) {
  for (; line && column > 0; column--) line = strchr(line + 1, ',');
  char *end = NULL;
  const double number = line ? strtod(line + 1, &end) : NAN;
  return line && end > line + 1 ? number : NAN;
}

IsoPeaks IsoHistoryReadPeaks(const IsoHistoryRow *row, const char *path) {
  IsoPeaks peaks = {NAN, NAN};
  FILE *stream = fopen(path, "r");
  if (!stream) return peaks;
  int column = 0;
  while (strcmp(row->names[column], PEAK_STRESS) != 0) column++;

  char *line = NULL;
  for (size_t size = 0; getline(&line, &size, stream) > 0;) {
    peaks.von_mises = fmax(peaks.von_mises, ReadCell(line, column));
    peaks.strain = fmax(peaks.strain, ReadCell(line, column + 1));
  }
  free(line);
  (void)fclose(stream);
  return peaks;
}

void IsoHistoryRowFill(IsoHistoryRow *row, const IsoCase *input, const IsoStepFacts *facts,
                       const IsoMeasures *measures) {
  double *next = row->values;
  *next++ = facts->step;
  *next++ = facts->load;
  *next++ = (double)facts->iterations;
  *next++ = measures->energy;
  for (int p = 0; p < input->num_probes; p++) {
    for (int x = 0; x < 3; x++) *next++ = measures->readings[p].displacement[x];
    for (int x = 0; x < 3; x++) *next++ = measures->readings[p].force[x];
  }
  for (int k = 0; input->homogenization.enabled && k < 18; k++) {
    *next++ = (k < 9 ? measures->gradient : measures->stress)[k % 9];
  }
  for (int k = 0; input->homogenization.tangent && k < 81; k++) *next++ = facts->tangent[k];
  if (input->steps.arc_length) *next++ = facts->unstable_modes < 0 ? NAN : (double)facts->unstable_modes;
  for (int p = 0; p < input->num_probes; p++) {
    for (int x = 0; input->probes[p].at.coupling && x < 3; x++) *next++ = measures->readings[p].rotation[x];
    for (int x = 0; input->probes[p].at.coupling && x < 3; x++) *next++ = measures->readings[p].moment[x];
  }
  *next++ = measures->peaks.von_mises;
  *next++ = measures->peaks.strain;
  if (input->stability.bloch) *next = facts->is_past_bloch;
}
