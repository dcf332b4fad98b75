#include "solver/surface_loads.h"

#include "base/memory.h"
#include "base/tensor.h"
#include "element/face_load.h"
#include "joint/hex.h"

// The gradient of the pull along the outward normal, which is zero at `center`.
static bool FindGradient(const IsoContinuum *continuum, const IsoRegion *region, const IsoLoad *load, double center[3],
                         double gradient[3], IsoError *error) {
  IsoSolidSample sample;
  double area = 0, normal[3] = {0}, second[9] = {0};
  for (int c = 0; c < 3 * continuum->num_nodes; c++)
    center[c % 3] += region->shares[c / 3] * continuum->positions[c / 3][c % 3];
  for (const IsoRegionPoint *point = region->points; point < region->points + region->num_points; point++) {
    double own[3], *arm = sample.position;
    const double share = IsoRegionEvaluate(continuum, point, &sample, own);
    area += share;
    for (int x = 0; x < 3; x++) {
      normal[x] += share * own[x];
      arm[x] -= center[x];
    }
    for (int e = 0; e < 9; e++) second[e] += share * arm[e / 3] * arm[e % 3];
  }
  if (IsoNormalize(normal) < (1 - 1e-4) * area) {
    return IsoFail(error, load->at.source, "a moment is a pressure on a flat face, and this place is not flat");
  }
  const double twist = fabs(IsoDot(load->value, normal));
  IsoPressureGradient(area, normal, second, load->value, gradient);
  return twist <= 1e-4 * IsoNorm(load->value) ||
         IsoFail(error, load->at.source,
                 "%g of this moment twists the face; a moment is a pressure, and can only bend it", twist);
}

static bool CheckRegion(const IsoRegion *region, const IsoLoad *load, IsoError *error) {
  if (region->num_points == 0) {
    return IsoFail(error, load->at.source, "a moment or a pressure needs a surface, and this place has none");
  }
  return load->type == ISO_LOAD_MOMENT || !region->is_inner ||
         IsoFail(error, load->at.source,
                 "a pressure acts on a solid's surface, but this face lies within the material");
}

bool IsoSurfaceLoadsAdd(const IsoContinuum *continuum, const IsoLoad *load, IsoSurfaceLoad loads[], IsoError *error) {
  IsoRegion region;
  double center[3] = {0}, gradient[3] = {0};
  const bool ok = IsoRegionCreate(continuum, &load->at, &region, error) && CheckRegion(&region, load, error) &&
                  (load->type == ISO_LOAD_PRESSURE || FindGradient(continuum, &region, load, center, gradient, error));
  for (const IsoRegionPoint *point = region.points; ok && point < region.points + region.num_points; point++) {
    IsoSurfaceLoad *own = &loads[point->hex];
    double position[3];
    IsoSolidPosition(&continuum->hexes[point->hex].patch->solid, point->at, position);
    for (int x = 0; x < 3; x++) position[x] -= center[x];
    const double pressure = load->type == ISO_LOAD_PRESSURE ? load->value[0] : -IsoDot(gradient, position);
    own->points = IsoResize(own->points, (size_t)own->count + 1, sizeof(IsoPressurePoint));
    own->points[own->count++] = (IsoPressurePoint){*point, pressure, load->ramp};
  }
  IsoRegionDestroy(&region);
  return ok;
}

void IsoSurfaceLoadSubtract(const IsoSurfaceLoad *load, const IsoHex *hex, const IsoLoading *loading,
                            const double *displacement, double *residual, double *tangent) {
  for (const IsoPressurePoint *point = load->points; point < load->points + load->count; point++) {
    const double factor = point->ramp ? loading->ramped : loading->constant;
    IsoHexAddPressure(hex, &point->point, -factor * point->pressure, displacement, residual, tangent);
  }
}
