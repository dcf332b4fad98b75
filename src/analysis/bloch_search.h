// The highest point of a function with period 1 in two or three coordinates: a grid, and then a climb from its peaks.
#pragma once

#include "base/team.h"

typedef struct {
  double at[3], height;
} IsoPeak;

typedef struct {
  // Nothing is higher than infinity, so the search ends where it meets that.
  double (*height)(void *context, const double at[3]);
  void *context;
  int dimension;
  int grid;           // points along each coordinate; even, so that 1/2 is one of them
  bool is_even;       // the height at -x is that at x
  double resolution;  // of the climb
  int num_hints;      // further points to climb from
  double hints[2][3];
} IsoLandscape;

// Collective: the points are spread over the ranks. Of peaks that are equally high, every rank count gives the same.
IsoPeak IsoFindPeak(const IsoTeam *team, const IsoLandscape *landscape);
