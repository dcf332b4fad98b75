// From a case's loads, steps and macroscopic path to the plain values that the model takes.
#include <math.h>

#include "case/readers.h"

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

// Of a free pair F_ij, F_ji, one is held to rule out rigid rotation: the axis that is loaded harder keeps its
// direction; with equal loads or a shear stress, the first axis does.
static bool IsUnknown(const IsoHomogenization *homogenization, int entry) {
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

static bool IsConservative(const IsoCase *input) {
  for (int l = 0; l < input->conditions.num_loads; l++) {
    if (input->conditions.loads[l].type == ISO_LOAD_MOMENT || input->conditions.loads[l].type == ISO_LOAD_PRESSURE)
      return false;
  }
  const IsoHomogenization *homogenization = &input->homogenization;
  for (int p = 0; homogenization->cauchy && p < homogenization->num_points; p++) {
    if (!IsPressure(homogenization, homogenization->path[p].stress)) return false;
  }
  return true;
}

static IsoSchedule CreateSchedule(IsoArena *arena, const IsoHomogenization *homogenization, const IsoSteps *steps) {
  const int num_factors = steps->num_factors ? steps->num_factors : 1;
  IsoSchedule schedule = {.num_legs = homogenization->enabled ? homogenization->num_points : num_factors};
  schedule.corners = IsoArenaAllocate(arena, (size_t)schedule.num_legs + 2, sizeof(IsoLoading));
  for (int leg = 0; leg < schedule.num_legs; leg++) {
    IsoLoading *end = &schedule.corners[leg + 1];
    end->ramped = steps->num_factors ? steps->factors[leg] : 1;
    for (int e = 0; e < 9 && homogenization->enabled; e++) {
      if (homogenization->free[e]) {
        end->stress[e] = homogenization->path[leg].stress[e];
      } else {
        end->gradient[e] = homogenization->path[leg].gradient[e] - (e % 4 == 0);
      }
    }
  }
  return schedule;
}

void IsoSetConditions(IsoArena *arena, IsoCase *input) {
  const IsoHomogenization *homogenization = &input->homogenization;
  IsoConditions *conditions = &input->conditions;
  conditions->schedule = CreateSchedule(arena, homogenization, &input->steps);
  conditions->is_conservative = IsConservative(input);
  conditions->is_homogenized = homogenization->enabled;
  conditions->cauchy = homogenization->cauchy;
  conditions->source = (IsoSource){input->path, 1};
  for (int e = 0; e < 9; e++) conditions->is_free[e] = IsUnknown(homogenization, e);
}
