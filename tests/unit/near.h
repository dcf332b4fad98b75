// cmocka, and a comparison of doubles: its own works in single precision.
#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define ASSERT_NEAR(value, expected, tolerance) AssertNear(value, expected, tolerance, __FILE__, __LINE__)

static inline void AssertNear(double value, double expected, double tolerance, const char *file, int line) {
  if (fabs(value - expected) <= tolerance) return;
  print_error("%.17g is not within %g of %.17g\n", value, tolerance, expected);
  _fail(file, line);
}
