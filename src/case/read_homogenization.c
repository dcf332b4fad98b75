// The key `homogenization`.
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "case/readers.h"
#include "case/settings.h"

#define LEG_KEYS "F", "P", "cauchy", "uniaxial", "biaxial", "pressure"

typedef enum { STRESS_UNSTATED, STRESS_PIOLA, STRESS_CAUCHY } StressMeasure;

typedef struct {
  IsoPathPoint end;
  bool free[9];
  StressMeasure measure;
} Leg;

static const IsoPathPoint UNDEFORMED = {.gradient = {1, 0, 0, 0, 1, 0, 0, 0, 1}};

static void ReadMatrix(IsoReader *reader, const IsoNode *node, double matrix[9], bool is_free[9]) {
  if (!IsoHasLength(reader, node, 3, "3 rows")) return;
  for (int i = 0; i < 3; i++) IsoGetPartialVector(reader, &node->items[i], matrix + 3 * i, is_free + 3 * i);
}

// A stress is held only where F is free; a target elsewhere would be ignored, so it is refused.
static void ReadStress(IsoReader *reader, const IsoNode *node, Leg *leg) {
  bool unstated[9] = {false};
  double *stress = leg->end.stress;
  ReadMatrix(reader, node, stress, unstated);
  for (int k = 0; k < 9; k++) {
    const int i = k / 3, j = k % 3, mirror = 3 * j + i;
    const bool is_pair = i != j && leg->free[k] && leg->free[mirror];
    const bool mirrors = leg->measure == STRESS_CAUCHY && leg->free[mirror] && stress[k] == stress[mirror];
    if (!leg->free[k] && stress[k] != 0 && !mirrors) {
      IsoRefuse(reader, node->source, "F%d%d and its stress are both given; make one of them 'free'", i + 1, j + 1);
    }
    if (leg->free[k] && unstated[k] && !(is_pair && i > j)) {
      IsoRefuse(reader, node->source, "F%d%d and its stress are both free; give one of them", i + 1, j + 1);
    }
    if (is_pair && i > j && unstated[k]) stress[k] = stress[mirror];
    if (is_pair && i > j && stress[k] != stress[mirror]) {
      IsoRefuse(reader, node->source,
                "stresses %d%d and %d%d differ, but the balance of moments sets the second; make it equal or 'free'",
                j + 1, i + 1, i + 1, j + 1);
    }
  }
}

static void ReadUniaxial(IsoReader *reader, const IsoNode *node, Leg *leg) {
  const IsoNode *map = IsoGetMap(reader, node, ISO_WORDS("axis", "stretch", "stress"));
  const int entry = 4 * IsoGetChoice(reader, IsoRequire(reader, map, "axis"), ISO_AXIS_NAMES, 0);
  if (IsoRequireOneOf(reader, map, ISO_WORDS("stretch", "stress")) == 0) {
    leg->free[entry] = false;
    leg->end.gradient[entry] = IsoGetNumber(reader, IsoFind(map, "stretch"), ISO_POSITIVE, 1);
  } else {
    leg->measure = STRESS_PIOLA;
    leg->end.stress[entry] = IsoGetNumber(reader, IsoFind(map, "stress"), ISO_ANY, 0);
  }
}

// Exactly 0 at right angles.
static double SineOfDegrees(double angle) { return fmod(angle, 180) == 0 ? 0 : sin(angle * M_PI / 180); }

