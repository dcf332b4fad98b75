// The mesh of a continuum.
//
// Directions that run along a shared face must keep the same knots. They form a family, which is refined as one, in the
// parameter of its first member. Directions are numbered 3 * patch + direction.
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/search.h"
#include "geometry/continuum_steps.h"
#include "geometry/sheet.h"

enum {
  LEAST_DEGREE = 3,  // below it, plain solid elements lock in bending, and sections cannot warp
  DEFAULT_ALONG = 40,
  DEFAULT_HEXES = 256,
  LEAST_SLENDER = 8,
  MOST_POINTS = 10000000,  // every rank holds their geometry, which takes about 2 GB
};

// A cut this near to a knot, in the parameter, is moved onto it.
static const double SNAP = 1e-4;

typedef struct {
  int family;     // its first member
  bool reversed;  // against that member
  // The rest is set in first members only.
  int degree;
  int least;       // elements
  double size;     // of an element, if its beam says so; else 0
  double length;   // the most among the members
  double *spans;   // [element]: likewise
  int *divisions;  // [element]
} Direction;

typedef struct {
  IsoContinuum *continuum;
  int count;
  Direction *directions;
} Plan;

static IsoSolid *SolidOf(const Plan *plan, int direction) { return &plan->continuum->patches[direction / 3].solid; }

static IsoAxis *AxisOf(const Plan *plan, int direction) { return &SolidOf(plan, direction)->axes[direction % 3]; }

static double OwnParameter(const Direction *direction, double parameter) {
  return direction->reversed ? 1 - parameter : parameter;
}

static void Relate(Plan *plan, int first, int second, bool opposed) {
  const Direction a = plan->directions[first], b = plan->directions[second];
  const int kept = a.family < b.family ? a.family : b.family, merged = a.family + b.family - kept;
  for (Direction *member = plan->directions; kept != merged && member < plan->directions + plan->count; member++) {
    if (member->family != merged) continue;
    member->family = kept;
    member->reversed ^= a.reversed ^ b.reversed ^ opposed;
  }
}

// Members agree only to the digits of their file, until they take the knots of the first.
static void FindFamilies(Plan *plan, const IsoInterfaces *list) {
  for (int d = 0; d < plan->count; d++) plan->directions[d].family = d;
  for (const IsoInterface *face = list->interfaces; face < list->interfaces + list->count; face++) {
    for (int k = 0; k < 2; k++) {
      Relate(plan, 3 * face->patches[0] + face->turns[0].from[k], 3 * face->patches[1] + face->turns[1].from[k],
             face->turns[0].flip[k] != face->turns[1].flip[k]);
    }
  }
  for (int d = 0; d < plan->count; d++) {
    IsoAxis axis = IsoAxisCopy(AxisOf(plan, plan->directions[d].family));
    if (plan->directions[d].reversed) IsoAxisReverse(&axis);
    IsoAxisDestroy(AxisOf(plan, d));
    *AxisOf(plan, d) = axis;
  }
}

// Refines one direction, on the points times their weights.
static void RefineMember(const Plan *plan, int member, int degree, int num_knots, const double knots[]) {
  IsoSolid *solid = SolidOf(plan, member);
  for (int d = 0; d <= member % 3; d++) IsoSolidCycle(solid);
  const int width = 4 * solid->axes[0].num_stations * solid->axes[1].num_stations;
  size_t count = (size_t)IsoSolidCountPoints(solid);
  double *net = IsoAllocate(4 * count, sizeof *net);
  for (size_t c = 0; c < 4 * count; c++) net[c] = solid->weights[c / 4] * (c % 4 < 3 ? solid->points[c - c / 4] : 1);
  IsoAxisElevate(&solid->axes[2], degree, width, &net);

  double *own_knots = IsoAllocate((size_t)num_knots, sizeof *own_knots);
  for (int k = 0; k < num_knots; k++) own_knots[k] = OwnParameter(&plan->directions[member], knots[k]);
  IsoSort(own_knots, num_knots, sizeof *own_knots, IsoCompareDoubles);
  IsoAxisInsertKnots(&solid->axes[2], num_knots, own_knots, width, &net);
  free(own_knots);

  count = (size_t)IsoSolidCountPoints(solid);
  solid->points = IsoResize(solid->points, 3 * count, sizeof(double));
  solid->weights = IsoResize(solid->weights, count, sizeof(double));
  for (size_t p = 0; p < count; p++) solid->weights[p] = net[4 * p + 3];
  for (size_t c = 0; c < 3 * count; c++) solid->points[c] = net[c + c / 3] / solid->weights[c / 3];
  free(net);
  for (int d = member % 3; d < 2; d++) IsoSolidCycle(solid);
}

