#include "geometry/centreline.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"

enum { WIDTH = sizeof(IsoCentrelineStation) / sizeof(double) };

// The sine below which two directions count as parallel.
static const double PARALLEL = 1e-4;

static double Taper(const IsoCentreline *centreline, double fraction) {
  return 1 + (centreline->beam->taper - 1) * fraction;
}

static void ScaleSection(IsoCentrelineStation *station, double factor) {
  for (int i = 0; i < 6; i++) station->vectors[1 + i / 3][i % 3] *= factor;
}

// Sets the directors at the start of a beam. `fallback` stands in for a missing `up`.
static bool Orient(const IsoBeam *beam, const double tangent[3], const double fallback[3],
                   IsoCentrelineStation *station, IsoNotes *notes, IsoError *error) {
  const double *up = beam->has_up ? beam->up : fallback;
  double *width = station->vectors[1], *height = station->vectors[2];
  IsoCross(up, tangent, width);
  if (!(IsoNormalize(width) > PARALLEL * IsoNorm(up))) {
    return IsoFail(error, beam->source, "beam '%s': 'up' is parallel to the beam at its start; it must point across it",
                   beam->name);
  }
  IsoCross(tangent, width, height);
  if (!beam->has_up && beam->section.half_width != beam->section.half_height) {
    IsoNote(notes, "beam '%s' has no 'up': its height is taken along (%g, %g, %g)", beam->name, height[0] + 0.0,
            height[1] + 0.0, height[2] + 0.0);
  }
  for (int i = 0; i < 3; i++) {
    width[i] *= beam->section.half_width;
    height[i] *= beam->section.half_height;
  }
  return true;
}

static double LegTangent(const IsoBeam *beam, int leg, double tangent[3]) {
  for (int i = 0; i < 3; i++) tangent[i] = beam->points[leg + 1][i] - beam->points[leg][i];
  return IsoNormalize(tangent);
}

// Slides the directors of `square`, a section across the leg before a kink, along that leg into the plane that halves
// the kink. Then turns `square` to lie across the next leg: it is its own mirror image in that plane.
static bool Mitre(const double before[3], const double after[3], IsoCentrelineStation *square,
                  IsoCentrelineStation *mitred) {
  double normal[3];
  for (int i = 0; i < 3; i++) normal[i] = before[i] + after[i];
  if (IsoNormalize(normal) < PARALLEL) return false;
  for (int d = 1; d < 3; d++) {
    const double offset = IsoDot(square->vectors[d], normal);
    for (int i = 0; i < 3; i++) {
      mitred->vectors[d][i] = square->vectors[d][i] - offset / IsoDot(before, normal) * before[i];
      square->vectors[d][i] -= 2 * offset * normal[i];
    }
  }
  return true;
}

// A polyline that returns to its start is mitred there too, if its section comes back as it left.
static void CloseLoop(IsoCentreline *centreline) {
  const int last = centreline->num_corners - 1;
  IsoCentrelineStation *start = &centreline->corners[0], square = centreline->corners[last], mitred = *start;
  double before[3], after[3];
  LegTangent(centreline->beam, last - 1, before);
  LegTangent(centreline->beam, 0, after);
  if (IsoDistance(start->vectors[0], square.vectors[0]) > 1e-9 * centreline->length || centreline->beam->taper != 1)
    return;
  if (!Mitre(before, after, &square, &mitred)) return;
  if (IsoDistance(square.vectors[1], start->vectors[1]) > PARALLEL * IsoNorm(start->vectors[1])) return;
  *start = centreline->corners[last] = mitred;
}

static bool MeasureLegs(IsoCentreline *centreline, IsoError *error) {
  const IsoBeam *beam = centreline->beam;
  for (int c = 1; c < beam->num_points; c++) {
    const double length = IsoDistance(beam->points[c - 1], beam->points[c]);
    if (!(length > 0))
      return IsoFail(error, beam->source, "beam '%s': points %d and %d coincide", beam->name, c, c + 1);
    centreline->fractions[c] = centreline->length += length;
  }
  for (int c = 1; c < beam->num_points; c++) centreline->fractions[c] /= centreline->length;
  return true;
}

