// What holds and loads a structure, as plain values.
#pragma once

#include "geometry/structure.h"
#include "load/schedule.h"

typedef struct {
  IsoPlace at;
  bool fixed[3];
  double displacement[3];  // at load 1
  bool hinged;             // holds the mean displacement alone, so the place may turn
  bool has_hinge_axis;     // and then only about this coordinate axis
  int hinge_axis;
  // In place of those three, at a coupling. A rotation vector at load 1, in radians; it is zero unless all of it is
  // fixed.
  bool is_rotation_fixed[3];
  double rotation[3];
} IsoSupport;

typedef enum { ISO_LOAD_FORCE, ISO_LOAD_MOMENT, ISO_LOAD_PRESSURE, ISO_LOAD_BODY_FORCE } IsoLoadType;

typedef struct {
  IsoLoadType type;
  IsoPlace at;      // of a body force, only `at.source` is set
  double value[3];  // total force, moment, or force per reference volume; a follower pressure is value[0]
  bool ramp;
} IsoLoad;

// A place that moves as a rigid body. Supports, loads and probes act on it at its point.
typedef struct {
  char *name;
  IsoPlace at;
  bool has_point;  // otherwise that is the place's centroid
  double point[3];
} IsoCoupling;

// The arrays are borrowed.
typedef struct {
  int num_supports, num_loads, num_couplings;
  IsoSupport *supports;
  IsoLoad *loads;
  IsoCoupling *couplings;
  IsoSchedule schedule;
  bool is_conservative;  // the loads have a potential, so that the tangent is symmetric and tells stability
  // The average F drives the structure: through its periods if it has any, and else through its boundary.
  bool is_homogenized;
  bool is_free[9];  // entry 3 i + j of F is an unknown
  bool cauchy;      // the stress held on those entries is Cauchy's, not the first Piola stress
  IsoSource source;
} IsoConditions;
