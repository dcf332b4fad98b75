#include "skin/knots.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/search.h"

// The size of the elements grows by this much of their distance from a mark.
static const double GROWTH = 1;
// Marks that are closer than this share of their size get one knot.
static const double CROWDED = 0.61;
// Relative to the range.
static const double ROUNDING = 1e-9;

static int CompareMarks(const void *first, const void *second) {
  const IsoKnotMark *a = first, *b = second;
  return a->at != b->at ? ISO_COMPARE(a->at, b->at) : b->is_kink - a->is_kink;
}

// The ends and the marks between them, in order. No size exceeds what a neighbour's has grown to.
static IsoKnotMark *ListMarks(const double range[2], int num_marks, const IsoKnotMark marks[], int *count) {
  const double length = range[1] - range[0];
  IsoKnotMark *list = IsoAllocate((size_t)num_marks + 2, sizeof *list);
  *count = 0;
  for (int end = 0; end < 2; end++) list[(*count)++] = (IsoKnotMark){range[end], length, true};
  for (int m = 0; m < num_marks; m++) {
    const double at = fmax(range[0], fmin(range[1], marks[m].at));
    if (fabs(at - marks[m].at) <= ROUNDING * length)
      list[(*count)++] = (IsoKnotMark){at, marks[m].size, marks[m].is_kink};
  }
  IsoSort(list, *count, sizeof *list, CompareMarks);

  for (int m = 1; m < *count; m++) {
    list[m].size = fmin(list[m].size, list[m - 1].size + GROWTH * (list[m].at - list[m - 1].at));
  }
  for (int m = *count - 2; m >= 0; m--) {
    list[m].size = fmin(list[m].size, list[m + 1].size + GROWTH * (list[m + 1].at - list[m].at));
  }
  return list;
}

// Keeps the marks that get a knot, and returns their number. Kinks push others away.
static int ThinOut(IsoKnotMark marks[], int count, double gap, double refinement) {
  const IsoKnotMark last = marks[count - 1];
  int kept = 1;
  for (int m = 1; m < count; m++) {
    const bool is_end = m == count - 1;
    const IsoKnotMark mark = {marks[m].at, marks[m].size, marks[m].is_kink || is_end};
    if (!is_end && last.at - mark.at <= gap) continue;

    const IsoKnotMark *before = &marks[kept - 1];
    const double distance = mark.at - before->at;
    const bool is_crowded = distance < CROWDED * fmin(mark.size, before->size) / refinement;
    if (mark.is_kink && before->is_kink ? distance <= gap && !is_end : !mark.is_kink && is_crowded) continue;
    if (is_crowded && !before->is_kink) kept--;
    marks[kept++] = mark;
  }
  return kept;
}

// Appends the knots between two marks, evenly in the integral of one over the size.
static void Divide(const IsoKnotMark *from, const IsoKnotMark *to, double refinement, IsoKnotMark **knots, int *count) {
  const double peak = (from->size + to->size + GROWTH * (to->at - from->at)) / 2;
  const double rise = log(peak / from->size) / GROWTH, fall = log(peak / to->size) / GROWTH;
  const int steps = IsoCountSteps(refinement * (rise + fall));
  for (int step = 1; step < steps; step++) {
    const double way = (rise + fall) * step / steps;
    const double at = way < rise ? from->at + from->size * expm1(GROWTH * way) / GROWTH
                                 : to->at - to->size * expm1(GROWTH * (rise + fall - way)) / GROWTH;
    ISO_APPEND(*knots, *count) = (IsoKnotMark){.at = at};
  }
}

static IsoAxis CreateAxis(int degree, int count, const IsoKnotMark knots[]) {
  IsoAxis axis = {.degree = degree, .knots = IsoAllocate((size_t)count * (degree + 1), sizeof(double))};
  int total = 0;
  for (int k = 0; k < count; k++) {
    const int repeats = k == 0 || k == count - 1 ? degree + 1 : knots[k].is_kink ? degree : degree - 1;
    const double parameter = (knots[k].at - knots[0].at) / (knots[count - 1].at - knots[0].at);
    for (int r = 0; r < repeats; r++) axis.knots[total++] = parameter;
  }

  axis.num_stations = total - degree - 1;
  axis.weights = IsoAllocate((size_t)axis.num_stations, sizeof(double));
  for (int s = 0; s < axis.num_stations; s++) axis.weights[s] = 1;
  return axis;
}

IsoAxis IsoCreateGradedAxis(int degree, const double range[2], int num_marks, const IsoKnotMark marks[], double gap,
                            double refinement) {
  int count, num_knots = 0;
  IsoKnotMark *kept = ListMarks(range, num_marks, marks, &count), *knots = NULL;
  count = ThinOut(kept, count, gap, refinement);
  for (int m = 0; m < count; m++) {
    if (m > 0) Divide(&kept[m - 1], &kept[m], refinement, &knots, &num_knots);
    ISO_APPEND(knots, num_knots) = kept[m];
  }

  const IsoAxis axis = CreateAxis(degree, num_knots, knots);
  free(kept);
  free(knots);
  return axis;
}
