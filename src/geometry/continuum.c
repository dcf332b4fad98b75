#include "geometry/continuum.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "geometry/continuum_steps.h"
#include "geometry/region.h"
#include "spline/quadrature.h"

// Length over thickness. Control points lose the digits of bending with its fourth power.
static const double MOST_SLENDERNESS = 2000;

int IsoHexCountNodes(const IsoHex *hex) {
  const IsoAxis *axes = hex->patch->solid.axes;
  return (axes[0].degree + 1) * (axes[1].degree + 1) * (axes[2].degree + 1);
}

int IsoHexGetNodes(const IsoHex *hex, int nodes[]) {
  const IsoSolid *solid = &hex->patch->solid;
  const int row = solid->axes[0].degree + 1, rows = solid->axes[1].degree + 1, count = IsoHexCountNodes(hex);
  for (int a = 0; a < count; a++) {
    nodes[a] = hex->patch->nodes[IsoSolidIndex(solid, NULL, hex->first[0] + a % row, hex->first[1] + a / row % rows,
                                               hex->first[2] + a / row / rows)];
  }
  return count;
}

double IsoHexEvaluateGauss(const IsoHex *hex, int q, IsoSolidSample *sample) {
  double at[3], weight = 1;
  for (int d = 0; d < 3; d++) {
    const int order = hex->patch->solid.axes[d].degree + 1;
    const double half = (hex->range[d][1] - hex->range[d][0]) / 2;
    at[d] = hex->range[d][0] + half * (1 + hex->patch->gauss[d][q % order]);
    weight *= half * hex->patch->gauss_weights[d][q % order];
    q /= order;
  }
  IsoSolidEvaluate(&hex->patch->solid, hex->first, at, sample);
  return weight * IsoDeterminant((const double *)sample->tangents);
}

bool IsoHexFaceIsOuter(const IsoHex *hex, int face) {
  return hex->patch->is_outer[face] && hex->range[face / 2][face % 2] == face % 2;
}

static bool GetJoint(const IsoStructure *structure, IsoId id, IsoJoint *joint) {
  if (id < 0 || id >= structure->num_joint_ids) return false;
  joint->type = ISO_JOINT_CONTROL;
  joint->material = joint->num_ports = 0;
  memcpy(joint->position, structure->continuum->positions[id], sizeof joint->position);
  return true;
}

static bool GetStrut(const IsoStructure *structure, IsoId id, IsoStrut *strut) {
  (void)structure, (void)id, (void)strut;
  return false;
}

static double GetVolume(const IsoStructure *structure, IsoId id, const IsoJoint *joint) {
  (void)joint;
  return structure->continuum->volumes[id];
}

static void Destroy(IsoStructure *structure) {
  IsoContinuum *continuum = structure->continuum;
  for (int p = 0; p < continuum->num_patches; p++) {
    IsoSolidDestroy(&continuum->patches[p].solid);
    free(continuum->patches[p].nodes);
    free(continuum->patches[p].name);
  }
  free(continuum->patches);
  free(continuum->hexes);
  free(continuum->positions);
  free(continuum->volumes);
  free(continuum);
  free(structure);
}

IsoStructure *IsoContinuumStructureAdopt(IsoContinuum *continuum) {
  const IsoStructure structure = {.num_joint_ids = continuum->num_nodes,
                                  .continuum = continuum,
                                  .get_joint = GetJoint,
                                  .get_strut = GetStrut,
                                  .get_volume = GetVolume,
                                  .destroy = Destroy};
  return IsoCopy(&structure, 1, sizeof structure);
}

