#include "mixed/mortar.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/search.h"
#include "base/tensor.h"
#include "mixed/strand.h"
#include "spline/quadrature.h"

enum { LEAST_ORDER = 4, MOST_CELLS = 16, RAY_STEPS = 4, HALVINGS = 12 };

// Lengths are in units of the section's size, the root of its area.
static const double LONGEST_RAY = 4, LANDED = 1e-3;
// A ray that nears the surface by less than this for a unit of its length passes it by.
static const double LEAST_APPROACH = 0.2;
// If less of a section than this faces the solid, as on a rib, all of it follows the nearest material.
static const double LEAST_CONTACT = 0.15;
// What is left of a function that the others span over the contact, and of a spline outside its support.
static const double DEPENDENT = 1e-3, ROUNDING = 1e-14;

typedef struct {
  double weight, position[3];
  double *values;  // of the section's functions
  bool is_in_contact;
  // The solid's field at the point is the sum of its values at these spots, times the shares.
  int num_spots;
  IsoSpot spots[2];
  double shares[2];
} Point;

typedef struct {
  const IsoSectionSpace *section;
  const double *station;
  int count;
  Point *points;
} Rule;

static void AddPoint(Rule *rule, const double at[2], double weight) {
  const size_t n = (size_t)rule->section->num_functions;
  Point point = {.values = IsoAllocate(3 * n, sizeof(double))};
  double tangents[2][3] = {{0}}, normal[3];
  IsoStationPoint(rule->section, rule->station, at, point.values, point.position);
  for (size_t a = 1; a < n; a++) {
    for (size_t d = 0; d < 2; d++) IsoAddScaled(point.values[(1 + d) * n + a], rule->station + 3 * a, tangents[d]);
  }
  IsoCross(tangents[0], tangents[1], normal);
  point.weight = weight * IsoNorm(normal);
  ISO_APPEND(rule->points, rule->count) = point;
}

// Gauss points in `cells` each way, on a square or in polar coordinates.
static void Fill(Rule *rule, int cells) {
  const IsoSectionSpace *section = rule->section;
  const int order = (int)fmax(LEAST_ORDER, section->degree + 1), count = order * cells;
  double gauss[ISO_MAX_DEGREE + 1], weights[ISO_MAX_DEGREE + 1];
  IsoGaussRule(order, gauss, weights);
  const bool is_round = section->shape != ISO_RECTANGLE;
  for (int i = 0; i < count; i++) {
    const int cell = i / order, around = is_round ? 4 * count : count;
    const double share = (cell + (1 + gauss[i % order]) / 2) / cells,
                 radius = section->bore + share * (1 - section->bore);
    for (int j = 0; j < around; j++) {
      const int other = j / order;
      const double angle = 2 * M_PI * (j + 0.5) / around, across = (2 * other + 1 + gauss[j % order]) / cells - 1;
      if (is_round) AddPoint(rule, (double[]){radius * cos(angle), radius * sin(angle)}, weights[i % order] * radius);
      if (!is_round) AddPoint(rule, (double[]){2 * share - 1, across}, weights[i % order] * weights[j % order]);
    }
  }
}

// Follows a fibre of the strut to the surface, by Newton's method on the distance. Returns false if it misses.
static bool Land(const IsoLocator *solids, const double start[3], const double inward[3], double size, IsoSpot *spot) {
  double point[3] = {start[0], start[1], start[2]};
  for (int step = 0; step < RAY_STEPS && IsoLocate(solids, point, LONGEST_RAY * size, spot); step++) {
    if (spot->distance <= LANDED * size) return true;
    const double approach = (IsoDot(spot->position, inward) - IsoDot(point, inward)) / spot->distance;
    if (approach < LEAST_APPROACH) return false;
    IsoAddScaled(spot->distance / approach, inward, point);
  }
  return false;
}

// Outside the solid its field is continued in a straight line, from spot 0 on the surface and another behind that. This
// is exact for any linear field, and so for any rotation.
static void Continue(const IsoLocator *solids, Point *point) {
  const double *surface = point->spots[0].position;
  point->num_spots = 1;
  point->shares[0] = 1;
  if (point->spots[0].distance == 0 && IsoDistance(surface, point->position) <= ROUNDING * 100 * IsoNorm(surface))
    return;

  for (int halvings = 0; halvings < HALVINGS; halvings++) {
    const double depth = ldexp(1, -halvings);
    double behind[3];
    for (int x = 0; x < 3; x++) behind[x] = surface[x] + depth * (surface[x] - point->position[x]);
    if (!IsoLocate(solids, behind, 0, &point->spots[1])) continue;
    point->num_spots = 2;
    point->shares[0] = 1 + 1 / depth;
    point->shares[1] = -1 / depth;
    return;
  }
  point->num_spots = 0;
}

