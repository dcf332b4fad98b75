// One double for each strut of a batch. The files of this folder are compiled once per instruction set.
#pragma once

#include "element/strut_kernel.h"

// The build sets LANES to 8 for AVX-512, to 4 for AVX2, and to 2 for any CPU.
#if LANES == 8
#define LANES_NAME "avx512"
#elif LANES == 4
#define LANES_NAME "avx2"
#else
#define LANES_NAME "generic"
#endif
// After a declaration, gives each instruction set's copy its own name for the linker.
#define PER_ISA(name) __asm__(#name "_" LANES_NAME)

typedef double Lanes __attribute__((vector_size(LANES * sizeof(double)), may_alias));
typedef __typeof__((Lanes){0} > 0) Mask;  // what a comparison gives: all bits set in the lanes where it holds

#define ZERO ((Lanes){0})

static inline Lanes Abs(Lanes x) { return (Lanes)((Mask)x & ~(Mask)(-ZERO)); }

// sum += factor a, for `count` components. The first has a factor for each lane, and the second one for all.
static inline void AddScaled(int count, Lanes factor, const Lanes *a, Lanes *sum) {
  for (int i = 0; i < count; i++) sum[i] += factor * a[i];
}
static inline void AddWeighted(int count, double weight, const Lanes *a, Lanes *sum) {
  AddScaled(count, weight - ZERO, a, sum);
}

static inline Lanes Dot(const Lanes a[3], const Lanes b[3]) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

static inline Lanes Dot6(const Lanes a[6], const Lanes b[6]) {
  return Dot(a, b) + a[3] * b[3] + a[4] * b[4] + a[5] * b[5];
}

// Keeps the compiler from loading a value again for each product that uses it, which makes loads the bottleneck.
static inline Lanes InRegister(Lanes x) {
#if defined(__x86_64__) && defined(__AVX2__)
  __asm__("" : "+v"(x));
#endif
  return x;
}

static inline void Cross(const Lanes a[3], const Lanes b[3], Lanes product[3]) {
  product[0] = a[1] * b[2] - a[2] * b[1];
  product[1] = a[2] * b[0] - a[0] * b[2];
  product[2] = a[0] * b[1] - a[1] * b[0];
}

static inline bool Any(Mask mask) {
  long long bits = 0;
  for (int lane = 0; lane < LANES; lane++) bits |= mask[lane];
  return bits != 0;
}

// False for a NaN.
static inline bool AllPositive(Lanes x) { return !Any(~(x > 0)); }

// As in IsoStrutKernel.
void IsoCondense(const IsoStrutTables *tables, double *matrix, const double *shift, int negative[])
    PER_ISA(IsoCondense);
void IsoForward(const IsoStrutTables *tables, const double *matrix, double *vector) PER_ISA(IsoForward);
void IsoBackward(const IsoStrutTables *tables, const double *matrix, double *vector) PER_ISA(IsoBackward);
void IsoMultiply(const IsoStrutTables *tables, const double *matrix, const double *x, double *y) PER_ISA(IsoMultiply);