static bool CreatePolyline(IsoCentreline *centreline, IsoNotes *notes, IsoError *error) {
  const IsoBeam *beam = centreline->beam;
  if (!MeasureLegs(centreline, error)) return false;
  double before[3], after[3];
  LegTangent(beam, 0, before);
  const bool is_upright = hypot(before[0], before[1]) <= 2 * PARALLEL;
  IsoCentrelineStation square = {0};
  if (!Orient(beam, before, (double[]){0, is_upright, !is_upright}, &square, notes, error)) return false;
  centreline->corners[0] = square;
  for (int c = 1; c < beam->num_points - 1; c++) {
    LegTangent(beam, c - 1, before);
    LegTangent(beam, c, after);
    if (!Mitre(before, after, &square, &centreline->corners[c])) {
      return IsoFail(error, beam->source, "beam '%s' doubles back on itself at point %d", beam->name, c + 1);
    }
  }
  centreline->corners[beam->num_points - 1] = square;
  for (int c = 0; c < beam->num_points; c++) {
    memcpy(centreline->corners[c].vectors[0], beam->points[c], sizeof beam->points[c]);
    ScaleSection(&centreline->corners[c], Taper(centreline, centreline->fractions[c]));
  }
  CloseLoop(centreline);
  return true;
}

// The start section turned about the arc's axis, untapered. Distances from the axis are divided by `weight`, which
// gives the middle control point of a rational quadratic.
static IsoCentrelineStation Turn(const IsoCentreline *centreline, double fraction, double weight) {
  const double cosine = cos(fraction * centreline->angle) / weight, sine = sin(fraction * centreline->angle) / weight;
  IsoCentrelineStation station = centreline->corners[0];
  for (int d = 0; d < 3; d++) {
    double arm[3], ahead[3];
    for (int i = 0; i < 3; i++) arm[i] = station.vectors[d][i] - (d == 0 ? centreline->center[i] : 0);
    IsoCross(centreline->axis, arm, ahead);
    const double along = IsoDot(arm, centreline->axis);
    for (int i = 0; i < 3; i++)
      station.vectors[d][i] += (cosine - 1) * (arm[i] - along * centreline->axis[i]) + sine * ahead[i];
  }
  return station;
}

static bool CreateArc(IsoCentreline *centreline, IsoNotes *notes, IsoError *error) {
  const IsoBeam *beam = centreline->beam;
  if (!(fabs(beam->angle) > 0 && fabs(beam->angle) <= 360)) {
    return IsoFail(error, beam->source, "beam '%s': an arc's angle must be above 0 and at most 360 degrees",
                   beam->name);
  }
  double arm[3], tangent[3];
  for (int i = 0; i < 3; i++) {
    centreline->axis[i] = beam->angle > 0 ? beam->axis[i] : -beam->axis[i];
    arm[i] = beam->start[i] - beam->center[i];
  }
  IsoNormalize(centreline->axis);
  IsoCross(centreline->axis, arm, tangent);
  const double radius = IsoNormalize(tangent);
  if (!(radius > 1e-12 * IsoNorm(arm))) {
    return IsoFail(error, beam->source, "beam '%s': the arc starts on its own axis, so it has no radius", beam->name);
  }
  for (int i = 0; i < 3; i++)
    centreline->center[i] = beam->center[i] + IsoDot(arm, centreline->axis) * centreline->axis[i];
  centreline->angle = fabs(beam->angle) * M_PI / 180;
  centreline->length = radius * centreline->angle;
  centreline->fractions[1] = 1;
  memcpy(centreline->corners[0].vectors[0], beam->start, sizeof beam->start);
  if (!Orient(beam, tangent, beam->axis, &centreline->corners[0], notes, error)) return false;
  centreline->corners[1] = Turn(centreline, 1, 1);
  ScaleSection(&centreline->corners[1], beam->taper);
  return true;
}