// Leaves the points out of contact without weight, and the others with a sum of 1.
static void FindContact(const IsoLocator *solids, const double inward[3], double size, Rule *rule) {
  double total = 0, contact = 0;
  for (Point *point = rule->points; point < rule->points + rule->count; point++) {
    if (Land(solids, point->position, inward, size, point->spots)) Continue(solids, point);
    total += point->weight;
    contact += point->num_spots ? point->weight : 0;
  }

  const bool takes_all = contact < LEAST_CONTACT * total;
  contact = 0;
  for (Point *point = rule->points; point < rule->points + rule->count; point++) {
    if (takes_all && IsoLocate(solids, point->position, INFINITY, point->spots)) Continue(solids, point);
    if (!point->num_spots) point->weight = 0;
    contact += point->weight;
  }
  for (int q = 0; contact > 0 && q < rule->count; q++) rule->points[q].weight /= contact;
}

static double Product(const Rule *rule, const double *first, const double *second) {
  double sum = 0;
  for (int q = 0; q < rule->count; q++) sum += rule->points[q].weight * first[q] * second[q];
  return sum;
}

// The section's functions, made orthonormal over the contact: [row][point]. Gives the number of rows.
static double *CreateTests(const Rule *rule, int *num_rows) {
  const size_t count = (size_t)rule->count;
  double *tests = IsoAllocate((size_t)rule->section->num_functions * count, sizeof *tests);
  *num_rows = 0;
  for (int a = 0; a < rule->section->num_functions; a++) {
    double *test = tests + *num_rows * count;
    for (size_t q = 0; q < count; q++) test[q] = rule->points[q].values[a];
    const double before = sqrt(Product(rule, test, test));
    for (const double *other = tests; other < test; other += count) {
      const double overlap = Product(rule, test, other);
      for (size_t q = 0; q < count; q++) test[q] -= overlap * other[q];
    }

    const double norm = sqrt(Product(rule, test, test));
    if (!(norm > DEPENDENT * before)) continue;
    for (size_t q = 0; q < count; q++) test[q] /= norm;
    ++*num_rows;
  }
  return tests;
}

// A control point's share in the solid's field at one point.
typedef struct {
  int node, point;
  double value;
} Term;

static Term *ListTerms(const Rule *rule, int *count) {
  Term *terms = NULL;
  IsoSolidSample sample;
  int nodes[ISO_MAX_SOLID_FUNCTIONS];
  for (int q = 0; q < rule->count; q++) {
    const Point *point = &rule->points[q];
    for (int s = 0; s < point->num_spots; s++) {
      const IsoSpot *spot = &point->spots[s];
      IsoSolidEvaluate(&spot->hex->patch->solid, spot->hex->first, spot->at, &sample);
      for (int a = IsoHexGetNodes(spot->hex, nodes) - 1; a >= 0; a--) {
        const double value = sample.values[0][a];
        if (value > ROUNDING) ISO_APPEND(terms, *count) = (Term){nodes[a], q, point->shares[s] * value};
      }
    }
  }
  IsoSort(terms, *count, sizeof *terms, IsoCompareInts);
  return terms;
}

// Each row is the integral of a test function times the gap.
static void SetRows(const Rule *rule, IsoId joint, IsoId first_id, IsoBond *bond) {
  const int n = rule->section->num_functions;
  int num_terms = 0;
  Term *terms = ListTerms(rule, &num_terms);
  double *tests = CreateTests(rule, &bond->num_rows);
  for (int a = 0; a < n; a++) ISO_APPEND(bond->nodes, bond->num_nodes) = (IsoNodeId){joint, a};
  for (int t = 0; t < num_terms; t++) {
    if (t == 0 || terms[t].node != terms[t - 1].node)
      ISO_APPEND(bond->nodes, bond->num_nodes) = (IsoNodeId){first_id + terms[t].node, 0};
  }

  bond->weights = IsoAllocate((size_t)bond->num_rows * bond->num_nodes, sizeof(double));
  for (size_t r = 0; r < (size_t)bond->num_rows; r++) {
    const double *test = tests + r * rule->count;
    double *row = bond->weights + r * bond->num_nodes;
    for (int q = 0; q < rule->count; q++) {
      for (int a = 0; a < n; a++) row[a] += rule->points[q].weight * test[q] * rule->points[q].values[a];
    }
    for (int t = 0, column = n - 1; t < num_terms; t++) {
      column += t == 0 || terms[t].node != terms[t - 1].node;
      row[column] -= rule->points[terms[t].point].weight * test[terms[t].point] * terms[t].value;
    }
  }
  free(terms);
  free(tests);
}

IsoBond IsoBondSection(const IsoLocator *solids, IsoId joint, const IsoStrutKind *kind, const double *station,
                       const double inward[3]) {
  const IsoSectionSpace *section = kind->section;
  IsoBond bond = {.size = sqrt(IsoFaceArea(section, station, NULL)), .material = kind->material};
  const double width = bond.size / sqrt(1 - section->bore * section->bore);
  IsoSpot middle;
  IsoLocate(solids, station, INFINITY, &middle);

  Rule rule = {section, station, 0, NULL};
  Fill(&rule,
       section->elements * (int)fmin(MOST_CELLS, 1 + ceil(width / IsoSpotElementWidth(&middle) / section->elements)));
  FindContact(solids, inward, width, &rule);
  SetRows(&rule, joint, solids->continuum->first_id, &bond);
  for (int q = 0; q < rule.count; q++) free(rule.points[q].values);
  free(rule.points);
  return bond;
}
