// The curves of a G+Smo file, as the centrelines of a lattice. Struts are straight, so a curve that is not becomes a
// chain of them.
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "formats/nurbs/gismo.h"
#include "formats/readers.h"
#include "geometry/knots.h"

enum { SAMPLES = 8, MAX_HALVINGS = 8 };

// A curve is straight if its control points stray from its chord by less than this share of the chord.
static const double STRAIGHT = 2e-4;
// A link of a chain strays from the curve by at most this share of its length, so that it spans about 9 degrees; and by
// at most this share of the curve's whole bow, so that a shallow bow keeps its shape too.
static const double SAG_OVER_LINK = 0.02, SAG_OVER_BOW = 1.0 / 32;

typedef struct {
  IsoImport *import;
  int num_curves, num_chains, num_links, num_others;
  IsoSource first_chain, first_other;
} Reader;

typedef struct {
  IsoAxis axis;
  double (*points)[3];
  double bow;  // how far the control points stray from the chord
  IsoSource source;
} Curve;

static double MeasureBow(const Curve *curve) {
  const int last = curve->axis.num_stations - 1;
  double bow = 0;
  for (int p = 1; p < last; p++) {
    bow = fmax(bow, IsoDistanceToSegment(curve->points[p], curve->points[0], curve->points[last]));
  }
  return bow;
}

static bool CreateCurve(const IsoNurbs *nurbs, Curve *curve, IsoError *error) {
  const int degree = nurbs->degrees[0], count = nurbs->num_points;
  if (!IsoCheckKnots(degree, nurbs->num_knots[0], nurbs->knots[0], 'u', nurbs->source, error)) return false;
  if (nurbs->num_knots[0] - degree - 1 != count) {
    return IsoFail(error, nurbs->source, "the knots and the degree ask for %d control points, but there are %d",
                   nurbs->num_knots[0] - degree - 1, count);
  }
  if (!IsoCheckWeights(count, nurbs->weights, nurbs->source, error)) return false;

  *curve = (Curve){.axis = IsoAxisCreateUniform(degree, count - degree),
                   .points = IsoCopy(nurbs->points, (size_t)count, sizeof *curve->points),
                   .source = nurbs->source};
  memcpy(curve->axis.knots, nurbs->knots[0], (size_t)nurbs->num_knots[0] * sizeof(double));
  if (nurbs->weights) memcpy(curve->axis.weights, nurbs->weights, (size_t)count * sizeof(double));
  IsoOpenKnots(&curve->axis, 1, 1, (double *)curve->points, curve->axis.weights);
  curve->bow = MeasureBow(curve);
  return true;
}

// `first` is the first control point that acts on the knot span.
static void Evaluate(const Curve *curve, int first, double parameter, double point[3]) {
  double values[ISO_MAX_DEGREE + 1], slopes[ISO_MAX_DEGREE + 1];
  IsoAxisEvaluate(&curve->axis, first, parameter, values, slopes);
  for (int x = 0; x < 3; x++) {
    point[x] = 0;
    for (int i = 0; i <= curve->axis.degree; i++) point[x] += values[i] * curve->points[first + i][x];
  }
}

static bool AddNode(IsoImport *import, const double point[3], IsoSource source) {
  return IsoImportPosition(import, IsoDraftCount(&import->draft, ISO_NODES), point, source);
}

// A strut from the latest node to a new one.
static bool AddLink(IsoImport *import, const double end[3], IsoSource source) {
  const int node = IsoDraftCount(&import->draft, ISO_NODES);
  IsoDraftAddStrut(&import->draft, node - 1, node, source.line);
  return AddNode(import, end, source);
}

// Halves a stretch of one knot span until its chord will do.
static bool AddStretch(IsoImport *import, const Curve *curve, int first, double from, double to, int halvings) {
  double start[3], end[3], point[3], sag = 0;
  Evaluate(curve, first, from, start);
  Evaluate(curve, first, to, end);
  for (int s = 1; s < SAMPLES; s++) {
    Evaluate(curve, first, from + (to - from) * s / SAMPLES, point);
    sag = fmax(sag, IsoDistanceToSegment(point, start, end));
  }

  const double length = IsoDistance(start, end);
  const double allowed = fmax(STRAIGHT * length, fmin(SAG_OVER_LINK * length, SAG_OVER_BOW * curve->bow));
  if (sag <= allowed || halvings == MAX_HALVINGS) return AddLink(import, end, curve->source);
  return AddStretch(import, curve, first, from, (from + to) / 2, halvings + 1) &&
         AddStretch(import, curve, first, (from + to) / 2, to, halvings + 1);
}

static bool AddCurve(Reader *reader, const Curve *curve) {
  IsoImport *import = reader->import;
  const IsoAxis *axis = &curve->axis;
  const double *start = curve->points[0], *end = curve->points[axis->num_stations - 1];
  if (!AddNode(import, start, curve->source)) return false;
  if (curve->bow <= STRAIGHT * IsoDistance(start, end)) return AddLink(import, end, curve->source);

  const int before = IsoDraftCount(&import->draft, ISO_STRUTS);
  for (int first = 0; first + axis->degree < axis->num_stations; first++) {
    const double *span = axis->knots + first + axis->degree;
    if (span[1] > span[0] && !AddStretch(import, curve, first, span[0], span[1], 0)) return false;
  }
  if (axis->degree == 1) return true;  // a polyline is exact

  if (reader->num_chains++ == 0) reader->first_chain = curve->source;
  reader->num_links += IsoDraftCount(&import->draft, ISO_STRUTS) - before;
  return true;
}

static bool VisitSpline(void *context, const IsoGismoSpline *spline) {
  Reader *reader = context;
  IsoDraft *draft = &reader->import->draft;
  if (spline->dimension != 1) {
    if (reader->num_others++ == 0) reader->first_other = spline->nurbs.source;
    return true;
  }

  Curve curve = {0};
  const int first = IsoDraftCount(draft, ISO_STRUTS);
  const bool ok = CreateCurve(&spline->nurbs, &curve, reader->import->error) && AddCurve(reader, &curve);
  IsoDraftLabel(draft, spline->label, first, IsoDraftCount(draft, ISO_STRUTS) - 1, false);
  reader->num_curves++;
  IsoAxisDestroy(&curve.axis);
  free(curve.points);
  return ok;
}

bool IsoReadGismoCurves(IsoImport *import, IsoText *text) {
  Reader reader = {.import = import};
  const IsoGismoVisitor visitor = {.spline = VisitSpline, .context = &reader};
  if (!IsoGismoVisit(text, &visitor, import->notes, import->error)) return false;
  if (reader.num_curves == 0) {
    return IsoFail(import->error, reader.first_other,
                   "a lattice takes BSpline or Nurbs curves as centrelines, and this file has none; a NURBS solid "
                   "goes under 'beams', as 'solid: {file: ...}'");
  }

  if (reader.num_others > 0) {
    IsoWarn(import->notes,
            "%.400s:%d: left out %d <Geometry> that are no BSpline or Nurbs curves. If they carry load, the lattice "
            "alone is too soft",
            text->path, reader.first_other.line, reader.num_others);
  }
  if (reader.num_chains > 0) {
    IsoWarn(
        import->notes,
        "%.400s:%d: %d curved centreline(s) became chains of %d straight struts in all, so stiffnesses may be off by "
        "about 1%%. For exact curves use 'beams', with arcs or NURBS solids",
        text->path, reader.first_chain.line, reader.num_chains, reader.num_links);
  }
  return IsoDraftPlaceAll(import, &ISO_NO_TRANSFORM);
}
