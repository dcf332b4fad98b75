#include "geometry/solid_patch.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "spline/quadrature.h"

// An element's matrix is dense across the section, so its cost grows with the square of the functions.
enum { MAX_SECTION_FUNCTIONS = 256, LENGTH_POINTS = 12 };

// The distinct knots, ascending. The caller frees them.
static double *ListBreaks(const IsoAxis *axis) {
  double *breaks = IsoAllocate((size_t)IsoAxisCountElements(axis) + 1, sizeof(double));
  for (int k = axis->degree, count = 0; k <= axis->num_stations; k++) {
    if (count == 0 || axis->knots[k] > breaks[count - 1]) breaks[count++] = axis->knots[k];
  }
  return breaks;
}

// Divides each element evenly, into parts about as long as the whole over `elements`. `lengths` has an entry for each
// element, or is NULL to measure by the parameter.
static void Subdivide(IsoAxis *axis, const double *lengths, int elements, int width, double **net) {
  const int count = IsoAxisCountElements(axis);
  double *breaks = ListBreaks(axis), *sizes = IsoAllocate((size_t)count, sizeof(double));
  int *parts = IsoAllocate((size_t)count, sizeof(int));
  for (int e = 0; e < count; e++) sizes[e] = lengths ? lengths[e] : breaks[e + 1] - breaks[e];
  IsoShareElements(count, sizes, elements, parts);

  double *knots = NULL;
  int num_knots = 0;
  for (int e = 0; e < count; e++) {
    for (int p = 1; p < parts[e]; p++)
      ISO_APPEND(knots, num_knots) = breaks[e] + (breaks[e + 1] - breaks[e]) * p / parts[e];
  }
  IsoAxisInsertKnots(axis, num_knots, knots, width, net);
  free(knots);
  free(breaks);
  free(sizes);
  free(parts);
}

// Both directions get one degree: a linear one beside a higher would lock, since only bilinear sections are enhanced.
static void RefineSection(IsoSolid *solid, const IsoElementOptions *element) {
  const int degree = (int)fmax(element->section_degree, fmax(solid->axes[0].degree, solid->axes[1].degree));
  for (int d = 0; d < 2; d++) {
    IsoSolidCycle(solid);
    const int width = 3 * solid->axes[0].num_stations * solid->axes[1].num_stations;
    IsoAxisElevate(&solid->axes[2], degree, width, &solid->points);
    Subdivide(&solid->axes[2], NULL, element->section_elements, width, &solid->points);
  }
  IsoSolidCycle(solid);
}

static void EvaluateLayer(const IsoSolid *solid, int layer, const double at[2], double point[3]) {
  const int degree = solid->axes[0].degree;
  double values[2][ISO_MAX_DEGREE + 1], slopes[ISO_MAX_DEGREE + 1];
  int first[2];
  for (int d = 0; d < 2; d++) {
    first[d] = IsoAxisFindElement(&solid->axes[d], (at[d] + 1) / 2);
    IsoAxisEvaluate(&solid->axes[d], first[d], (at[d] + 1) / 2, values[d], slopes);
  }
  memset(point, 0, 3 * sizeof(double));
  for (int p = 0; p < (degree + 1) * (degree + 1); p++) {
    const int i = p % (degree + 1), j = p / (degree + 1);
    const double *control = IsoSolidPoint(solid, NULL, first[0] + i, first[1] + j, layer);
    for (int x = 0; x < 3; x++) point[x] += values[0][i] * values[1][j] * control[x];
  }
}

// Each layer lies in the span of the section functions, so its projection is exact. It is taken about one of its
// points, to keep the digits of a thin section far from the origin.
static double *ProjectNet(const IsoSolid *solid, const IsoSectionSpace *section) {
  const size_t size = 3 * (size_t)section->num_functions;
  double *net = IsoAllocate(size * solid->axes[2].num_stations, sizeof(double));
  for (int layer = 0; layer < solid->axes[2].num_stations; layer++) {
    double *station = net + layer * size, point[3];
    const double *origin = IsoSolidPoint(solid, NULL, 0, 0, layer);
    for (size_t q = 0; q < (size_t)section->num_points; q++) {
      EvaluateLayer(solid, layer, section->points + 2 * q, point);
      for (size_t c = 0; c < size; c++) {
        station[c] += section->weights[q] / 4 * section->values[q * size + c / 3] / section->norms[c / 3] *
                      (point[c % 3] - origin[c % 3]);
      }
    }
    for (int x = 0; x < 3; x++) station[x] += origin[x];
  }
  return net;
}

// The length of the path of function 0, between two parameters of one element.
static double PathLength(const IsoPatch *patch, double from, double to) {
  const IsoAxis *axis = &patch->kind.axis;
  const int first = IsoAxisFindElement(axis, from);
  double points[LENGTH_POINTS], weights[LENGTH_POINTS], length = 0;
  IsoGaussRule(LENGTH_POINTS, points, weights);
  for (int g = 0; g < LENGTH_POINTS; g++) {
    double values[ISO_MAX_DEGREE + 1], slopes[ISO_MAX_DEGREE + 1], tangent[3] = {0};
    IsoAxisEvaluate(axis, first, from + (to - from) * (1 + points[g]) / 2, values, slopes);
    for (int i = 0; i <= axis->degree; i++) {
      for (int x = 0; x < 3; x++) tangent[x] += slopes[i] * patch->net[(first + i) * IsoStationSize(&patch->kind) + x];
    }
    length += weights[g] * (to - from) / 2 * IsoNorm(tangent);
  }
  return length;
}

