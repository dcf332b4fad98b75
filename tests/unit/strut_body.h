// A strut as a Body, and the kinds of strut that the tests go through.
#pragma once

#include "body.h"
#include "element/strut_kernel.h"

#define STRUT_LENGTH 6.0
#define HALF_WIDTH 0.5
#define HALF_HEIGHT 0.4  // of rectangles and ellipses

typedef enum { STRAIGHT, TAPERED, CURVED, NUM_FORMS } Form;  // a curved strut is tapered and twisted too

typedef struct {
  int law;
  bool ans;
  IsoEnhancement eas;
  int degree, elements;
  IsoShape shape;
  int section_degree, section_elements;
  Form form;
} StrutOptions;

typedef struct {
  Body body;
  StrutOptions options;
  IsoStrutKind kind;
  IsoStrutTables *tables;
  const IsoStrutKernel *kernel;
} Strut;

static inline double *Interleave(int size, int lanes, const double *const arrays[]) {
  double *batch = IsoAllocateAligned(sizeof(double) * size * lanes);
  for (int i = 0; arrays && i < size * lanes; i++) batch[i] = arrays[i % lanes][i / lanes];
  return batch;
}

static inline void GetLane(int size, int lanes, int lane, const double *batch, double *values) {
  for (int i = 0; i < size; i++) values[i] = batch[i * lanes + lane];
}

static inline void GetDense(const IsoStrutTables *tables, int lanes, int lane, const double *matrix, double *dense) {
  for (int j = 0; j < tables->size; j++) {
    for (int i = j; i < tables->size; i++) {
      const double entry = i < tables->column_end[j] ? matrix[(tables->column_start[j] + i) * lanes + lane] : 0;
      dense[i * tables->size + j] = dense[j * tables->size + i] = entry;
    }
  }
}

// One net for each lane. The caller destroys the job.
static inline IsoStrutJob CreateJob(const Strut *strut, const double *const reference[],
                                    const double *const displacement[], const double *const previous[]) {
  const int size = strut->body.size, lanes = strut->kernel->lanes;
  return (IsoStrutJob){.material = &strut->body.material,
                       .reference = Interleave(size, lanes, reference),
                       .displacement = Interleave(size, lanes, displacement),
                       .previous = Interleave(size, lanes, previous),
                       .energy = Interleave(1, lanes, NULL),
                       .force = Interleave(size, lanes, NULL),
                       .matrix = Interleave((int)strut->tables->matrix_size, lanes, NULL)};
}

static inline bool RunJob(const Strut *strut, const IsoStrutJob *job) {
  IsoStrutWork *work = strut->kernel->create_work(strut->tables);
  const bool valid = strut->kernel->evaluate(work, job);
  free(work);
  return valid;
}

static inline void DestroyJob(IsoStrutJob *job) {
  FREE_ALL((double *)job->reference, (double *)job->displacement, (double *)job->previous, job->energy, job->force,
           job->matrix);
}

// The same strut in every lane.
static inline IsoStrutJob CreateUniformJob(const Strut *strut, const double *displacement, const double *previous) {
  const double *nets[3][ISO_MAX_LANES];
  for (int lane = 0; lane < ISO_MAX_LANES; lane++) {
    nets[0][lane] = strut->body.reference;
    nets[1][lane] = displacement;
    nets[2][lane] = previous;
  }
  return CreateJob(strut, nets[0], nets[1], nets[2]);
}

static inline bool EvaluateStrut(Body *body, const double *displacement, const double *previous, double *energy,
                                 double *force, double *tangent) {
  const Strut *strut = (Strut *)body;
  IsoStrutJob job = CreateUniformJob(strut, displacement, previous), asked = job;
  if (!tangent) asked.matrix = NULL;
  const bool valid = RunJob(strut, &asked);
  *energy = job.energy[0];
  GetLane(body->size, strut->kernel->lanes, 0, job.force, force);
  if (tangent) GetDense(strut->tables, strut->kernel->lanes, 0, job.matrix, tangent);
  DestroyJob(&job);
  return valid;
}

static inline bool IsRound(IsoShape shape) { return shape == ISO_CIRCLE || shape == ISO_TUBE; }

// It starts along x. A curved strut turns by one radian about z.
static inline void ShapeStation(const StrutOptions *options, double along, double station[9]) {
  const double bend = options->form == CURVED ? along : 0, twist = bend / 2;
  const double scale = options->form == STRAIGHT ? 1 : 1 - 0.3 * along;
  const double normal[3] = {-sin(bend), cos(bend), 0}, height = IsRound(options->shape) ? HALF_WIDTH : HALF_HEIGHT;
  station[0] = STRUT_LENGTH * (options->form == CURVED ? sin(bend) : along);
  station[1] = STRUT_LENGTH * (1 - cos(bend));
  for (int x = 0; x < 3; x++) {
    station[3 + x] = scale * HALF_WIDTH * (cos(twist) * normal[x] + sin(twist) * (x == 2));
    station[6 + x] = scale * height * (cos(twist) * (x == 2) - sin(twist) * normal[x]);
  }
}

