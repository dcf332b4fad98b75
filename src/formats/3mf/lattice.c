#include "formats/3mf/lattice.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// "round" is not in the specification, but can only mean a sphere.
enum { SPHERE, HEMISPHERE, BUTT };
static const char *const CAPS[] = {"sphere", "hemisphere", "butt", "round", NULL};

// A ball as wide as its beam, but for rounding, is no more than a cap. A cap matters once it is a ball to the other
// beams.
static const double LEAST_BALL_RATIO = 1.01, LEAST_BULGE_RATIO = 1.25;

static bool ReadVertex(Iso3mfLattice *lattice, const IsoXmlElement *element) {
  double position[3];
  if (!Iso3mfPosition(lattice->import, element, position)) return false;
  if (lattice->clip) {
    lattice->vertices = IsoGrow(lattice->vertices, lattice->num_vertices, sizeof position);
    memcpy(lattice->vertices[lattice->num_vertices], position, sizeof position);
  }
  return IsoImportPosition(lattice->import, lattice->num_vertices++, position, element->source);
}

// Drafts of the specification had `clipping` for `clippingmode`.
static bool ReadClipping(IsoImport *import, const IsoXmlElement *element, Iso3mfObject *object) {
  static const char *const modes[] = {"none", "inside", "outside", NULL};
  int mode = ISO_3MF_UNCLIPPED;
  if (!Iso3mfChoice(import, element, "clipping", modes, &mode) ||
      !Iso3mfChoice(import, element, "clippingmode", modes, &mode))
    return false;
  object->clipping = mode;
  object->clipping_mesh.source = element->source;
  if (mode == ISO_3MF_UNCLIPPED) return true;
  if (IsoXmlAttribute(element, "clippingmesh"))
    return Iso3mfInteger(import, element, "clippingmesh", &object->clipping_mesh.id);
  return IsoFail(import->error, element->source, "the lattice is clipped, but names no 'clippingmesh'");
}

static bool StartLattice(Iso3mfLattice *lattice, const IsoXmlElement *element) {
  static const char *const ball_modes[] = {"none", "mixed", "all", NULL};
  IsoImport *import = lattice->import;
  if (lattice->junctions) return IsoFail(import->error, element->source, "an object has at most one <beamlattice>");
  lattice->num_junctions = lattice->num_vertices;
  lattice->junctions = IsoAllocate((size_t)lattice->num_junctions, sizeof *lattice->junctions);
  lattice->property = lattice->object->property;

  const char *min_length = IsoXmlAttribute(element, "minlength");
  return (lattice->clip || ReadClipping(import, element, lattice->object)) &&
         IsoImportRadius(import, IsoXmlAttribute(element, "radius"), element->source, &lattice->radius) &&
         (!min_length || IsoImportNumber(import, min_length, element->source, &lattice->min_length)) &&
         Iso3mfChoice(import, element, "cap", CAPS, &lattice->cap) &&
         Iso3mfChoice(import, element, "ballmode", ball_modes, &lattice->ball_mode) &&
         IsoImportRadius(import, IsoXmlAttribute(element, "ballradius"), element->source, &lattice->ball_radius) &&
         Iso3mfReadPropertyId(import, element, "pindex", &lattice->property);
}

static bool ReadBeamEnd(Iso3mfLattice *lattice, const IsoXmlElement *element, int end, IsoGraphStrut *strut, int *cap) {
  IsoImport *import = lattice->import;
  *cap = lattice->cap;
  strut->radius[end] = end ? strut->radius[0] : lattice->radius;
  return Iso3mfVertexIndex(import, element, end ? "v2" : "v1", lattice->num_junctions, &strut->nodes[end]) &&
         IsoImportRadius(import, IsoXmlAttribute(element, end ? "r2" : "r1"), element->source, &strut->radius[end]) &&
         Iso3mfChoice(import, element, end ? "cap2" : "cap1", CAPS, cap);
}

static void Join(Iso3mfJunction *junction, float radius, int cap) {
  junction->second = fmaxf(junction->second, fminf(junction->widest, radius));
  junction->widest = fmaxf(junction->widest, radius);
  if (cap != BUTT) junction->cap = fmaxf(junction->cap, radius);
}

static bool LabelBeam(Iso3mfLattice *lattice, const IsoXmlElement *element, int beam) {
  IsoImport *import = lattice->import;
  Iso3mfPropertyId id = lattice->property;
  const Iso3mfProperty *ends[2];
  for (int end = 0; end < 2; end++) {
    if (!Iso3mfReadPropertyId(import, element, end ? "p2" : "p1", &id)) return false;
    if (!id.is_set) return true;
    if (!Iso3mfPropertiesFind(import, lattice->properties, id.group, id.index, element->source, &ends[end]))
      return false;
  }

  double *counts = lattice->object->remarks.counts;
  counts[ISO_3MF_UNKNOWN_PROPERTIES] += !ends[0];
  if (!ends[0] || !ends[0]->name) return true;
  counts[ISO_3MF_COLOURS] += !ends[0]->is_material;
  counts[ISO_3MF_GRADED_MATERIALS] +=
      ends[0]->is_material && ends[1]->is_material && !IsoSameWord(ends[0]->name, ends[1]->name);
  IsoDraftLabel(&import->draft, ends[0]->name, beam, beam, ends[0]->is_material);
  return true;
}