// The share of the whole length that each element has. The caller frees them.
static double *MeasureElements(const IsoPatch *patch) {
  const int count = IsoAxisCountElements(&patch->kind.axis);
  double *breaks = ListBreaks(&patch->kind.axis), *shares = IsoAllocate((size_t)count, sizeof(double)), total = 0;
  for (int e = 0; e < count; e++) total += shares[e] = PathLength(patch, breaks[e], breaks[e + 1]);
  for (int e = 0; e < count; e++) shares[e] /= total;
  free(breaks);
  return shares;
}

// The parameter at a fraction of the length; or a knot, if one lies within 1e-4 of it.
static double FindParameter(const IsoPatch *patch, double fraction) {
  double *shares = MeasureElements(patch), bounds[2];
  int e = 0;
  const int last = IsoAxisCountElements(&patch->kind.axis) - 1;
  while (e < last && fraction > shares[e]) fraction -= shares[e++];
  const double share = shares[e];
  free(shares);
  IsoAxisGetElement(&patch->kind.axis, e, bounds);
  if (fmin(fraction, share - fraction) <= 1e-4) return bounds[2 * fraction > share];
  const double start = bounds[0], wanted = fraction / share * PathLength(patch, start, bounds[1]);
  for (int halving = 0; halving < 52; halving++) {
    const double middle = (bounds[0] + bounds[1]) / 2;
    bounds[PathLength(patch, start, middle) > wanted] = middle;
  }
  return bounds[0];
}

typedef struct {
  double parameter, fraction;
} Cut;

// Gives the whole patch a C0 knot at a fraction, and adds that to the ascending cuts unless it is there already.
static void AddCut(IsoPatch *whole, double fraction, Cut *cuts, int *count) {
  IsoAxis *axis = &whole->kind.axis;
  const double parameter = FindParameter(whole, fraction);
  int next = 0, repeats = 0;
  while (cuts[next].parameter < parameter) next++;
  if (cuts[next].parameter == parameter) return;
  memmove(cuts + next + 1, cuts + next, (size_t)((*count)++ - next) * sizeof(Cut));
  cuts[next] = (Cut){parameter, fraction};
  for (int k = 0; k < axis->num_stations; k++) repeats += axis->knots[k] == parameter;
  for (; repeats < axis->degree; repeats++)
    IsoAxisInsertKnot(axis, parameter, IsoStationSize(&whole->kind), &whole->net);
}

// The part between two consecutive cuts, without its section.
static IsoPatch Slice(const IsoPatch *whole, const IsoBeam *beam, const Cut cuts[2]) {
  const IsoAxis *axis = &whole->kind.axis;
  const int degree = axis->degree, first = IsoAxisFindElement(axis, cuts[0].parameter);
  const int last = cuts[1].parameter == 1 ? axis->num_stations - 1 : IsoAxisFindElement(axis, cuts[1].parameter);
  const size_t size = (size_t)IsoStationSize(&whole->kind), count = (size_t)last - first + 1;
  IsoPatch patch = {.kind = {.axis = IsoAxisCreateUniform(degree, (int)count - degree), .material = beam->material},
                    .net = IsoCopy(whole->net + first * size, count * size, sizeof(double)),
                    .name = IsoCopyText(beam->name),
                    .fractions = {cuts[0].fraction, cuts[1].fraction},
                    .is_mark = {cuts[0].parameter > 0, cuts[1].parameter < 1},
                    .is_solid = true,
                    .source = beam->source};
  memcpy(patch.kind.axis.weights, axis->weights + first, count * sizeof(double));
  for (size_t k = 0; k <= count + degree; k++) {
    patch.kind.axis.knots[k] = fmax(cuts[0].parameter, fmin(cuts[1].parameter, axis->knots[first + k]));
  }
  IsoAxisNormalize(&patch.kind.axis);
  IsoAxisIndexElements(&patch.kind.axis);
  return patch;
}

static bool CheckSection(const IsoBeam *beam, const IsoSolid *solid, IsoError *error) {
  const int row = solid->axes[0].num_stations, rows = solid->axes[1].num_stations;
  if (fmax(row, rows) <= ISO_MAX_SOLID_LINE_FUNCTIONS && row * rows <= MAX_SECTION_FUNCTIONS) return true;
  return IsoFail(error, beam->source,
                 "beam '%s' has %d x %d control points across its axis; the most is %d, and %d in one direction",
                 beam->name, row, rows, MAX_SECTION_FUNCTIONS, ISO_MAX_SOLID_LINE_FUNCTIONS);
}