bool IsoCentrelineCreate(const IsoBeam *beam, IsoCentreline *centreline, IsoNotes *notes, IsoError *error) {
  *centreline = (IsoCentreline){.beam = beam, .num_corners = beam->shape == ISO_BEAM_ARC ? 2 : beam->num_points};
  centreline->fractions = IsoAllocate((size_t)centreline->num_corners, sizeof(double));
  centreline->corners = IsoAllocate((size_t)centreline->num_corners, sizeof(IsoCentrelineStation));
  return beam->shape == ISO_BEAM_ARC ? CreateArc(centreline, notes, error) : CreatePolyline(centreline, notes, error);
}

void IsoCentrelineDestroy(IsoCentreline *centreline) {
  free(centreline->fractions);
  free(centreline->corners);
}

// A section of degree 1 that is skewed by a slope s is about 1 + 2 s^2 times too stiff in bending, on any mesh. So the
// skew is kept to twice the mitre's overhang, unless it is slight or the leg is hardly longer than that.
double IsoCentrelineMitreReach(const IsoCentreline *centreline, int leg, int side) {
  if (centreline->angle > 0) return 0;
  double tangent[3], reaches[2];
  const double length = LegTangent(centreline->beam, leg, tangent);
  for (int s = 0; s < 2; s++) {
    const double *width = centreline->corners[leg + s].vectors[1], *height = centreline->corners[leg + s].vectors[2];
    const double overhangs[2] = {fabs(IsoDot(width, tangent)), fabs(IsoDot(height, tangent))};
    const bool is_slight = overhangs[0] < 0.02 * IsoNorm(width) && overhangs[1] < 0.02 * IsoNorm(height);
    reaches[s] = is_slight ? 0 : fmax(2 * (overhangs[0] + overhangs[1]), fmin(IsoNorm(width), IsoNorm(height)));
  }
  return reaches[0] + reaches[1] < 0.9 * length ? reaches[side] / centreline->length : 0;
}

static IsoCentrelineStation Interpolate(const IsoCentreline *centreline, int leg, double fraction) {
  const double span = centreline->fractions[leg + 1] - centreline->fractions[leg];
  double tangent[3];
  LegTangent(centreline->beam, leg, tangent);
  IsoCentrelineStation station = {0};
  for (int side = 0; side < 2; side++) {
    const double distance = fabs(fraction - centreline->fractions[leg + side]),
                 reach = IsoCentrelineMitreReach(centreline, leg, side);
    const double share = 1 - distance / span, skew_share = reach > 0 ? fmax(0, 1 - distance / reach) : share;
    for (int d = 0; d < 3; d++) {
      const double *vector = centreline->corners[leg + side].vectors[d], skew = d > 0 ? IsoDot(vector, tangent) : 0;
      for (int i = 0; i < 3; i++) station.vectors[d][i] += share * vector[i] + (skew_share - share) * skew * tangent[i];
    }
  }
  return station;
}

static double ProjectOnArc(const IsoCentreline *centreline, const double point[3]) {
  double start[3], arm[3], normal[3];
  for (int i = 0; i < 3; i++) {
    start[i] = centreline->corners[0].vectors[0][i] - centreline->center[i];
    arm[i] = point[i] - centreline->center[i];
  }
  IsoCross(start, arm, normal);
  // Measured from the middle of the arc, so that a point beyond it falls to the nearer end.
  const double angle =
      remainder(atan2(IsoDot(normal, centreline->axis), IsoDot(start, arm)) - centreline->angle / 2, 2 * M_PI);
  return 0.5 + angle / centreline->angle;
}

