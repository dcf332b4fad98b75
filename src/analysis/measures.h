// What is read off a converged state: energy, probes, and the macroscopic strain and stress. All are collective.
#pragma once

#include "solver/model.h"

typedef struct {
  IsoModel *model;
  double **shares;   // [probe][owned joint]
  bool **reactions;  // [probe][owned unknown]: whether the probe reports its reaction
  // Of the last state measured:
  double energy;
  double (*probes)[6];            // mean displacement, and the force of the supports
  double gradient[9], stress[9];  // F and P by rows, with homogenization
} IsoMeasures;

// Refuses a probe at an empty place.
PetscErrorCode IsoMeasuresCreate(IsoModel *model, IsoMeasures *measures, bool *ok, IsoError *error);
PetscErrorCode IsoMeasuresDestroy(IsoMeasures *measures);
PetscErrorCode IsoMeasure(IsoMeasures *measures, Vec state);
