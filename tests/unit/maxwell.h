// A law with history, for tests: a solid with one Maxwell arm.
#pragma once

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "material/law.h"

enum { WEIGHT = 2, RELAXATION_TIME };

// S = C (E - w E_v), and the viscous strain E_v creeps towards E. The update is exact for a strain that is held.
static inline bool EvaluateMaxwell(const IsoMaterial *material, const IsoMaterialPoints *points) {
  const double weight = material->parameters[WEIGHT];
  const double crept = 1 - exp(-points->time_step / material->parameters[RELAXATION_TIME]);
  double *effective = IsoAllocate(6 * (size_t)points->count, sizeof(double));
  for (int i = 0; i < 6 * points->count; i++) {
    const double viscous = points->old_history[i] + crept * (points->strain[i] - points->old_history[i]);
    effective[i] = points->strain[i] - weight * viscous;
    if (points->new_history) points->new_history[i] = viscous;
  }

  IsoMaterialPoints elastic = *points;
  elastic.strain = effective;
  ISO_SVK.evaluate(material, &elastic);
  for (int i = 0; i < 36 * points->count; i++) points->tangent[i] *= 1 - weight * crept;
  for (int q = 0; q < points->count; q++) points->energy[q] /= 1 - weight * crept;
  free(effective);
  return true;
}

static const IsoMaterialLaw MAXWELL = {
    .name = "maxwell", .is_linear = true, .num_history = 6, .evaluate = EvaluateMaxwell};
static const IsoMaterial VISCOUS = {&MAXWELL, 80, 0.3, {80, 0.3, [WEIGHT] = 0.6, [RELAXATION_TIME] = 2}};