static bool ReadBeam(Iso3mfLattice *lattice, const IsoXmlElement *element) {
  IsoImport *import = lattice->import;
  IsoDraftStrut beam = {.element = lattice->num_beams++,
                        .least_length = lattice->min_length,
                        .strut = {.material = -1, .line = element->source.line}};
  if (!lattice->junctions) return IsoFail(import->error, element->source, "a beam belongs in a <beamlattice>");
  int caps[2];
  for (int end = 0; end < 2; end++) {
    if (!ReadBeamEnd(lattice, element, end, &beam.strut, &caps[end])) return false;
  }
  if (beam.strut.radius[0] == 0 && beam.strut.radius[1] != 0)
    return IsoFail(import->error, element->source, "'r2' needs 'r1'");
  if (!LabelBeam(lattice, element, beam.element)) return false;

  bool keeps_end[2] = {true, true};
  if (!lattice->clip) {
    IsoDealerAdd(&import->draft.dealer, ISO_STRUTS, &beam);
  } else if (!Iso3mfLatticeClipBeam(lattice, &beam, element->source, keeps_end)) {
    return false;
  }
  for (int end = 0; end < 2; end++) {
    if (keeps_end[end]) Join(&lattice->junctions[beam.strut.nodes[end]], (float)beam.strut.radius[end], caps[end]);
  }
  return true;
}

static bool ReadBall(Iso3mfLattice *lattice, const IsoXmlElement *element) {
  int vertex = 0;
  double radius = lattice->ball_radius;
  if (!Iso3mfVertexIndex(lattice->import, element, "vindex", lattice->num_junctions, &vertex) ||
      !IsoImportRadius(lattice->import, IsoXmlAttribute(element, "r"), element->source, &radius)) {
    return false;
  }
  if (lattice->ball_mode != ISO_3MF_NO_BALLS) lattice->junctions[vertex].ball = (float)radius;
  return true;
}

static void LabelRun(Iso3mfLattice *lattice) {
  for (int n = 0; n < 2; n++)
    IsoDraftLabel(&lattice->import->draft, lattice->set_names[n], lattice->run_start, lattice->run_end - 1, false);
  lattice->run_start = lattice->run_end;
}

static void StartSet(Iso3mfLattice *lattice, const IsoXmlElement *element) {
  LabelRun(lattice);
  lattice->set_names[0] = Iso3mfCopyAttribute(lattice->import, element, "name");
  lattice->set_names[1] = Iso3mfCopyAttribute(lattice->import, element, "identifier");
}

static bool ReadSetMember(Iso3mfLattice *lattice, const IsoXmlElement *element) {
  int beam = 0;
  if (!Iso3mfInteger(lattice->import, element, "index", &beam)) return false;
  if (beam < 0 || beam >= lattice->num_beams)
    return IsoFail(lattice->import->error, element->source, "no beam %d", beam);
  if (beam != lattice->run_end) {
    LabelRun(lattice);
    lattice->run_start = beam;
  }
  lattice->run_end = beam + 1;
  return true;
}

bool Iso3mfLatticeVisit(Iso3mfLattice *lattice, const IsoXmlElement *element) {
  if (lattice->object->clipping && !lattice->clip) return true;
  if (IsoXmlIs(element, "vertex")) return ReadVertex(lattice, element);
  if (IsoXmlIs(element, "beam")) return ReadBeam(lattice, element);
  if (IsoXmlIs(element, "beamlattice")) return StartLattice(lattice, element);
  if (IsoXmlIs(element, "ball")) return ReadBall(lattice, element);
  if (IsoXmlIs(element, "ref") && IsoSameWord(element->parent, "beamset")) return ReadSetMember(lattice, element);
  if (IsoXmlIs(element, "beamset")) StartSet(lattice, element);
  return true;
}

// Struts end flat at their nodes, so whatever is round there is left out.
static void CountBallsAndCaps(const Iso3mfLattice *lattice, double counts[]) {
  for (int v = 0; v < lattice->num_junctions; v++) {
    const Iso3mfJunction *junction = &lattice->junctions[v];
    const double ball =
        junction->ball == 0 && lattice->ball_mode == ISO_3MF_ALL_BALLS ? lattice->ball_radius : junction->ball;
    const double round = fmax(ball, junction->cap);
    if (junction->widest == 0 || round == 0) continue;
    if (ball > LEAST_BALL_RATIO * junction->widest) {
      counts[ISO_3MF_BALLS]++;
    } else {
      counts[junction->second > 0 && round > LEAST_BULGE_RATIO * junction->second ? ISO_3MF_BULGING_CAPS
                                                                                  : ISO_3MF_ROUND_CAPS]++;
    }
  }
}

void Iso3mfLatticeFinish(Iso3mfLattice *lattice) {
  if (!lattice->object) return;
  LabelRun(lattice);
  lattice->object->lattice = IsoDraftCutSpan(&lattice->import->draft);

  double *counts = lattice->object->remarks.counts;
  CountBallsAndCaps(lattice, counts);
  counts[ISO_3MF_OPEN_MESHES] = lattice->clip && !lattice->clip->is_closed;
  counts[ISO_3MF_INVERTED_MESHES] = lattice->clip && lattice->clip->is_closed && lattice->clip->sense < 0;

  free(lattice->vertices);
  free(lattice->junctions);
  *lattice = (Iso3mfLattice){0};
}
