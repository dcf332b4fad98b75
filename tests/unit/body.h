// What every elastic body must satisfy, whether it is a strut or a joint, and the dense algebra to check it.
#pragma once

#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/tensor.h"
#include "material/material.h"
#include "near.h"

// Vectors are [function][3].
typedef struct Body Body;
struct Body {
  int size;
  double *reference;  // the coefficients of X
  IsoMaterial material;
  // Returns false if the state is refused. `tangent` is dense, and may be NULL.
  bool (*evaluate)(Body *body, const double *displacement, const double *previous, double *energy, double *force,
                   double *tangent);
};

// A check as the state of a cmocka test.
typedef struct {
  void (*check)(Body *body);
} Check;

static inline IsoMaterial TestMaterial(int law) { return (IsoMaterial){ISO_MATERIAL_LAWS[law], 80, 0.3, {80, 0.3}}; }

static inline double *Zeros(int count) { return IsoAllocate((size_t)count, sizeof(double)); }

// Uniform between -amplitude and amplitude.
static inline double *Noise(int count, int seed, double amplitude) {
  double *values = Zeros(count);
  for (int i = 0; i < count; i++) values[i] = amplitude * (2 * IsoUniform((uint64_t)seed, 0, (uint64_t)i) - 1);
  return values;
}

static inline void FreeAll(double *const arrays[]) {
  for (; *arrays; arrays++) free(*arrays);
}
#define FREE_ALL(...) FreeAll((double *[]){__VA_ARGS__, NULL})

static inline double Dot(int count, const double *a, const double *b) {
  double sum = 0;
  for (int i = 0; i < count; i++) sum += a[i] * b[i];
  return sum;
}

static inline double Norm(int count, const double *a) { return sqrt(Dot(count, a, a)); }

static inline double *Product(int size, const double *matrix, const double *vector) {
  double *product = Zeros(size);
  for (int i = 0; i < size; i++) product[i] = Dot(size, matrix + i * size, vector);
  return product;
}

// a + factor b, in a new array.
static inline double *Sum(int count, const double *a, double factor, const double *b) {
  double *sum = Zeros(count);
  for (int i = 0; i < count; i++) sum[i] = a[i] + factor * b[i];
  return sum;
}

static inline double RelativeError(int count, const double *values, const double *expected) {
  double *difference = Sum(count, values, -1, expected);
  const double error = Norm(count, difference) / Norm(count, expected);
  free(difference);
  return error;
}
#define ASSERT_SAME(count, values, expected, tolerance) \
  ASSERT_NEAR(RelativeError(count, values, expected), 0, tolerance)

// In rising order.
static inline double *Eigenvalues(int size, const double *matrix) {
  double *copy = IsoCopy(matrix, (size_t)size * size, sizeof(double)), *values = Zeros(size);
  assert_int_equal(LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'L', size, copy, size, values), 0);
  free(copy);
  return values;
}

// 2.1 radians about (2, 3, 6) / 7, by Rodrigues' formula.
static inline void LargeRotation(double rotation[9]) {
  const double axis[3] = {2.0 / 7, 3.0 / 7, 6.0 / 7}, angle = 2.1;
  const double skew[9] = {0, -axis[2], axis[1], axis[2], 0, -axis[0], -axis[1], axis[0], 0};
  for (int e = 0; e < 9; e++) {
    rotation[e] = cos(angle) * (e % 4 == 0) + sin(angle) * skew[e] + (1 - cos(angle)) * axis[e / 3] * axis[e % 3];
  }
}

// The matrix times each three entries.
static inline double *Mapped(int count, const double matrix[9], const double *vectors) {
  double *mapped = Zeros(count);
  for (int i = 0; i < count; i += 3) IsoMultiplyVector(matrix, vectors + i, mapped + i);
  return mapped;
}

// The displacement of x = F (X + u).
static inline double *Superpose(const Body *body, const double gradient[9], const double *displacement) {
  double *shape = Sum(body->size, body->reference, 1, displacement), *mapped = Mapped(body->size, gradient, shape);
  double *moved = Sum(body->size, mapped, -1, body->reference);
  FREE_ALL(shape, mapped);
  return moved;
}

// Far from any symmetry, with strains of several percent under a large rotation.
static inline double *DeformedState(const Body *body, int seed) {
  double rotation[9], *noise = Noise(body->size, seed, 0.004);
  double *strained = Superpose(body, (double[]){1.06, 0.05, 0, -0.02, 0.97, 0.04, 0.03, 0, 1.02}, noise);
  LargeRotation(rotation);
  double *state = Superpose(body, rotation, strained);
  FREE_ALL(noise, strained);
  return state;
}

typedef struct {
  double energy, *force, *tangent;
} Response;

static inline Response RespondAfter(Body *body, const double *displacement, const double *previous, bool with_tangent) {
  Response response = {.force = Zeros(body->size), .tangent = with_tangent ? Zeros(body->size * body->size) : NULL};
  assert_true(body->evaluate(body, displacement, previous, &response.energy, response.force, response.tangent));
  return response;
}

static inline Response Respond(Body *body, const double *displacement, bool with_tangent) {
  return RespondAfter(body, displacement, displacement, with_tangent);
}