static inline Strut CreateStrut(StrutOptions options) {
  const double bore = options.shape == ISO_TUBE ? 0.6 : 0;
  Strut strut = {
      .options = options,
      .kind = {.axis = IsoAxisCreateUniform(options.degree, options.elements),
               .section = IsoSectionSpaceCreate(options.shape, bore, options.section_degree, options.section_elements)},
      .kernel = IsoStrutKernelSelect(NULL)};
  const int size = IsoNetSize(&strut.kind), m = IsoStationSize(&strut.kind);
  strut.body = (Body){size, Zeros(size), TestMaterial(options.law), EvaluateStrut};
  for (int i = 0; i < strut.kind.axis.num_stations; i++) {
    ShapeStation(&options, IsoAxisGreville(&strut.kind.axis, i), strut.body.reference + i * m);
    if (options.form == CURVED) strut.kind.axis.weights[i] = 1 - 0.1 * (i % 2);
  }
  strut.tables = IsoStrutTablesCreate(&strut.kind, options.ans, options.eas);
  return strut;
}

static inline void DestroyStrut(Strut *strut) {
  IsoStrutTablesDestroy(strut->tables);
  IsoSectionSpaceDestroy(strut->kind.section);
  IsoAxisDestroy(&strut->kind.axis);
  free(strut->body.reference);
}

// One Newton step of a cantilever, clamped at its first station. `loads` is a net. Returns the step's length.
static inline double StepNewtonUnder(Strut *strut, const double *loads, bool mip, double *displacement,
                                     double *previous) {
  const int n = strut->body.size, m = strut->tables->station_size;
  const Response response = RespondAfter(&strut->body, displacement, mip ? previous : displacement, true);
  lapack_int *pivots = IsoAllocate((size_t)n, sizeof *pivots);
  double *step = response.force + m;
  for (int i = 0; i < n; i++) response.force[i] -= loads[i];
  assert_int_equal(LAPACKE_dgesv(LAPACK_COL_MAJOR, n - m, 1, response.tangent + m * n + m, n, pivots, step, n - m), 0);
  memcpy(previous, displacement, sizeof(double) * n);
  for (int i = m; i < n; i++) displacement[i] -= step[i - m];
  const double length = Norm(n - m, step);
  free(pivots);
  FREE_ALL(response.force, response.tangent);
  return length;
}

// The same with a force at the last station.
static inline double StepNewton(Strut *strut, const double load[3], bool mip, double *displacement, double *previous) {
  double *loads = Zeros(strut->body.size);
  memcpy(loads + strut->body.size - strut->tables->station_size, load, sizeof(double[3]));
  const double length = StepNewtonUnder(strut, loads, mip, displacement, previous);
  free(loads);
  return length;
}

// The strut in hand, for the message of a failed test.
static StrutOptions current_options;
static bool is_checking;

static inline void CheckStrut(StrutOptions options, void (*check)(Body *body)) {
  Strut strut = CreateStrut(options);
  current_options = options;
  is_checking = true;
  check(&strut.body);
  is_checking = false;
  DestroyStrut(&strut);
}

static inline int NameFailedStrut(void **state) {
  const StrutOptions *o = &current_options;
  (void)state;
  if (is_checking) {
    print_error("law %d, ans %d, eas %d, degree %d, shape %d, section degree %d and elements %d, form %d\n", o->law,
                o->ans, (int)o->eas, o->degree, (int)o->shape, o->section_degree, o->section_elements, (int)o->form);
  }
  is_checking = false;
  return 0;
}
#define STRUT_TEST(test) cmocka_unit_test_teardown(test, NameFailedStrut)

// Every material and switch. The four plain sections take degrees 1 to 5 and every form; the richer ones, which cost
// far more, take one degree and form each.
static inline void ForEveryStrut(void (*check)(Body *body)) {
  static const StrutOptions rich[] = {
      {.degree = 2, .shape = ISO_RECTANGLE, .section_degree = 1, .section_elements = 2, .form = CURVED},
      {.degree = 3, .shape = ISO_RECTANGLE, .section_degree = 1, .section_elements = 3, .form = STRAIGHT},
      {.degree = 3, .shape = ISO_RECTANGLE, .section_degree = 2, .section_elements = 1, .form = CURVED},
      {.degree = 1, .shape = ISO_RECTANGLE, .section_degree = 2, .section_elements = 2, .form = STRAIGHT},
      {.degree = 2, .shape = ISO_RECTANGLE, .section_degree = 3, .section_elements = 1, .form = TAPERED},
      {.degree = 2, .shape = ISO_CIRCLE, .section_degree = 2, .section_elements = 1, .form = STRAIGHT},
      {.degree = 2, .shape = ISO_ELLIPSE, .section_degree = 2, .section_elements = 1, .form = CURVED},
      {.degree = 1, .shape = ISO_TUBE, .section_degree = 3, .section_elements = 1, .form = TAPERED}};
  const int num_rich = sizeof rich / sizeof *rich, num_plain = 5 * 4 * NUM_FORMS;
  for (int law = 0; ISO_MATERIAL_LAWS[law]; law++) {
    for (int k = 0; k < 2 * ISO_NUM_ENHANCEMENTS * (num_plain + num_rich); k++) {
      const int index = k / (2 * ISO_NUM_ENHANCEMENTS);
      StrutOptions options = {.degree = 1 + index % 5, .shape = (IsoShape)(index / 5 % 4), .form = (Form)(index / 20)};
      options.section_degree = options.section_elements = 1;
      if (index >= num_plain) options = rich[index - num_plain];
      options.law = law;
      options.ans = k & 1;
      options.eas = (IsoEnhancement)(k / 2 % ISO_NUM_ENHANCEMENTS);
      if (options.eas == ISO_ENHANCE_AREA && (IsRound(options.shape) || options.section_degree > 1)) continue;
      options.elements = 2;
      CheckStrut(options, check);
    }
  }
}
