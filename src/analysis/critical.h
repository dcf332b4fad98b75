// The record of a critical point.
#pragma once

typedef enum {
  ISO_CRITICAL_BIFURCATION,
  ISO_CRITICAL_LIMIT,
  ISO_CRITICAL_BLOCH,      // a wave of finite length
  ISO_CRITICAL_LONG_WAVE,  // the effective tangent loses ellipticity
} IsoCriticalKind;

// All members are doubles, so that a list of these is one array in a checkpoint.
typedef struct {
  double load;
  double kind;                    // an IsoCriticalKind
  double modes;                   // how many were found
  double gradient[9], stress[9];  // F and P, with homogenization
  // Of a Bloch wave: its phase advance over each period of the model, in turns, and the least `repeat` that holds it.
  // Of the long-wave limit: the wave vector is zero, `repeat` is 0 where none suffices, and `normal` is its direction.
  double wave_vector[3], repeat[3], normal[3];
} IsoCritical;
