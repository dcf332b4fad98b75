// What the load parameter means: the factors on loads and supports, and the macroscopic path.
#pragma once

// Loads and prescribed displacements are linear in these numbers.
typedef struct {
  double ramped, constant;  // factors on loads with and without `ramp`; supports are ramped
  double gradient[9];       // H = F - I, where it is prescribed
  double stress[9];         // where it is not
} IsoLoading;

// Straight legs between corners. The load parameter is k at corner k, and corner 0 is no load.
typedef struct {
  int num_legs;         // 0 if only the stiffness is wanted
  IsoLoading *corners;  // [num_legs + 1], and at least two
} IsoSchedule;

// These two leave `constant` at 0.
IsoLoading IsoScheduleAt(const IsoSchedule *schedule, double load);
// The derivative on the leg that goes on from `load`.
IsoLoading IsoScheduleRate(const IsoSchedule *schedule, double load);