static void AddPatch(IsoContinuum *continuum, const IsoBeam *beam, const IsoSolid *solid) {
  continuum->patches = IsoResize(continuum->patches, (size_t)continuum->num_patches + 1, sizeof(IsoContinuumPatch));
  IsoContinuumPatch *patch = &continuum->patches[continuum->num_patches++];
  *patch = (IsoContinuumPatch){.solid = IsoSolidCopy(solid),
                               .name = IsoCopyText(beam->name),
                               .material = beam->material,
                               .elements = beam->elements,
                               .degree = beam->degree,
                               .is_block = beam->patches.count <= 1};
  IsoSolidSpreadWeights(&patch->solid);
  for (int d = 0; d < 3; d++) {
    patch->lengths[d] = IsoSolidPolygonLength(solid, d);
    continuum->thickness = fmin(continuum->thickness, patch->lengths[d]);
  }
  continuum->tolerance = fmin(continuum->tolerance, fmin(IsoSolidTolerance(solid), 1e-3 * continuum->thickness));
}

static bool CheckPatches(const IsoContinuum *continuum, IsoError *error) {
  if (continuum->num_patches > ISO_MAX_SOLID_PATCHES) {
    return IsoFail(error, continuum->patches[0].solid.source, "a continuum may have at most %d patches",
                   ISO_MAX_SOLID_PATCHES);
  }
  for (const IsoContinuumPatch *patch = continuum->patches; patch < continuum->patches + continuum->num_patches;
       patch++) {
    if (!IsoSolidCheckSurface(&patch->solid, error)) return false;
    const double *lengths = patch->lengths;
    const double ratio =
        fmax(lengths[0], fmax(lengths[1], lengths[2])) / fmin(lengths[0], fmin(lengths[1], lengths[2]));
    if (ratio <= MOST_SLENDERNESS) continue;
    return IsoFail(
        error, patch->solid.source,
        "'%s' is %.0f times as long as it is thick; beyond %.0f it can only be a strut, which takes supports, "
        "loads and probes on whole sections",
        patch->name, ratio, MOST_SLENDERNESS);
  }
  return true;
}

static void AddHexes(IsoContinuum *continuum, IsoContinuumPatch *patch) {
  const IsoAxis *axes = patch->solid.axes;
  int counts[3];
  for (int d = 0; d < 3; d++) {
    counts[d] = IsoAxisCountElements(&axes[d]);
    IsoGaussRule(axes[d].degree + 1, patch->gauss[d], patch->gauss_weights[d]);
  }
  const int total = counts[0] * counts[1] * counts[2];
  continuum->hexes = IsoResize(continuum->hexes, (size_t)continuum->num_hexes + total, sizeof(IsoHex));
  for (int h = 0; h < total; h++) {
    IsoHex *hex = &continuum->hexes[continuum->num_hexes++];
    hex->patch = patch;
    for (int d = 0, rest = h; d < 3; rest /= counts[d++]) {
      hex->first[d] = IsoAxisGetElement(&axes[d], rest % counts[d], hex->range[d]);
    }
  }
}

static bool Integrate(IsoContinuum *continuum, IsoError *error) {
  IsoSolidSample sample;
  int nodes[ISO_MAX_SOLID_FUNCTIONS];
  continuum->volumes = IsoAllocate((size_t)continuum->num_nodes, sizeof(double));
  for (const IsoHex *hex = continuum->hexes; hex < continuum->hexes + continuum->num_hexes; hex++) {
    const int count = IsoHexGetNodes(hex, nodes);
    for (int q = 0; q < count; q++) {
      const double volume = IsoHexEvaluateGauss(hex, q, &sample);
      for (int a = 0; a < count; a++) continuum->volumes[nodes[a]] += volume * sample.values[0][a];
      if (volume > 0) continue;
      return IsoFail(error, hex->patch->solid.source,
                     "'%s' is inverted near (%g, %g, %g): its control net folds over. Are its points in order, with u "
                     "running fastest?",
                     hex->patch->name, sample.position[0], sample.position[1], sample.position[2]);
    }
  }
  return true;
}

bool IsoContinuumAddElements(IsoContinuum *continuum, IsoError *error) {
  for (int p = 0; p < continuum->num_patches; p++) AddHexes(continuum, &continuum->patches[p]);
  return Integrate(continuum, error);
}

