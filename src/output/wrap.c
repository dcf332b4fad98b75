#include "output/wrap.h"

#include "base/tensor.h"

// A strut lies along a face if the sine of its angle to it is below this.
static const double PARALLEL_SINE = 0.23;

IsoWrap IsoWrapCreate(const IsoStructure *structure, double margin) {
  IsoWrap wrap = {.structure = structure, .margin = margin};
  for (int k = 0; k < 3 && structure->is_periodic; k++) {
    IsoCross(structure->periods[(k + 1) % 3], structure->periods[(k + 2) % 3], wrap.duals[k]);
    const double volume = IsoDot(wrap.duals[k], structure->periods[k]);
    for (int i = 0; i < 3; i++) wrap.duals[k][i] /= volume;
  }
  return wrap;
}

// Adds the multiple of period k that brings the point midway between `a` and `b` into the box.
static void AddPeriods(const IsoWrap *wrap, int k, const double a[3], const double b[3], double margin,
                       double shift[3]) {
  double fraction = margin * IsoNorm(wrap->duals[k]);
  for (int i = 0; i < 3; i++) fraction += wrap->duals[k][i] * ((a[i] + b[i]) / 2 - wrap->structure->origin[i]);
  for (int i = 0; i < 3; i++) shift[i] -= floor(fraction) * wrap->structure->periods[k][i];
}

void IsoWrapJoint(const IsoWrap *wrap, const double position[3], double shift[3]) {
  IsoWrapSegment(wrap, position, position, position, position, shift);
}

void IsoWrapSegment(const IsoWrap *wrap, const double start[3], const double end[3], const double from[3],
                    const double to[3], double shift[3]) {
  const double chord[3] = {end[0] - start[0], end[1] - start[1], end[2] - start[2]};
  shift[0] = shift[1] = shift[2] = 0;
  for (int k = 0; k < 3 && wrap->structure->is_periodic; k++) {
    if (fabs(IsoDot(chord, wrap->duals[k])) <= PARALLEL_SINE * IsoNorm(chord) * IsoNorm(wrap->duals[k])) {
      AddPeriods(wrap, k, start, end, wrap->margin, shift);
    } else {
      AddPeriods(wrap, k, from, to, 1e-6 * wrap->margin, shift);
    }
  }
}
