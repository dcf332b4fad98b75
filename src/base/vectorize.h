// For hot loops outside the element's kernel.
#pragma once

#include <stdlib.h>

// Compiles a function once per instruction set; the loader picks the best that the CPU has.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define ISO_VECTORIZED __attribute__((target_clones("avx512f", "fma", "default")))
#else
#define ISO_VECTORIZED
#endif