static void RefineFamily(const Plan *plan, int family, int degree, int num_knots, const double knots[]) {
  for (int d = family; d < plan->count; d++) {
    if (plan->directions[d].family == family) RefineMember(plan, d, degree, num_knots, knots);
  }
}

static double Longest(const IsoContinuumPatch *patch) {
  return fmax(patch->lengths[0], fmax(patch->lengths[1], patch->lengths[2]));
}

static double Shortest(const IsoContinuumPatch *patch) {
  return fmin(patch->lengths[0], fmin(patch->lengths[1], patch->lengths[2]));
}

static void RaiseDegrees(const Plan *plan, const IsoElementOptions *element) {
  for (int d = 0; d < plan->count; d++) {
    const IsoContinuumPatch *patch = &plan->continuum->patches[d / 3];
    const bool is_slender = patch->lengths[d % 3] > 2.01 * Shortest(patch);
    const double usual = fmax(LEAST_DEGREE, fmax(element->section_degree, is_slender ? element->degree : 0));
    Direction *family = &plan->directions[plan->directions[d].family];
    family->degree = (int)fmax(family->degree, patch->degree ? patch->degree : usual);
  }
  for (int d = 0; d < plan->count; d++) {
    if (plan->directions[d].family == d) RefineFamily(plan, d, plan->directions[d].degree, 0, NULL);
  }
}

// Gives a direction a C0 knot, where one layer of control points then carries the sheet alone. It does without if such
// a knot or an end lies within `gap`.
static void Cut(const Plan *plan, int member, double parameter, double gap) {
  const int family = plan->directions[member].family;
  const IsoAxis *axis = AxisOf(plan, family);
  double knots[ISO_MAX_DEGREE], knot = OwnParameter(&plan->directions[member], parameter);
  int missing = axis->degree;
  for (int k = 1; k <= axis->num_stations; k++) {
    const double distance = fabs(axis->knots[k] - knot);
    if (distance <= fmax(gap, SNAP) && axis->knots[k] == axis->knots[k + axis->degree - 1]) return;
    if (distance <= SNAP && missing == axis->degree) knot = axis->knots[k];
    missing -= axis->knots[k] == knot;
  }
  for (int k = 0; k < missing; k++) knots[k] = knot;
  RefineFamily(plan, family, axis->degree, missing, knots);
}

// Returns whether the plane holds a sheet of the patch.
static bool CutAtPlane(const Plan *plan, int patch, int axis, double value, double gap) {
  const IsoContinuumPatch *own = &plan->continuum->patches[patch];
  bool is_found = false;
  for (int d = 0; d < 3; d++) {
    IsoSheet sheet = IsoSheetAt(d, -DBL_MIN);
    while (IsoSheetInPlane(&own->solid, d, sheet.range[d][0], axis, value, plan->continuum->tolerance, &sheet)) {
      Cut(plan, 3 * patch + d, sheet.range[d][0], gap / own->lengths[d]);
      is_found = true;
    }
  }
  return is_found;
}