static bool CheckShape(const IsoBeam *beam, const IsoPatch *whole, IsoError *error) {
  if (IsoPatchIsInverted(whole)) {
    return IsoFail(
        error, beam->source,
        "beam '%s' is inverted: its control net folds over. Are its points in order, with u running fastest?",
        beam->name);
  }
  const double start = IsoFaceArea(whole->kind.section, IsoPatchEnd(whole, 0), NULL);
  const double end = IsoFaceArea(whole->kind.section, IsoPatchEnd(whole, 1), NULL);
  if (fmin(start, end) > 1e-8 * fmax(start, end)) return true;
  return IsoFail(error, beam->source, "beam '%s' ends in an edge or a point; a strut needs a face at each end",
                 beam->name);
}

// Skewed sections of degree 1 lock in bending, as centreline.c explains at its mitres.
static void WarnOfSkew(const IsoBeam *beam, const IsoPatch *whole, IsoNotes *notes) {
  if (whole->kind.section->degree > 1 || whole->kind.section->closed[0] || whole->kind.section->closed[1]) return;
  const size_t size = (size_t)IsoStationSize(&whole->kind);
  double *station = IsoAllocate(2 * size, sizeof(double)), *slope = station + size, largest = 0;
  for (int e = 0; e < IsoAxisCountElements(&whole->kind.axis); e++) {
    double interval[2], normal[3];
    const int first = IsoAxisGetElement(&whole->kind.axis, e, interval);
    IsoPatchEvaluate(whole, first, (interval[0] + interval[1]) / 2, station, slope);
    IsoCross(station + 3, station + 6, normal);
    largest = fmax(largest, acos(fmin(1, IsoDot(normal, slope) / (IsoNorm(normal) * IsoNorm(slope)))));
  }
  free(station);
  if (largest < 0.1) return;
  IsoWarn(notes,
          "beam '%s' has sections skewed by %.0f degrees, which are up to %.0f%% too stiff in bending: set "
          "'section_degree: 2'",
          beam->name, largest * 180 / M_PI, 200 * pow(tan(largest), 2));
}

static void AddSlices(IsoPatch *whole, const IsoBeam *beam, int elements, int num_places, const IsoPlace places[],
                      IsoPatchList *list) {
  Cut *cuts = IsoAllocate((size_t)num_places + 2, sizeof(Cut));
  int count = 2;
  cuts[1] = (Cut){1, 1};
  for (int p = 0; p < num_places; p++) {
    if (places[p].type == ISO_PLACE_BEAM && strcmp(places[p].name, beam->name) == 0)
      AddCut(whole, places[p].fraction, cuts, &count);
  }
  double *shares = MeasureElements(whole);
  Subdivide(&whole->kind.axis, shares, elements, IsoStationSize(&whole->kind), &whole->net);
  for (int c = 0; c < count - 1; c++) {
    const IsoPatch patch = Slice(whole, beam, cuts + c);
    ISO_APPEND(list->patches, list->count) = patch;
  }
  free(shares);
  free(cuts);
}

bool IsoSolidAddPatches(const IsoBeam *beam, int elements, int num_places, const IsoPlace places[],
                        const IsoElementOptions *element, IsoPatchList *list, IsoNotes *notes, IsoError *error) {
  if (!CheckSection(beam, &beam->solid, error)) return false;
  IsoSolid solid = IsoSolidCopy(&beam->solid);
  RefineSection(&solid, element);
  if (!CheckSection(beam, &solid, error)) {
    IsoSolidDestroy(&solid);
    return false;
  }
  const bool closed[2] = {IsoSolidIsClosed(&beam->solid, 0), IsoSolidIsClosed(&beam->solid, 1)};
  IsoPatch whole = {
      .kind = {.axis = IsoAxisCopy(&solid.axes[2]), .section = IsoSectionSpaceCreateFromAxes(solid.axes, closed)}};
  whole.net = ProjectNet(&solid, whole.kind.section);
  IsoAxisIndexElements(&whole.kind.axis);
  const bool ok = CheckShape(beam, &whole, error);
  if (ok) {
    const int first = list->count;
    IsoAxisElevate(&whole.kind.axis, element->degree, IsoStationSize(&whole.kind), &whole.net);
    AddSlices(&whole, beam, elements, num_places, places, list);
    IsoAxisIndexElements(&whole.kind.axis);
    WarnOfSkew(beam, &whole, notes);
    for (int p = first; p < list->count; p++)
      list->patches[p].kind.section = IsoSectionSpaceCreateFromAxes(solid.axes, closed);
    IsoNote(notes, "beam '%s' runs along %c, with %d elements of degree %d; its section has %d x %d of degree %d%s",
            beam->name, "uvw"[solid.parts[0].labels[2]], IsoAxisCountElements(&whole.kind.axis), whole.kind.axis.degree,
            IsoAxisCountElements(&solid.axes[0]), IsoAxisCountElements(&solid.axes[1]), solid.axes[0].degree,
            closed[0] || closed[1] ? ", and is joined along its seam" : "");
  }
  IsoPatchDestroy(&whole);
  IsoSolidDestroy(&solid);
  return ok;
}
