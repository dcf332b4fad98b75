#include "run/changes.h"

#include "base/memory.h"

// Results below this share of their natural size are zeros, left over by rounding and by Newton's tolerance.
static const double NOISE = 1e-5;
// A structure that only moves rigidly has rounding errors too. They lie well below the noise of this strain.
static const double LEAST_STRAIN = 1e-6;
// Laws that subtract terms of the order of their moduli leave this much energy, over modulus and volume.
static const double ENERGY_ROUNDING = 1e-15;
// An entry of a vector or tensor is measured against at least this share of the largest entry.
static const double SMALL_ENTRY = 0.05;
// Poisson's ratios and the anisotropy index pass through zero, and are measured against at least these.
static const double USUAL_POISSON = 0.3, USUAL_ANISOTROPY = 1;

// A number, vector or tensor among the history's columns.
typedef struct {
  const char *first_column;  // after the probe's name, if it starts with a dot
  int count;                 // of columns
  int index_length;          // the characters that end a column's name, and tell the entries apart
  double natural_size;
  bool is_gradient;  // it is measured from the identity
  bool is_peak;
} Quantity;

// The change is measured against at least `least_size`.
static IsoChange Measure(char *name, double first, double second, double least_size) {
  const double size = fmax(least_size, fmax(fabs(first), fabs(second)));
  return (IsoChange){name, first, second, fabs(second - first) / size, false};
}

static void CompareModuli(const IsoResult *first, const IsoResult *second, IsoChanges *changes) {
  for (int k = 0; k < ISO_NUM_MODULI; k++) {
    const char *name = ISO_MODULUS_NAMES[k];
    if (isnan(first->moduli[k]) || isnan(second->moduli[k])) continue;
    double least_size = 0;
    if (!strncmp(name, "nu", 2)) least_size = USUAL_POISSON;
    if (!strcmp(name, "anisotropy")) least_size = USUAL_ANISOTROPY;
    ISO_APPEND(changes->list, changes->count) =
        Measure(IsoCopyText(name), first->moduli[k], second->moduli[k], least_size);
  }
}

// A solve that met no critical point would meet it past the end of its path, which bounds the change from below.
static void CompareCriticalLoads(const IsoCase *input, const IsoResult *first, const IsoResult *second,
                                 IsoChanges *changes) {
  const double end = input->conditions.schedule.num_legs;
  IsoChange change = Measure(IsoCopyText("critical_load"), first->num_critical ? first->critical->load : end,
                             second->num_critical ? second->critical->load : end, PETSC_MACHINE_EPSILON);
  if (!first->num_critical) change.first = NAN;
  if (!second->num_critical) change.second = NAN;
  ISO_APPEND(changes->list, changes->count) = change;
}

static double AtRest(const Quantity *quantity, int entry) { return quantity->is_gradient && entry % 4 == 0; }

static double Length(const Quantity *quantity, const double values[]) {
  double length = 0;
  for (int e = 0; e < quantity->count; e++) length = hypot(length, values[e] - AtRest(quantity, e));
  return length;
}

static void CompareLengths(const Quantity *quantity, const char *column, const double first[], const double second[],
                           IsoChanges *changes) {
  char *name =
      IsoFormat("|%.*s%s|", (int)strlen(column) - quantity->index_length, column, quantity->is_gradient ? " - I" : "");
  ISO_APPEND(changes->list, changes->count) = Measure(name, Length(quantity, first), Length(quantity, second), 0);
}

static void CompareEntries(const Quantity *quantity, char *const columns[], const double first[], const double second[],
                           IsoChanges *changes) {
  double largest = 0;
  for (int e = 0; e < quantity->count; e++) largest = fmax(largest, fabs(first[e] - AtRest(quantity, e)));

  for (int e = 0; e < quantity->count; e++) {
    const double size = fmax(fabs(first[e] - AtRest(quantity, e)), fabs(second[e] - AtRest(quantity, e)));
    if (size <= NOISE * fmax(largest, quantity->natural_size)) continue;
    const double share = fabs(second[e] - first[e]) / fmax(size, SMALL_ENTRY * largest);
    ISO_APPEND(changes->list, changes->count) =
        (IsoChange){IsoCopyText(columns[e]), first[e], second[e], share, quantity->is_peak};
  }
}