// A box much thinner than the solid stands for a plane, and one that overshoots an end a little stands for that end.
// Returns false if a side of the box passes through the patch and follows no sheet.
static bool CutAtBox(const Plan *plan, int patch, const IsoPlace *box) {
  const double gap = 0.1 * plan->continuum->thickness, tolerance = plan->continuum->tolerance;
  double bounds[2][3];
  IsoSolidBounds(&plan->continuum->patches[patch].solid, bounds);
  for (int x = 0; x < 3; x++) {
    if (box->lower[x] > bounds[1][x] + tolerance || box->upper[x] < bounds[0][x] - tolerance) return true;
  }
  bool is_exact = true;
  for (int side = 0; side < 6; side++) {
    const int x = side / 2;
    const bool is_thin = box->upper[x] - box->lower[x] <= 2 * gap;
    const double value = is_thin ? (box->lower[x] + box->upper[x]) / 2 : side % 2 ? box->upper[x] : box->lower[x];
    if (value > bounds[0][x] + gap && value < bounds[1][x] - gap) is_exact &= CutAtPlane(plan, patch, x, value, gap);
  }
  return is_exact;
}

static void CutAtPlace(const Plan *plan, const IsoPlace *place, IsoNotes *notes) {
  bool is_exact = true;
  for (int p = 0; p < plan->continuum->num_patches; p++) {
    const IsoContinuumPatch *patch = &plan->continuum->patches[p];
    double at[3];
    if (place->type == ISO_PLACE_BEAM && strcmp(place->name, patch->name) == 0) {
      Cut(plan, 3 * p + 2, IsoSheetAtFraction(&patch->solid, place->fraction).range[2][0], 0);
    } else if (place->is_held && place->type == ISO_PLACE_BOX) {
      is_exact &= CutAtBox(plan, p, place);
    } else if (place->is_held && place->type == ISO_PLACE_NODE &&
               IsoSolidLocate(&patch->solid, place->lower, plan->continuum->tolerance, at)) {
      for (int d = 0; d < 3; d++) Cut(plan, 3 * p + d, at[d], 0);
    }
  }
  if (is_exact) return;
  IsoWarn(
      notes,
      "the box in line %d cuts across the parameter lines, so the support's edge is right only to within an element. "
      "Raise `elements` until the result settles",
      place->source.line);
}

static void MeasureSpans(const Plan *plan, int member) {
  const Direction *own = &plan->directions[member];
  Direction *family = &plan->directions[own->family];
  const int count = IsoAxisCountElements(AxisOf(plan, member));
  if (!family->spans) {
    family->spans = IsoAllocate((size_t)count, sizeof(double));
    family->divisions = IsoAllocate((size_t)count, sizeof(int));
  }
  for (int e = 0; e < count; e++) {
    double span[2];
    IsoAxisGetElement(AxisOf(plan, own->family), e, span);
    const double length =
        IsoSheetPathLength(SolidOf(plan, member), member % 3, OwnParameter(own, span[0]), OwnParameter(own, span[1]));
    family->length += fmax(0, length - family->spans[e]);
    family->spans[e] = fmax(family->spans[e], length);
  }
}

// A beam's `elements` count along its longest side.
static void SetSizes(const Plan *plan, const IsoElementOptions *element) {
  const IsoContinuum *continuum = plan->continuum;
  for (int d = 0; d < plan->count; d++) MeasureSpans(plan, d);
  for (int d = 0; d < plan->count; d++) {
    const IsoContinuumPatch *patch = &continuum->patches[d / 3];
    Direction *family = &plan->directions[plan->directions[d].family];
    const double slender = patch->elements ? 1 : fmin(LEAST_SLENDER, round(patch->lengths[d % 3] / Shortest(patch)));
    family->least = (int)fmax(family->least, fmax(element->section_elements, slender));
    double longest = 0;
    for (int e = 0; patch->elements && e < plan->count; e++) {
      if (strcmp(continuum->patches[e / 3].name, patch->name) != 0) continue;
      longest = fmax(longest, plan->directions[plan->directions[e].family].length);
    }
    if (patch->elements) family->size = fmin(family->size > 0 ? family->size : INFINITY, longest / patch->elements);
  }
}