// Central differences along a random direction, which meets every entry.
static inline void CheckDerivatives(Body *body) {
  const int n = body->size;
  const double step = 1e-6;
  double *state = DeformedState(body, 1), *direction = Noise(n, 2, 1);
  double *ahead = Sum(n, state, step, direction), *behind = Sum(n, state, -step, direction);
  const Response here = Respond(body, state, true);
  const Response plus = Respond(body, ahead, false), minus = Respond(body, behind, false);
  ASSERT_NEAR((plus.energy - minus.energy) / (2 * step), Dot(n, here.force, direction), 1e-7 * Norm(n, here.force));
  double *change = Sum(n, plus.force, -1, minus.force), *span = Sum(n, ahead, -1, behind);
  double *predicted = Product(n, here.tangent, span);
  // With a nonlinear law, a strut's tangent is that before the last small correction of its enhanced strain.
  ASSERT_SAME(n, predicted, change, body->material.law->is_linear ? 1e-8 : 1e-6);
  FREE_ALL(state, direction, ahead, behind, here.force, here.tangent, plus.force, minus.force, change, span, predicted);
}

// A rotation strains nothing, and turns the forces of a strained body with it.
static inline void CheckObjectivity(Body *body) {
  const int n = body->size;
  double rotation[9];
  LargeRotation(rotation);
  double *rest = Zeros(n), *rigid = Superpose(body, rotation, rest);
  double *state = DeformedState(body, 3), *turned = Superpose(body, rotation, state);
  const Response unstrained = Respond(body, rigid, false);
  const Response before = Respond(body, state, false), after = Respond(body, turned, false);
  double *expected = Mapped(n, rotation, before.force);
  ASSERT_NEAR(unstrained.energy, 0, 1e-22 * before.energy);
  ASSERT_NEAR(Norm(n, unstrained.force), 0, 1e-11 * Norm(n, before.force));
  ASSERT_NEAR(after.energy, before.energy, 1e-11 * before.energy);
  ASSERT_SAME(n, after.force, expected, 1e-11);
  FREE_ALL(rest, rigid, state, turned, unstrained.force, before.force, after.force, expected);
}

static inline void CheckSixZeroModes(Body *body) {
  const int n = body->size;
  double *rest = Zeros(n);
  const Response response = Respond(body, rest, true);
  double *values = Eigenvalues(n, response.tangent);
  for (int k = 0; k < 6; k++) ASSERT_NEAR(values[k], 0, 1e-13 * values[n - 1]);
  assert_true(values[6] > 1e-8 * values[n - 1]);
  FREE_ALL(rest, response.force, response.tangent, values);
}

// At strains of 1e-10 the response is linear to that order, so a formula that cancels against 1 would show.
static inline void CheckTinyStrains(Body *body) {
  const int n = body->size;
  double *rest = Zeros(n), *tiny = Noise(n, 4, 1e-10);
  const Response linear = Respond(body, rest, true), response = Respond(body, tiny, false);
  double *expected = Product(n, linear.tangent, tiny);
  ASSERT_SAME(n, response.force, expected, 1e-8);
  ASSERT_NEAR(response.energy, Dot(n, expected, tiny) / 2, 1e-8 * response.energy);
  FREE_ALL(rest, tiny, linear.force, linear.tangent, response.force, expected);
}

static inline void CheckInversionIsRefused(Body *body) {
  double *rest = Zeros(body->size), *mirrored = Superpose(body, (double[]){1, 0, 0, 0, 1, 0, 0, 0, -1}, rest), energy;
  assert_false(body->evaluate(body, mirrored, mirrored, &energy, rest, NULL));
  FREE_ALL(rest, mirrored);
}

// MIP changes the force only to fourth order in the last step, and the tangent to second.
static inline void CheckMixedStressIsConsistent(Body *body) {
  const int n = body->size;
  double *state = DeformedState(body, 5), *direction = Noise(n, 6, 1), errors[2];
  const Response exact = Respond(body, state, true);
  for (int k = 0; k < 2; k++) {
    double *previous = Sum(n, state, k ? 1e-4 : 2e-4, direction);
    const Response mixed = RespondAfter(body, state, previous, true);
    ASSERT_SAME(n, mixed.force, exact.force, 1e-8);
    errors[k] = RelativeError(n * n, mixed.tangent, exact.tangent);
    FREE_ALL(previous, mixed.force, mixed.tangent);
  }
  ASSERT_NEAR(errors[0] / errors[1], 4, 0.01);
  FREE_ALL(state, direction, exact.force, exact.tangent);
}

// The textbook energy density and Cauchy stress of the two laws, written with F rather than the strain.
static inline double HomogeneousState(const IsoMaterial *material, const double gradient[9], double cauchy[6]) {
  const double lambda = IsoLameModulus(material), mu = IsoShearModulus(material), volume = IsoDeterminant(gradient);
  const bool is_svk = strcmp(material->law->name, "svk") == 0;
  double left[9];  // b = F F^T
  for (int e = 0; e < 9; e++) left[e] = IsoDot(gradient + e / 3 * 3, gradient + e % 3 * 3);
  const double trace = left[0] + left[4] + left[8], dilatation = (trace - 3) / 2;
  for (int v = 0; v < 6; v++) {
    const int i = ISO_VOIGT_PAIR[v][0], j = ISO_VOIGT_PAIR[v][1];
    const double b = left[3 * i + j], square = IsoDot(left + 3 * i, left + 3 * j);
    cauchy[v] = is_svk ? lambda * dilatation * b + mu * (square - b) : mu * b + (i == j) * (lambda * log(volume) - mu);
    cauchy[v] /= volume;
  }
  if (is_svk) return lambda / 2 * dilatation * dilatation + mu / 4 * (Dot(9, left, left) - 2 * trace + 3);
  return lambda / 2 * log(volume) * log(volume) + mu * dilatation - mu * log(volume);
}