static void NotePatch(const IsoContinuumPatch *patch, IsoNotes *notes) {
  int elements[3], degrees[3];
  for (int d = 0; d < 3; d++) {
    elements[patch->solid.parts[0].labels[d]] = IsoAxisCountElements(&patch->solid.axes[d]);
    degrees[patch->solid.parts[0].labels[d]] = patch->solid.axes[d].degree;
  }
  IsoNote(notes, "patch %d of '%s'%s has %d x %d x %d elements of degrees %d, %d and %d along u, v and w",
          patch->solid.parts[0].number, patch->name, patch->solid.num_parts > 1 ? ", with those that continue it," : "",
          elements[0], elements[1], elements[2], degrees[0], degrees[1], degrees[2]);
}

static bool Build(IsoContinuum *continuum, int num_places, const IsoPlace places[], const IsoElementOptions *element,
                  IsoNotes *notes, IsoError *error) {
  enum { MOST_NOTES = 12 };
  IsoInterfaces list = {0};
  const bool ok = CheckPatches(continuum, error) && IsoContinuumFindInterfaces(continuum, &list, error) &&
                  IsoContinuumRefine(continuum, &list, num_places, places, element, notes, error) &&
                  IsoContinuumJoin(continuum, &list, error);
  free(list.interfaces);
  if (!ok || !IsoContinuumAddElements(continuum, error)) return false;

  for (int p = 0; p < continuum->num_patches && p < MOST_NOTES; p++) NotePatch(&continuum->patches[p], notes);
  IsoNote(notes, "the continuum has %d elements; %d pairs of faces are joined", continuum->num_hexes, list.count);
  return IsoContinuumCheckInterfaces(continuum, error);
}

// `boundary` sounds like the whole surface, and is only what lies flat in the bounding box.
static void WarnOfPartialBoundary(const IsoContinuum *continuum, const IsoPlace *place, IsoNotes *notes) {
  if (place->type != ISO_PLACE_BOUNDARY) return;
  IsoRegion region;
  IsoError ignored;
  bool has_rim = false;
  if (IsoRegionCreate(continuum, place, &region, &ignored)) {
    for (int n = 0; n < continuum->num_nodes; n++) has_rim |= region.nodes[n] == ISO_ON_RIM;
  }
  IsoRegionDestroy(&region);
  if (!has_rim) return;
  IsoWarn(notes,
          "'boundary' in line %d takes only the flat faces in the sides of the bounding box, and leaves out the rest "
          "of the surface; name those faces too, as in NAME.umin, if they are meant",
          place->source.line);
}

IsoStructure *IsoContinuumStructureCreate(int num_beams, const IsoBeam beams[], int num_places, const IsoPlace places[],
                                          const IsoElementOptions *element, IsoNotes *notes, IsoError *error) {
  IsoContinuum *continuum =
      IsoCopy(&(IsoContinuum){.thickness = INFINITY, .tolerance = INFINITY}, 1, sizeof *continuum);
  IsoStructure *structure = IsoContinuumStructureAdopt(continuum);
  for (const IsoBeam *beam = beams; beam < beams + num_beams; beam++) {
    if (beam->patches.count == 0) AddPatch(continuum, beam, &beam->solid);
    for (int p = 0; p < beam->patches.count; p++) AddPatch(continuum, beam, &beam->patches.solids[p]);
  }
  if (!Build(continuum, num_places, places, element, notes, error)) {
    Destroy(structure);
    return NULL;
  }
  IsoBoundPoints(continuum->num_nodes, (const double *)continuum->positions, continuum->bounds);
  for (int p = 0; p < num_places; p++) WarnOfPartialBoundary(continuum, &places[p], notes);
  structure->num_joint_ids = continuum->num_nodes;
  structure->extent = IsoDistance(continuum->bounds[0], continuum->bounds[1]);
  return structure;
}