// Sets the divisions for a default size of element. Gives the number of elements and of control points that result.
static void Divide(const Plan *plan, double size, const IsoElementOptions *element, double *hexes, double *points) {
  double counts[3][2];
  *hexes = *points = 0;
  for (int d = 0; d < plan->count; d++) {
    const Direction *family = &plan->directions[plan->directions[d].family];
    const IsoAxis *axis = AxisOf(plan, d);
    const double own = fmin(family->size > 0 ? family->size : size, family->length / family->least);
    const int spans = IsoAxisCountElements(axis);
    counts[d % 3][0] = 0;
    for (int e = 0; e < spans; e++) {
      // The odd share keeps round dimensions away from where rounding would decide.
      const int parts = (int)fmax(1, fmin(MOST_POINTS, ceil(family->spans[e] / own - 0.237)));
      counts[d % 3][0] += family->divisions[e] = IsoRefineCount(element, parts);
    }
    counts[d % 3][1] = counts[d % 3][0] + axis->num_stations - spans;
    if (d % 3 < 2) continue;
    *hexes += counts[0][0] * counts[1][0] * counts[2][0];
    *points += counts[0][1] * counts[1][1] * counts[2][1];
  }
}

static void InsertDivisions(const Plan *plan, int family) {
  const IsoAxis *axis = AxisOf(plan, family);
  const int *divisions = plan->directions[family].divisions, spans = IsoAxisCountElements(axis);
  double *knots = NULL, span[2];
  int count = 0;
  for (int e = 0; e < spans; e++) {
    IsoAxisGetElement(axis, e, span);
    knots = IsoResize(knots, (size_t)count + divisions[e], sizeof *knots);
    for (int k = 1; k < divisions[e]; k++) knots[count++] = span[0] + (span[1] - span[0]) * k / divisions[e];
  }
  RefineFamily(plan, family, axis->degree, count, knots);
  free(knots);
}

// By default the longest side gets DEFAULT_ALONG elements, or fewer if a stubby solid would then have too many.
static bool Subdivide(const Plan *plan, const IsoElementOptions *element, IsoError *error) {
  const IsoContinuum *continuum = plan->continuum;
  double longest = 0, size = 0, hexes = INFINITY, points = 0;
  for (int p = 0; p < continuum->num_patches; p++) longest = fmax(longest, Longest(&continuum->patches[p]));
  for (int along = DEFAULT_ALONG; along > 0 && hexes > DEFAULT_HEXES; along--) {
    size = longest / along;
    Divide(plan, size, &(IsoElementOptions){.refinement = 1}, &hexes, &points);
  }
  Divide(plan, size, element, &hexes, &points);
  if (points > MOST_POINTS) {
    return IsoFail(
        error, continuum->patches[0].solid.source,
        "as a continuum, '%s' would have %.0f control points, and the most is %d; lower `elements` or the degrees",
        continuum->patches[0].name, points, MOST_POINTS);
  }
  for (int d = 0; d < plan->count; d++) {
    if (plan->directions[d].family == d) InsertDivisions(plan, d);
  }
  return true;
}

static bool CheckSize(const Plan *plan, IsoError *error) {
  double points = 0;
  for (int p = 0; p < plan->continuum->num_patches; p++) points += IsoSolidCountPoints(SolidOf(plan, 3 * p));
  return points <= MOST_POINTS || IsoFail(error, SolidOf(plan, 0)->source,
                                          "a continuum may have %d control points, not %.0f", MOST_POINTS, points);
}

bool IsoContinuumRefine(IsoContinuum *continuum, const IsoInterfaces *list, int num_places, const IsoPlace places[],
                        const IsoElementOptions *element, IsoNotes *notes, IsoError *error) {
  Plan plan = {continuum, 3 * continuum->num_patches,
               IsoAllocate(3 * (size_t)continuum->num_patches, sizeof(Direction))};
  FindFamilies(&plan, list);
  bool ok = CheckSize(&plan, error);
  if (ok) RaiseDegrees(&plan, element);
  ok = ok && CheckSize(&plan, error);
  for (int p = 0; ok && p < num_places; p++) CutAtPlace(&plan, &places[p], notes);
  if (ok) SetSizes(&plan, element);
  ok = ok && Subdivide(&plan, element, error);
  for (int d = 0; d < plan.count; d++) {
    free(plan.directions[d].spans);
    free(plan.directions[d].divisions);
  }
  free(plan.directions);
  return ok;
}
