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

// The coordinate along period k of the point midway between `a` and `b`; 0 to 1 is the box.
static double Fraction(const IsoWrap *wrap, int k, const double a[3], const double b[3]) {
  double fraction = 0;
  for (int i = 0; i < 3; i++) fraction += wrap->duals[k][i] * ((a[i] + b[i]) / 2 - wrap->structure->origin[i]);
  return fraction;
}

static bool IsAlongFace(const IsoWrap *wrap, int k, const double start[3], const double end[3]) {
  const double chord[3] = {end[0] - start[0], end[1] - start[1], end[2] - start[2]};
  return fabs(IsoDot(chord, wrap->duals[k])) <= PARALLEL_SINE * IsoNorm(chord) * IsoNorm(wrap->duals[k]);
}

static bool IsInFace(const IsoWrap *wrap, int k, const double start[3], const double end[3]) {
  const double offset = remainder(Fraction(wrap, k, start, end), 1);
  return IsAlongFace(wrap, k, start, end) && fabs(offset) < wrap->margin * IsoNorm(wrap->duals[k]);
}

unsigned IsoWrapFaces(const IsoWrap *wrap, const double start[3], const double end[3]) {
  unsigned faces = 0;
  for (int k = 0; k < 3 && wrap->structure->is_periodic; k++) faces |= (unsigned)IsInFace(wrap, k, start, end) << k;
  return faces;
}

void IsoWrapSegment(const IsoWrap *wrap, const double start[3], const double end[3], const double from[3],
                    const double to[3], unsigned image, double shift[3]) {
  shift[0] = shift[1] = shift[2] = 0;
  for (int k = 0; k < 3 && wrap->structure->is_periodic; k++) {
    const double periods = IsInFace(wrap, k, start, end) ? (image >> k & 1) - round(Fraction(wrap, k, start, end))
                                                         : -floor(Fraction(wrap, k, from, to));
    for (int i = 0; i < 3; i++) shift[i] += periods * wrap->structure->periods[k][i];
  }
}
