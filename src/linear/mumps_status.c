#include "linear/mumps_status.h"

#include <stdio.h>
#include <string.h>

enum {
  NO_REALS_FOR_ANALYSIS = -5,
  SINGULAR_PATTERN = -6,
  NO_INTEGERS_FOR_ANALYSIS = -7,
  FEW_INTEGERS = -8,
  FEW_REALS = -9,
  SINGULAR = -10,
  NO_MEMORY = -13,
  SEND_BUFFER = -17,
  OVER_LIMIT = -19,
  RECEIVE_BUFFER = -20,
};

bool IsoMumpsWantsRoom(int status) {
  return status == FEW_INTEGERS || status == FEW_REALS || status == SEND_BUFFER || status == RECEIVE_BUFFER;
}

bool IsoMumpsIsSingular(int status) { return status == SINGULAR || status == SINGULAR_PATTERN; }

static bool LacksMemory(int status) {
  return IsoMumpsWantsRoom(status) || status == NO_MEMORY || status == OVER_LIMIT || status == NO_REALS_FOR_ANALYSIS ||
         status == NO_INTEGERS_FOR_ANALYSIS;
}

void IsoMumpsCheck(int status, int detail, int limit, const char *prefix, IsoHalt *halt) {
  const bool is_coarse = strstr(prefix, "coarse_") != NULL;
  const char *problem = is_coarse ? "the coarse problem" : "the tangent";
  char advice[160];
  if (status >= 0 || IsoMumpsIsSingular(status) || halt->cause) return;

  halt->cause = LacksMemory(status) ? ISO_HALT_MEMORY : ISO_HALT_SOLVER;
  if (halt->cause == ISO_HALT_SOLVER) {
    (void)snprintf(advice, sizeof advice, "MUMPS's manual explains these numbers");
  } else if (limit > 0 && (status == OVER_LIMIT || status == FEW_REALS)) {
    (void)snprintf(advice, sizeof advice, "-%smat_mumps_icntl_23 allows it only %d MB a rank: raise or remove that",
                   prefix, limit);
  } else if (is_coarse) {
    (void)snprintf(advice, sizeof advice,
                   "Use more nodes, or multigrid: -coarse_direct_limit 0 -coarse_fallback_limit 0");
  } else {
    (void)snprintf(advice, sizeof advice, "Use more nodes, or keep the factor on disk: -%smat_mumps_icntl_22 1",
                   prefix);
  }
  IsoFail(&halt->error, (IsoSource){0}, "MUMPS %s as it factored %s (INFOG(1) = %d, INFOG(2) = %d). %s",
          halt->cause == ISO_HALT_MEMORY ? "ran out of memory" : "failed", problem, status, detail, advice);
}