// Two components of the stress, or of the strain, in the ratio cos(angle) to sin(angle).
static void ReadBiaxial(IsoReader *reader, const IsoNode *node, Leg *leg) {
  const IsoNode *map = IsoGetMap(reader, node, ISO_WORDS("components", "stress", "strain", "angle", "directions"));
  IsoForbid(reader, map, ISO_WORDS("directions"), "makes a sweep, and is not for a leg of a path or a run of a sweep");
  const IsoNode *components = IsoRequire(reader, map, "components");
  const bool is_stress = IsoRequireOneOf(reader, map, ISO_WORDS("stress", "strain")) == 0;
  const double size = IsoGetNumber(reader, IsoFind(map, is_stress ? "stress" : "strain"), ISO_POSITIVE, 0);
  const double angle = IsoGetNumber(reader, IsoRequire(reader, map, "angle"), ISO_ANY, 0);
  if (!IsoHasLength(reader, components, 2, "2 components, such as xx and xy")) return;
  leg->measure = is_stress ? STRESS_PIOLA : STRESS_UNSTATED;
  int voigt[2];
  for (int c = 0; c < 2; c++) {
    voigt[c] = IsoGetChoice(reader, &components->items[c], ISO_WORDS("xx", "yy", "zz", "yz", "xz", "xy"), c);
    const double value = size * SineOfDegrees(c ? angle : 90 - angle);
    for (int k = 0; k < 9; k++) {
      if (ISO_VOIGT_INDEX[k / 3][k % 3] != voigt[c]) continue;
      leg->free[k] = is_stress;
      (is_stress ? leg->end.stress : leg->end.gradient)[k] += value;
    }
  }
  if (voigt[0] == voigt[1]) IsoRefuse(reader, components->source, "the two 'components' must differ");
}

static Leg ReadLeg(IsoReader *reader, const IsoNode *map) {
  Leg leg = {.end = UNDEFORMED};
  for (int k = 0; k < 9; k++) leg.free[k] = true;
  if (IsoFind(map, "F")) {
    IsoForbid(reader, map, ISO_WORDS("uniaxial", "biaxial", "pressure"), "sets F itself; remove it or 'F'");
    ReadMatrix(reader, IsoFind(map, "F"), leg.end.gradient, leg.free);
  }
  if (!IsoFind(map, "F") || IsoFind(map, "P") || IsoFind(map, "cauchy")) {
    IsoRequireOneOf(reader, map, ISO_WORDS("P", "cauchy", "uniaxial", "biaxial", "pressure"));
  }
  if (IsoFind(map, "uniaxial")) ReadUniaxial(reader, IsoFind(map, "uniaxial"), &leg);
  if (IsoFind(map, "biaxial")) ReadBiaxial(reader, IsoFind(map, "biaxial"), &leg);
  if (IsoFind(map, "P")) leg.measure = STRESS_PIOLA;
  if (IsoFind(map, "cauchy") || IsoFind(map, "pressure")) leg.measure = STRESS_CAUCHY;
  for (int k = 0; k < 9 && IsoFind(map, "pressure"); k += 4) {
    leg.end.stress[k] = -IsoGetNumber(reader, IsoFind(map, "pressure"), ISO_ANY, 0);
  }
  const IsoNode *stress = IsoFind(map, leg.measure == STRESS_CAUCHY ? "cauchy" : "P");
  if (stress) ReadStress(reader, stress, &leg);
  return leg;
}

// Samples det F along the leg. With free entries it is known only where they leave it alone: when F is triangular.
static bool KeepsVolume(const IsoPathPoint *start, const Leg *leg) {
  const int samples = 1024;
  bool has_free = false, has_shear = false;
  for (int k = 0; k < 9; k++) {
    has_free = has_free || leg->free[k];
    has_shear = has_shear || (k % 4 && (start->gradient[k] != 0 || leg->end.gradient[k] != 0));
  }
  for (int n = 1; n <= samples && !(has_free && has_shear); n++) {
    double gradient[9];
    for (int k = 0; k < 9; k++) gradient[k] = (start->gradient[k] * (samples - n) + leg->end.gradient[k] * n) / samples;
    if (IsoDeterminant(gradient) <= 0) return false;
  }
  return true;
}

