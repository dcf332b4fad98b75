// Follower pressures and moments on the surface of a continuum, as a part.
#include "base/memory.h"
#include "base/tensor.h"
#include "element/face_load.h"
#include "joint/hex.h"
#include "model/nodal_part.h"
#include "model/parts.h"

typedef struct {
  IsoRegionPoint point;
  double pressure;
} Pressure;

// One load on one element.
typedef struct {
  const IsoMeshHex *hex;
  bool ramp;
  int first, count;  // of its pressures
} Facet;

typedef struct {
  IsoNodalPart nodal;
  Facet *facets;
  int num_pressures;
  Pressure *pressures;
} SurfaceLoads;

static IsoNodes GetNodes(IsoNodalPart *self, PetscInt element) {
  return ((SurfaceLoads *)self)->facets[element].hex->nodes;
}

static bool Evaluate(IsoNodalPart *self, PetscInt element, const IsoPartJob *job, IsoBodyJob body) {
  const Facet *facet = &((SurfaceLoads *)self)->facets[element];
  const Pressure *pressures = ((SurfaceLoads *)self)->pressures + facet->first;
  const double factor = -IsoLoadFactor(&job->loading, facet->ramp);
  for (int p = 0; p < facet->count; p++) {
    IsoHexAddPressure(facet->hex->hex, &pressures[p].point, factor * pressures[p].pressure, body.displacement,
                      body.force, body.tangent);
  }
  return true;
}

static void Destroy(IsoPart *part) {
  free(((SurfaceLoads *)part)->facets);
  free(((SurfaceLoads *)part)->pressures);
  IsoNodalDestroy(part);
}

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

// `own` gives this rank's hex for each of the continuum's, or NULL.
static bool AddLoad(SurfaceLoads *self, const IsoMeshHex *const own[], const IsoLoad *load, const IsoRegion *region,
                    IsoError *error) {
  const IsoContinuum *continuum = self->nodal.part.mesh->structure->continuum;
  double center[3] = {0}, gradient[3] = {0};
  if (!CheckRegion(region, load, error)) return false;
  if (load->type == ISO_LOAD_MOMENT && !FindGradient(continuum, region, load, center, gradient, error)) return false;

  for (const IsoRegionPoint *point = region->points; point < region->points + region->num_points; point++) {
    if (!own[point->hex]) continue;
    if (point == region->points || point->hex != point[-1].hex) {
      ISO_APPEND(self->facets, self->nodal.num_elements) = (Facet){own[point->hex], load->ramp, self->num_pressures, 0};
    }
    double position[3];
    IsoSolidPosition(&continuum->hexes[point->hex].patch->solid, point->at, position);
    for (int x = 0; x < 3; x++) position[x] -= center[x];
    const double pressure = load->type == ISO_LOAD_PRESSURE ? load->value[0] : -IsoDot(gradient, position);
    ISO_APPEND(self->pressures, self->num_pressures) = (Pressure){*point, pressure};
    self->facets[self->nodal.num_elements - 1].count++;
  }
  return true;
}

// Every rank sees the whole region, and so refuses the same.
bool IsoSurfaceLoadsCreate(const IsoMesh *mesh, const IsoConditions *conditions, IsoPart **part, IsoError *error) {
  static const IsoPartMethods methods = {IsoNodalCouplings, IsoNodalEvaluate, .destroy = Destroy};
  const IsoContinuum *continuum = mesh->structure->continuum;
  SurfaceLoads *self = IsoAllocate(1, sizeof *self);
  self->nodal = (IsoNodalPart){{&methods, mesh}, .get_nodes = GetNodes, .evaluate = Evaluate};
  *part = &self->nodal.part;
  if (!continuum) return true;

  const IsoMeshHex **own = IsoAllocate((size_t)continuum->num_hexes, sizeof(IsoMeshHex *));
  for (int h = 0; h < mesh->num_hexes; h++) own[mesh->hexes[h].hex - continuum->hexes] = &mesh->hexes[h];
  bool ok = true;
  for (const IsoLoad *load = conditions->loads; ok && load < conditions->loads + conditions->num_loads; load++) {
    IsoRegion region;
    IsoError elsewhere;  // the place is one of struts
    if (!IsoLoadFollows(load)) continue;
    if (IsoRegionCreate(continuum, &load->at, &region, &elsewhere)) ok = AddLoad(self, own, load, &region, error);
    IsoRegionDestroy(&region);
  }
  free(own);
  return ok;
}