static bool StartsAt(const Quantity *quantity, const char *column) {
  const char *suffix = strrchr(column, '.');
  return !strcmp(quantity->first_column, suffix ? suffix : column);
}

// Which way a structure buckles is chance, and may differ between the solves.
static bool MayHaveTurned(const IsoCase *input, const IsoResult *result) {
  bool has_branched = false;
  for (int c = 0; c < result->num_critical; c++) has_branched |= result->critical[c].kind == ISO_CRITICAL_BIFURCATION;
  return input->stability.mode_imperfection > 0 || (has_branched && !input->stability.stop);
}

static void CompareQuantity(const Quantity *quantity, bool by_length, const IsoHistoryRow *first,
                            const IsoHistoryRow *second, IsoChanges *changes) {
  for (int k = 0; k < first->count; k++) {
    if (!StartsAt(quantity, first->names[k])) continue;
    const double *a = first->values + k, *b = second->values + k;
    const double lengths[2] = {Length(quantity, a), Length(quantity, b)};
    if (isnan(lengths[0] + lengths[1]) || fmax(lengths[0], lengths[1]) <= NOISE * quantity->natural_size) continue;

    if (by_length && quantity->count > 1) {
      CompareLengths(quantity, first->names[k], a, b, changes);
    } else {
      CompareEntries(quantity, first->names + k, a, b, changes);
    }
  }
}

// The natural sizes are those in a bar of the structure's length and volume that stores its energy.
static void CompareRows(const IsoProblemSize *size, bool by_length, const IsoHistoryRow *first,
                        const IsoHistoryRow *second, IsoChanges *changes) {
  const double rigidity = size->young * size->volume;
  const double strain = fmax(LEAST_STRAIN, sqrt(fmax(0, size->energy) / rigidity));
  const Quantity quantities[] = {
      {"energy", 1, .natural_size = rigidity * fmax(strain * strain, ENERGY_ROUNDING / NOISE)},
      {".ux", 3, 1, .natural_size = strain * size->length},
      {".fx", 3, 1, .natural_size = strain * rigidity / size->length},
      {".rx", 3, 1, .natural_size = strain * 180 / M_PI},
      {".mx", 3, 1, .natural_size = strain * rigidity},
      {"F11", 9, 2, .natural_size = strain, .is_gradient = true},
      {"P11", 9, 2, .natural_size = strain * rigidity / size->box_volume},
      {"A1111", 81, 4, .natural_size = 0},
      {"peak_von_mises", 1, .natural_size = strain * size->young, .is_peak = true},
      {"peak_strain", 1, .natural_size = strain, .is_peak = true},
  };
  for (size_t q = 0; q < sizeof quantities / sizeof *quantities; q++) {
    CompareQuantity(&quantities[q], by_length, first, second, changes);
  }
}

IsoChanges IsoCompareResults(const IsoCase *input, const IsoProblemSize *size, const IsoResult *first,
                             const IsoResult *second) {
  IsoChanges changes = {0};
  if (first->has_stiffness && second->has_stiffness) CompareModuli(first, second, &changes);
  if (first->num_critical || second->num_critical) CompareCriticalLoads(input, first, second, &changes);
  CompareRows(size, MayHaveTurned(input, first) || MayHaveTurned(input, second), &first->row, &second->row, &changes);
  return changes;
}

const IsoChange *IsoLargestChange(const IsoChanges *changes) {
  const IsoChange *largest = NULL;
  for (int c = 0; c < changes->count; c++) {
    const IsoChange *change = &changes->list[c];
    if (!change->is_peak && (!largest || change->share > largest->share)) largest = change;
  }
  return largest;
}

void IsoChangesDestroy(IsoChanges *changes) {
  for (int c = 0; c < changes->count; c++) free(changes->list[c].name);
  free(changes->list);
  *changes = (IsoChanges){0};
}
