#include "element/strut_kernel.h"

#include <string.h>

// The files of lanes/ are compiled once for each of these.
extern const IsoStrutKernel IsoStrutKernel_generic;
#if defined(__x86_64__)
extern const IsoStrutKernel IsoStrutKernel_avx2, IsoStrutKernel_avx512;
#endif

static bool Matches(const IsoStrutKernel *kernel, const char *name) { return !name || !strcmp(name, kernel->name); }

const IsoStrutKernel *IsoStrutKernelSelect(const char *name) {
#if defined(__x86_64__)
  const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (has_avx2 && __builtin_cpu_supports("avx512f") && Matches(&IsoStrutKernel_avx512, name)) {
    return &IsoStrutKernel_avx512;
  }
  if (has_avx2 && Matches(&IsoStrutKernel_avx2, name)) return &IsoStrutKernel_avx2;
#endif
  return Matches(&IsoStrutKernel_generic, name) ? &IsoStrutKernel_generic : NULL;
}

void IsoStrutGetCondensed(const IsoStrutTables *tables, const double *matrix, int lanes, int lane, double *condensed) {
  const int m = tables->station_size, gap = tables->size - 2 * m;
  for (int j = 0; j < 2 * m; j++) {
    const double *column = matrix + (ptrdiff_t)tables->column_start[j < m ? j : j + gap] * lanes + lane;
    for (int i = j; i < 2 * m; i++) {
      condensed[2 * m * i + j] = condensed[2 * m * j + i] = column[(ptrdiff_t)(i < m ? i : i + gap) * lanes];
    }
  }
}