static double ProjectOnLine(const IsoCentreline *centreline, int leg, const double point[3]) {
  double tangent[3], arm[3];
  LegTangent(centreline->beam, leg, tangent);
  for (int i = 0; i < 3; i++) arm[i] = point[i] - centreline->beam->points[leg][i];
  return centreline->fractions[leg] + IsoDot(arm, tangent) / centreline->length;
}

double IsoCentrelineProject(const IsoCentreline *centreline, int leg, const double point[3], double *fraction) {
  const double foot = centreline->angle > 0 ? ProjectOnArc(centreline, point) : ProjectOnLine(centreline, leg, point);
  *fraction = fmax(centreline->fractions[leg], fmin(centreline->fractions[leg + 1], foot));
  const IsoCentrelineStation station =
      centreline->angle > 0 ? Turn(centreline, *fraction, 1) : Interpolate(centreline, leg, *fraction);
  return IsoDistance(station.vectors[0], point);
}

// A rational quadratic spans less than a half turn, and its speed grows uneven well before that: a third is the limit.
int IsoCentrelineLeastElements(const IsoCentreline *centreline, double from, double to) {
  return (int)fmax(1, ceil((to - from) * centreline->angle / (2 * M_PI / 3) - 1e-9));
}

// One line or rational quadratic, elevated and then divided evenly.
static IsoAxis CreateSegment(const IsoCentreline *centreline, int leg, double from, double to, int degree, int elements,
                             double **net) {
  const bool is_arc = centreline->angle > 0;
  IsoAxis axis = IsoAxisCreateUniform(is_arc && degree > 1 ? 2 : 1, 1);
  if (axis.degree == 2) axis.weights[1] = cos((to - from) * centreline->angle / 2);
  *net = IsoAllocate((size_t)axis.num_stations, sizeof(IsoCentrelineStation));
  for (int s = 0; s <= axis.degree; s++) {
    const double fraction = from + (to - from) * s / axis.degree;
    ((IsoCentrelineStation *)*net)[s] =
        is_arc ? Turn(centreline, fraction, axis.weights[s]) : Interpolate(centreline, leg, fraction);
  }
  IsoAxisElevate(&axis, degree, WIDTH, net);
  IsoAxis even = IsoAxisCreateUniform(1, elements);
  IsoAxisInsertKnots(&axis, elements - 1, even.knots + 2, WIDTH, net);
  IsoAxisDestroy(&even);

  // A taper that is linear in the angle is not rational, so each station takes the size at its own angle.
  for (int s = 0; is_arc && s < axis.num_stations; s++) {
    const double quarter = (to - from) * centreline->angle / 4, centred = 2 * IsoAxisGreville(&axis, s) - 1;
    const double fraction = (from + to) / 2 + 2 * atan(centred * tan(quarter)) / centreline->angle;
    ScaleSection((IsoCentrelineStation *)*net + s, Taper(centreline, fraction));
  }
  for (int k = 0; k <= axis.num_stations + degree; k++) axis.knots[k] *= to - from;
  return axis;
}

IsoAxis IsoCentrelineDiscretize(const IsoCentreline *centreline, int leg, double from, double to, int degree,
                                int elements, double **net) {
  const int count = centreline->angle > 0 && degree == 1 ? elements : IsoCentrelineLeastElements(centreline, from, to);
  const double step = (to - from) / count;
  IsoAxis axis = CreateSegment(centreline, leg, from, from + step, degree, elements / count, net);
  for (int s = 1, used = elements / count; s < count; s++) {
    const int share = (elements - used) / (count - s);
    double *next_net = NULL;
    IsoAxis next = CreateSegment(centreline, leg, from + s * step, from + (s + 1) * step, degree, share, &next_net);
    IsoAxisAppend(&axis, &next, next_net, WIDTH, net);
    IsoAxisDestroy(&next);
    free(next_net);
    used += share;
  }
  return axis;
}
