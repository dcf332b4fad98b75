#include "joint/hex.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "element/face_load.h"
#include "element/plain_element.h"

// Where the Jacobian is below this share of that at the element's middle, as on a collapsed edge, gradients are mostly
// rounding. The stress is then drawn from a point that lies further in, by this share of the element.
static const double COLLAPSED_JACOBIAN = 1e-3, INSET = 0.1;

// `gradients` is [3][function]. Returns the Jacobian.
static double GetGradients(const IsoSolidSample *sample, double *gradients) {
  double inverse[9];
  const double jacobian = IsoInvert((const double *)sample->tangents, inverse);
  for (int a = 0; a < sample->count; a++) {
    const double local[3] = {sample->values[1][a], sample->values[2][a], sample->values[3][a]};
    for (ptrdiff_t x = 0; x < 3; x++) gradients[x * sample->count + a] = IsoDot(inverse + 3 * x, local);
  }
  return jacobian;
}

bool IsoHexEvaluate(const IsoHex *hex, const IsoMaterial *material, const IsoBodyJob *job) {
  const size_t count = (size_t)IsoHexCountNodes(hex);
  double *volumes = IsoAllocate(count + 3 * count * count, sizeof *volumes), *gradients = volumes + count;
  IsoSolidSample sample;
  for (size_t q = 0; q < count; q++) {
    volumes[q] = IsoHexEvaluateGauss(hex, (int)q, &sample);
    GetGradients(&sample, gradients + 3 * count * q);
  }

  const IsoPlainElement element = {material, (int)count, (int)count, gradients, volumes, .sums_to_one = true};
  const bool valid = IsoPlainElementEvaluate(&element, job);
  free(volumes);
  return valid;
}

void IsoHexAddPressure(const IsoHex *hex, const IsoRegionPoint *point, double pressure, const double *displacement,
                       double *force, double *tangent) {
  IsoSolidSample sample;
  double values[3 * ISO_MAX_SOLID_FUNCTIONS], frame[3][3] = {{0}};
  IsoSolidEvaluate(&hex->patch->solid, hex->first, point->at, &sample);
  const size_t count = (size_t)sample.count;

  // The functions, and the deformed tangents along the two parameters of the face.
  memcpy(values, sample.values[0], count * sizeof(double));
  for (size_t k = 1; k < 3; k++) {
    const size_t d = (point->face / 2 + k) % 3;
    memcpy(values + k * count, sample.values[1 + d], count * sizeof(double));
    memcpy(frame[k], sample.tangents[d], sizeof frame[k]);
    for (size_t a = 1; a < count; a++) {
      for (int x = 0; x < 3; x++) frame[k][x] += sample.values[1 + d][a] * (displacement[3 * a + x] - displacement[x]);
    }
  }

  // The two tangents span the normal that points up the face's own parameter.
  IsoPressureAdd(sample.count, values, frame, (point->face % 2 ? -1 : 1) * pressure * point->weight, force, tangent);
}

// `shares` go from 0 to 1 across the element.
static double SampleAt(const IsoHex *hex, const double shares[3], IsoSolidSample *sample, double *gradients) {
  double at[3];
  for (int d = 0; d < 3; d++) at[d] = hex->range[d][0] + shares[d] * (hex->range[d][1] - hex->range[d][0]);
  IsoSolidEvaluate(&hex->patch->solid, hex->first, at, sample);
  return GetGradients(sample, gradients);
}

static IsoDrawingPoint DrawPoint(const IsoHex *hex, const IsoMaterial *material, double shares[3],
                                 double least_jacobian, const double *displacement) {
  IsoSolidSample sample;
  IsoDrawingPoint point = {0};
  double gradients[3 * ISO_MAX_SOLID_FUNCTIONS];
  const bool is_regular = SampleAt(hex, shares, &sample, gradients) > least_jacobian;
  memcpy(point.position, sample.position, sizeof point.position);
  for (ptrdiff_t a = 0; a < sample.count; a++)
    IsoAddScaled(sample.values[0][a], displacement + 3 * a, point.displacement);

  for (int d = 0; d < 3; d++) shares[d] = INSET + (1 - 2 * INSET) * shares[d];
  if (!is_regular) SampleAt(hex, shares, &sample, gradients);

  const IsoPlainElement element = {material, sample.count, 1, gradients, .sums_to_one = true};
  point.state = IsoPlainElementGetState(&element, displacement);
  return point;
}

void IsoHexDraw(const IsoHex *hex, const IsoMaterial *material, int segments, const double *displacement,
                IsoDrawing *drawing) {
  IsoSolidSample middle;
  double gradients[3 * ISO_MAX_SOLID_FUNCTIONS];
  const double least_jacobian = COLLAPSED_JACOBIAN * SampleAt(hex, (double[]){0.5, 0.5, 0.5}, &middle, gradients);
  const int n = segments + 1;
  for (int p = 0; p < n * n * n; p++) {
    const int i = p % n, j = p / n % n, k = p / n / n;
    double shares[3] = {(double)i / segments, (double)j / segments, (double)k / segments};
    const IsoDrawingPoint point = DrawPoint(hex, material, shares, least_jacobian, displacement);
    IsoDrawingAddPoint(drawing, &point);
    if (i && j && k) IsoDrawingAddGridCell(drawing, n);
  }
}
