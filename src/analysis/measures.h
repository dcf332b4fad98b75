// What is read off a converged state: energy, probes, and the macroscopic strain and stress. All are collective.
#pragma once

#include "mesh/place.h"
#include "model/state.h"

typedef struct {
  const IsoModel *model;
  int num_probes;
  IsoMeshPlace *places;  // [probe]
  bool **reactions;      // [probe][owned unknown]: whether the probe reports its reaction

  // Of the last state measured:
  double energy;
  IsoPeaks peaks;
  double (*probes)[6];            // mean displacement, and the force of the supports
  double gradient[9], stress[9];  // F and P by rows, with homogenization
} IsoMeasures;

// Start with `{.model = model}`. Refuses an empty place.
bool IsoMeasuresAddProbe(IsoMeasures *measures, const IsoPlace *place, IsoError *error);
void IsoMeasuresDestroy(IsoMeasures *measures);
// Of the committed step.
PetscErrorCode IsoMeasure(IsoMeasures *measures, IsoState *state);
