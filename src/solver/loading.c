#include "solver/loading.h"

#include <math.h>
#include <stddef.h>

int IsoCountLegs(const IsoCase *input) {
  if (input->homogenization.enabled) return input->homogenization.num_points;
  return input->steps.num_factors ? input->steps.num_factors : 1;
}

// The loading after `legs` whole legs.
static IsoLoading Corner(const IsoCase *input, int legs) {
  IsoLoading loading = {.constant = 1};
  if (legs == 0 || legs > IsoCountLegs(input)) return loading;
  loading.ramped = input->steps.num_factors ? input->steps.factors[legs - 1] : 1;
  for (int e = 0; e < 9 && input->homogenization.enabled; e++) {
    const IsoPathPoint *point = &input->homogenization.path[legs - 1];
    loading.gradient[e] = input->homogenization.free[e] ? 0 : point->gradient[e] - (e % 4 == 0);
    loading.stress[e] = input->homogenization.free[e] ? point->stress[e] : 0;
  }
  return loading;
}

// The first and last legs go on beyond their ends, where arc-length continuation may wander.
static int LegFrom(const IsoCase *input, double load) {
  return (int)fmax(0, fmin(floor(load), IsoCountLegs(input) - 1));
}

static IsoLoading Combine(const IsoCase *input, int leg, double of_start, double of_end) {
  const IsoLoading start = Corner(input, leg), end = Corner(input, leg + 1);
  IsoLoading sum = {.ramped = of_start * start.ramped + of_end * end.ramped, .constant = round(of_start + of_end)};
  for (int e = 0; e < 9; e++) {
    sum.gradient[e] = of_start * start.gradient[e] + of_end * end.gradient[e];
    sum.stress[e] = of_start * start.stress[e] + of_end * end.stress[e];
  }
  return sum;
}

IsoLoading IsoLoadingAt(const IsoCase *input, double load) {
  const int leg = LegFrom(input, load);
  return Combine(input, leg, 1 - (load - leg), load - leg);
}

IsoLoading IsoLoadingRate(const IsoCase *input, double load) { return Combine(input, LegFrom(input, load), -1, 1); }

// How hard the path drives an entry: infinitely if it is a prescribed strain, else by its largest stress.
static double Drive(const IsoHomogenization *homogenization, int entry) {
  double drive = 0;
  for (const IsoPathPoint *point = homogenization->path; point < homogenization->path + homogenization->num_points;
       point++) {
    if (!homogenization->free[entry] && point->gradient[entry] != (entry % 4 == 0)) return INFINITY;
    if (homogenization->free[entry]) drive = fmax(drive, fabs(point->stress[entry]));
  }
  return drive;
}

bool IsoGradientIsFree(const IsoHomogenization *homogenization, int entry) {
  const int i = entry / 3, j = entry % 3, low = i < j ? i : j, high = i < j ? j : i;
  if (i == j || !homogenization->free[entry] || !homogenization->free[3 * j + i]) return homogenization->free[entry];
  const bool keeps_high =
      Drive(homogenization, 3 * low + high) == 0 && Drive(homogenization, 4 * high) > Drive(homogenization, 4 * low);
  return j != (keeps_high ? high : low);
}

// On the free entries, a Cauchy stress has the potential p J only if it is a pressure.
static bool IsPressure(const IsoHomogenization *homogenization, const double stress[9]) {
  const double *normal = NULL;
  for (int e = 0; e < 9; e++) {
    if (!homogenization->free[e]) continue;
    if (e % 4 == 0 && !normal) normal = &stress[e];
    if (stress[e] != (e % 4 == 0 ? *normal : 0)) return false;
  }
  return true;
}

bool IsoLoadsAreConservative(const IsoCase *input) {
  for (int l = 0; l < input->num_loads; l++) {
    if (input->loads[l].type == ISO_LOAD_MOMENT || input->loads[l].type == ISO_LOAD_PRESSURE) return false;
  }
  const IsoHomogenization *homogenization = &input->homogenization;
  for (int p = 0; homogenization->cauchy && p < homogenization->num_points; p++) {
    if (!IsPressure(homogenization, homogenization->path[p].stress)) return false;
  }
  return true;
}
