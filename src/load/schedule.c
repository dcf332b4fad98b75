#include "load/schedule.h"

#include <math.h>

// The first and last legs go on beyond their ends, where arc-length continuation may wander.
static int FindLeg(const IsoSchedule *schedule, double load) {
  return (int)fmax(0, fmin(floor(load), schedule->num_legs - 1));
}

static IsoLoading Combine(const IsoSchedule *schedule, int leg, double of_start, double of_end) {
  const IsoLoading *start = &schedule->corners[leg], *end = start + 1;
  IsoLoading sum = {.ramped = of_start * start->ramped + of_end * end->ramped};
  for (int e = 0; e < 9; e++) {
    sum.gradient[e] = of_start * start->gradient[e] + of_end * end->gradient[e];
    sum.stress[e] = of_start * start->stress[e] + of_end * end->stress[e];
  }
  return sum;
}

IsoLoading IsoScheduleAt(const IsoSchedule *schedule, double load) {
  const int leg = FindLeg(schedule, load);
  return Combine(schedule, leg, 1 - (load - leg), load - leg);
}

IsoLoading IsoScheduleRate(const IsoSchedule *schedule, double load) {
  return Combine(schedule, FindLeg(schedule, load), -1, 1);
}
