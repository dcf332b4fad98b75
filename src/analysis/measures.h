// What is read off a converged state: energy, probes, and the macroscopic strain and stress. All are collective.
#pragma once

#include "mesh/place.h"
#include "model/state.h"

// What a probe reads.
typedef struct {
  double displacement[3], force[3];  // the mean, and that of the supports
  double rotation[3], moment[3];     // of a coupling: a vector in degrees, and the supports' moment about its point
} IsoReading;

typedef struct {
  IsoPlace at;
  IsoMeshPlace place;
  bool *reactions;  // [owned unknown]: whether the probe reports its reaction
} IsoGauge;

typedef struct {
  const IsoModel *model;
  int num_probes;
  IsoGauge *gauges;

  // Of the last state measured:
  double energy, bond_energy;
  IsoPeaks peaks;
  IsoReading *readings;
  double gradient[9], stress[9];  // F and P by rows, with homogenization
} IsoMeasures;

// Start with `{.model = model}`. Refuses an empty place.
bool IsoMeasuresAddProbe(IsoMeasures *measures, const IsoPlace *place, IsoError *error);
void IsoMeasuresDestroy(IsoMeasures *measures);
// Of the committed step.
PetscErrorCode IsoMeasure(IsoMeasures *measures, IsoState *state);