static void ReadPath(IsoReader *reader, const IsoNode *legs, int count, IsoHomogenization *result) {
  StressMeasure measure = STRESS_UNSTATED;
  result->num_points = count;
  result->path = IsoArenaAllocate(reader->arena, (size_t)count, sizeof(IsoPathPoint));
  for (int p = 0; p < count && !reader->failed; p++) {
    const Leg leg = ReadLeg(reader, &legs[p]);
    if (p > 0 && memcmp(result->free, leg.free, sizeof leg.free) != 0) {
      IsoRefuse(reader, legs[p].source, "every leg of a path must leave the same entries of F free");
    }
    if (measure != STRESS_UNSTATED && leg.measure != STRESS_UNSTATED && leg.measure != measure) {
      IsoRefuse(reader, legs[p].source, "a path cannot mix first Piola and Cauchy stresses");
    }
    if (!KeepsVolume(p ? &result->path[p - 1] : &UNDEFORMED, &leg)) {
      IsoRefuse(reader, legs[p].source, "det F must stay positive on the way to 'F'; no deformation is the identity");
    }
    if (leg.measure != STRESS_UNSTATED) measure = leg.measure;
    memcpy(result->free, leg.free, sizeof leg.free);
    result->path[p] = leg.end;
  }
  result->cauchy = measure == STRESS_CAUCHY;
}

static void ReadLegs(IsoReader *reader, const IsoNode *map, IsoHomogenization *result) {
  const char *const *leg_keys = ISO_WORDS(LEG_KEYS);
  const IsoNode *path = IsoFind(map, "path");
  if (path) {
    IsoForbid(reader, map, leg_keys, "cannot stand beside 'path'; make it one of the legs");
    if (IsoGetLength(reader, path) == 0) IsoRefuse(reader, path->source, "'path' has no legs");
    for (int p = 0; p < IsoGetLength(reader, path); p++) IsoGetMap(reader, &path->items[p], leg_keys);
    ReadPath(reader, path->items, IsoGetLength(reader, path), result);
    return;
  }
  bool has_leg = false;
  for (int i = 0; leg_keys[i]; i++) has_leg = has_leg || IsoFind(map, leg_keys[i]);
  if (has_leg) ReadPath(reader, map, 1, result);
}

void IsoReadHomogenization(IsoReader *reader, const IsoNode *root, IsoCase *input) {
  const IsoNode *map = IsoGetMap(reader, IsoFind(root, "homogenization"),
                                 ISO_WORDS(LEG_KEYS, "path", "boundary", "stiffness", "tangent"));
  if (!map) return;
  if (!input->has_lattice) IsoRefuse(reader, map->source, "'homogenization' needs a 'lattice', not 'beams'");
  if (input->num_beams) IsoRefuse(reader, map->source, "'homogenization' is of a lattice alone; remove 'beams'");
  IsoHomogenization *result = &input->homogenization;
  result->enabled = true;
  result->source = map->source;
  result->affine = IsoGetChoice(reader, IsoFind(map, "boundary"), ISO_WORDS("periodic", "affine"), 0);
  result->stiffness = IsoGetFlag(reader, IsoFind(map, "stiffness"), false);
  result->tangent = IsoGetFlag(reader, IsoFind(map, "tangent"), false);
  ReadLegs(reader, map, result);
  if (result->num_points == 0 && (!result->stiffness || result->tangent)) {
    IsoRefuse(reader, map->source, "%s needs a load: F, P, cauchy, uniaxial, biaxial, pressure or path%s",
              result->tangent ? "'tangent'" : "'homogenization'", result->tangent ? "" : "; or 'stiffness: true'");
  }
}

void IsoExpandDirections(IsoReader *reader, IsoNode *root) {
  const int most = 3600;
  const IsoNode *biaxial = IsoFind(IsoFind(root, "homogenization"), "biaxial"),
                *directions = IsoFind(biaxial, "directions");
  if (!directions) return;
  IsoRequireOneOf(reader, biaxial, ISO_WORDS("angle", "directions"));
  const int count = IsoGetInteger(reader, directions, 1, most, 1);
  const char **angles = IsoArenaAllocate(reader->arena, (size_t)count, sizeof(char *));
  for (int i = 0; i < count; i++) {
    char *angle = IsoArenaAdopt(reader->arena, IsoFormat("%.15g", 360.0 * i / count));
    angle[strcspn(angle, ",")] = strchr(angle, ',') ? '.' : '\0';  // in the locale of a program that links the library
    angles[i] = angle;
  }
  IsoAddToSweep(reader, root, "homogenization.biaxial.angle", count, angles, directions);
  IsoTreeSet(reader, root, "homogenization.biaxial.directions", (IsoNode){.source = directions->source});
}
