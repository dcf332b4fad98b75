// Decides where beams are cut, shares out their elements, and makes their patches.
#include "geometry/beam.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "geometry/centreline.h"
#include "geometry/continuum.h"
#include "geometry/solid_patch.h"

enum { DEFAULT_DEGREE = 4, WIDTH = sizeof(IsoCentrelineStation) / sizeof(double) };

// A chord that spans this angle is a thousandth shorter than its arc.
static const double SHORT_CHORD = 0.155;

// In rising order of what happens there: a C0 knot, a joint for a place to name, a joint that other beams may share.
typedef enum { CUT_KNOT, CUT_MARK, CUT_JOINT } CutType;

typedef struct {
  CutType type;
  double fraction;
  int leg, elements;  // of the piece from here to the next cut
} Cut;

typedef struct {
  IsoCentreline centreline;
  int num_cuts;
  Cut *cuts;  // ascending, from 0 to 1
} Plan;

typedef struct {
  int count;
  Plan *plans;  // of the beams that are not solids
  double extent, tolerance;
} Layout;

static double HalfThickness(const IsoBeam *beam) {
  return fmin(beam->section.half_width, beam->section.half_height) * fmin(1, beam->taper);
}

// Points meet if they agree to the digits that people type, and lie well within the thinnest section and shortest leg.
static void Measure(Layout *layout, int num_beams, const IsoBeam beams[]) {
  double smallest = INFINITY;
  for (int b = 0; b < num_beams; b++) {
    for (int d = 0; d < 3 && beams[b].shape == ISO_BEAM_SOLID; d++) {
      const double length = IsoSolidPolygonLength(&beams[b].solid, d);
      smallest = fmin(smallest, length / 2);
      layout->extent = fmax(layout->extent, length);
    }
  }
  for (int b = 0; b < layout->count; b++) {
    const IsoCentreline *centreline = &layout->plans[b].centreline;
    const double *origin = layout->plans[0].centreline.corners[0].vectors[0];
    smallest = fmin(smallest, HalfThickness(centreline->beam));
    for (int c = 1; c < centreline->num_corners; c++) {
      const double leg = (centreline->fractions[c] - centreline->fractions[c - 1]) * centreline->length;
      smallest = fmin(smallest, leg);
      layout->extent = fmax(layout->extent, fmax(leg, IsoDistance(origin, centreline->corners[c].vectors[0])));
    }
  }
  layout->tolerance = fmin(1e-4 * layout->extent, 0.1 * smallest);
}

// With `every_kink`, a single patch is cut at its kinks too. That leaves its functions as they are.
static void CutAtCorners(Plan *plan, bool every_kink) {
  const IsoCentreline *centreline = &plan->centreline;
  plan->num_cuts = centreline->num_corners;
  plan->cuts = IsoAllocate((size_t)plan->num_cuts, sizeof(Cut));
  for (int c = 0; c < plan->num_cuts; c++) {
    const bool is_joint = every_kink || centreline->beam->multi_patch || c == 0 || c == plan->num_cuts - 1;
    plan->cuts[c] = (Cut){.type = is_joint ? CUT_JOINT : CUT_KNOT, .fraction = centreline->fractions[c], .leg = c};
  }
}

static void AddCut(Plan *plan, double fraction, CutType type, double tolerance) {
  int next = 1;
  while (next < plan->num_cuts - 1 && plan->cuts[next].fraction < fraction) next++;
  Cut *nearest = &plan->cuts[next - (2 * fraction < plan->cuts[next - 1].fraction + plan->cuts[next].fraction)];
  if (fabs(nearest->fraction - fraction) * plan->centreline.length <= tolerance) {
    if (type > nearest->type) nearest->type = type;
    return;
  }
  plan->cuts = IsoResize(plan->cuts, (size_t)plan->num_cuts + 1, sizeof(Cut));
  memmove(plan->cuts + next + 1, plan->cuts + next, (size_t)(plan->num_cuts++ - next) * sizeof(Cut));
  plan->cuts[next] = (Cut){.type = type, .fraction = fraction, .leg = plan->cuts[next - 1].leg};
}

static void CutAtMitres(Plan *plan) {
  const IsoCentreline *centreline = &plan->centreline;
  for (int end = 0; end < 2 * (centreline->num_corners - 1); end++) {
    const int leg = end / 2, side = end % 2;
    const double reach = IsoCentrelineMitreReach(centreline, leg, side);
    if (reach > 0) AddCut(plan, centreline->fractions[leg + side] + (side ? -reach : reach), CUT_KNOT, 0);
  }
}

// Cuts a beam wherever it passes through a point, but not on the legs beside `own_corner` (-1 for none). Returns the
// distance from the point to the other legs.
static double CutAtPoint(Plan *plan, const double point[3], int own_corner, CutType type, double tolerance) {
  double least = INFINITY;
  for (int leg = 0; leg < plan->centreline.num_corners - 1; leg++) {
    if (leg == own_corner || leg + 1 == own_corner) continue;
    double fraction = 0;
    const double distance = IsoCentrelineProject(&plan->centreline, leg, point, &fraction);
    if (distance <= tolerance) AddCut(plan, fraction, type, tolerance);
    least = fmin(least, distance);
  }
  return least;
}

static void CutAtMeetings(Layout *layout, Plan *plan, int corner, IsoNotes *notes) {
  const double *point = plan->centreline.corners[corner].vectors[0];
  const IsoBeam *missed = NULL;
  bool is_joined = false;
  for (Plan *other = layout->plans; other < layout->plans + layout->count; other++) {
    const double distance = CutAtPoint(other, point, other == plan ? corner : -1, CUT_JOINT, layout->tolerance);
    const double reach = HalfThickness(other->centreline.beam) + HalfThickness(plan->centreline.beam);
    is_joined |= distance <= layout->tolerance;
    if (other != plan && distance <= reach) missed = other->centreline.beam;
  }
  if (is_joined) {
    AddCut(plan, plan->centreline.fractions[corner], CUT_JOINT, layout->tolerance);
  } else if (missed) {
    IsoWarn(notes,
            "beam '%s' touches beam '%s' at (%g, %g, %g) but misses its centreline: they are NOT joined, so the "
            "structure may be many times too soft. Put the point on the centreline",
            plan->centreline.beam->name, missed->name, point[0], point[1], point[2]);
  }
}

static void CutAtPlace(Plan *plan, const IsoPlace *place, double tolerance) {
  if (place->type == ISO_PLACE_NODE) CutAtPoint(plan, place->lower, -1, CUT_MARK, tolerance);
  if (place->type == ISO_PLACE_BEAM && strcmp(place->name, plan->centreline.beam->name) == 0) {
    AddCut(plan, place->fraction, CUT_MARK, tolerance);
  }
}

static void CutBeams(Layout *layout, int num_places, const IsoPlace places[], IsoNotes *notes) {
  bool has_region = false;
  for (int p = 0; p < num_places; p++)
    has_region |= places[p].type != ISO_PLACE_BEAM && places[p].type != ISO_PLACE_NODE;
  for (int b = 0; b < layout->count; b++) {
    CutAtCorners(&layout->plans[b], has_region);
    CutAtMitres(&layout->plans[b]);
  }
  for (int b = 0; b < layout->count; b++) {
    for (int c = 0; c < layout->plans[b].centreline.num_corners; c++)
      CutAtMeetings(layout, &layout->plans[b], c, notes);
  }
  for (int b = 0; b < layout->count; b++) {
    for (int p = 0; p < num_places; p++) CutAtPlace(&layout->plans[b], &places[p], layout->tolerance);
  }
}

// Enough for a slender beam that curls into a tight loop, as a deep arch does: half as many lock there by 3%.
static int DefaultElements(int degree) {
  static const int PER_BEAM[] = {256, 128, 64, 40};
  return PER_BEAM[(degree < DEFAULT_DEGREE ? degree : DEFAULT_DEGREE) - 1];
}

// By default, an arc gets a beam's elements for each half turn, and no slender piece gets less than a quarter of them.
static void ShareElements(Plan *plan, const IsoElementOptions *element, IsoNotes *notes) {
  const IsoCentreline *centreline = &plan->centreline;
  const IsoSection *section = &centreline->beam->section;
  const int count = plan->num_cuts - 1, asked = centreline->beam->elements;
  double *lengths = IsoAllocate((size_t)count, sizeof(double));
  int *elements = IsoAllocate((size_t)count, sizeof(int)), total = 0;
  for (int c = 0; c < count; c++) {
    lengths[c] = plan->cuts[c + 1].fraction - plan->cuts[c].fraction;
    const bool is_stub = lengths[c] * centreline->length < 4 * fmax(section->half_width, section->half_height);
    const double share = fmax(is_stub ? 0.025 : 0.25, lengths[c] * fmax(1, centreline->angle / M_PI));
    elements[c] = asked ? IsoCentrelineLeastElements(centreline, 0, lengths[c])
                        : (int)ceil(DefaultElements(element->degree) * share - 1e-9);
    total += elements[c];
  }
  if (asked && total > asked) {
    IsoNote(notes, "beam '%s' gets %d elements, not %d: each of its pieces needs one", centreline->beam->name, total,
            asked);
  }
  IsoShareElements(count, lengths, asked, elements);
  for (int c = 0; c < count; c++) plan->cuts[c].elements = IsoRefineCount(element, elements[c]);
  free(lengths);
  free(elements);
}

// A solid may wind, so by default one with many elements of its own gets up to two beams' worth.
static int CountSolidElements(const IsoBeam *beam, const IsoElementOptions *element) {
  const int own = IsoAxisCountElements(&beam->solid.axes[2]);
  const double beams = fmax(1, fmin(2, own / 4.0));
  const int count = beam->elements ? beam->elements : (int)(beams * DefaultElements(element->degree));
  return IsoRefineCount(element, count > own ? count : own);
}

// The patch from one cut to a later one.
static IsoPatch CreatePatch(const IsoCentreline *centreline, const Cut *from, const Cut *to,
                            const IsoElementOptions *element) {
  const IsoBeam *beam = centreline->beam;
  double *net = NULL;
  IsoAxis axis = IsoCentrelineDiscretize(centreline, from->leg, from->fraction, from[1].fraction, element->degree,
                                         from->elements, &net);
  for (const Cut *cut = from + 1; cut < to; cut++) {
    double *next_net = NULL;
    IsoAxis next = IsoCentrelineDiscretize(centreline, cut->leg, cut->fraction, cut[1].fraction, element->degree,
                                           cut->elements, &next_net);
    IsoAxisAppend(&axis, &next, next_net, WIDTH, &net);
    IsoAxisDestroy(&next);
    free(next_net);
  }
  IsoAxisNormalize(&axis);
  IsoAxisIndexElements(&axis);
  IsoPatch patch = {.kind = {.axis = axis, .material = beam->material},
                    .name = IsoCopyText(beam->name),
                    .fractions = {from->fraction, to->fraction},
                    .is_mark = {from->type == CUT_MARK, to->type == CUT_MARK},
                    .source = beam->source};
  patch.kind.section = IsoSectionSpaceCreate(beam->section.shape, beam->section.bore, element->section_degree,
                                             element->section_elements);
  patch.net = IsoAllocate((size_t)IsoNetSize(&patch.kind), sizeof(double));
  for (size_t s = 0; s < (size_t)axis.num_stations; s++) {
    memcpy(patch.net + s * IsoStationSize(&patch.kind), net + s * WIDTH, sizeof(IsoCentrelineStation));
  }
  free(net);
  return patch;
}

static bool AddPatches(Plan *plan, const IsoElementOptions *element, IsoPatchList *list, IsoNotes *notes,
                       IsoError *error) {
  const IsoBeam *beam = plan->centreline.beam;
  const bool is_arc = beam->shape == ISO_BEAM_ARC;
  ShareElements(plan, element, notes);
  if (is_arc && element->degree == 1) {
    int count = 0;
    for (int c = 0; c < plan->num_cuts - 1; c++) count += plan->cuts[c].elements;
    const double turn = plan->centreline.angle / count;
    (turn > SHORT_CHORD ? IsoWarn : IsoNote)(
        notes,
        "beam '%s': degree 1 cannot hold an exact arc, so its elements are chords, and it is %.2g%% short; "
        "degree 2 is exact",
        beam->name, 100 * (1 - sin(turn / 2) / (turn / 2)));
  }
  for (const Cut *from = plan->cuts, *to = from + 1; to < plan->cuts + plan->num_cuts; to++) {
    if (to->type == CUT_KNOT) continue;
    const IsoPatch patch = CreatePatch(&plan->centreline, from, to, element);
    ISO_APPEND(list->patches, list->count) = patch;
    if (IsoPatchIsInverted(&patch)) {
      return IsoFail(error, beam->source, "beam '%s' is inverted: %s", beam->name,
                     is_arc ? "the arc is tighter than its section allows; enlarge the radius or thin the section"
                            : "a mitre is longer than its leg; open the kink, lengthen the leg or thin the section");
    }
    from = to;
  }
  return true;
}

static IsoStructure *CreateStruts(int num_beams, const IsoBeam beams[], int num_places, const IsoPlace places[],
                                  const IsoElementOptions *element, IsoNotes *notes, IsoError *error) {
  Layout layout = {.plans = IsoAllocate((size_t)num_beams, sizeof(Plan))};
  IsoPatchList list = {0};
  bool ok = true;
  for (const IsoBeam *beam = beams; ok && beam < beams + num_beams; beam++) {
    ok = beam->shape == ISO_BEAM_SOLID
             ? IsoSolidAddPatches(beam, CountSolidElements(beam, element), num_places, places, element, &list, notes,
                                  error)
             : IsoCentrelineCreate(beam, &layout.plans[layout.count++].centreline, notes, error);
  }
  if (ok) {
    Measure(&layout, num_beams, beams);
    CutBeams(&layout, num_places, places, notes);
  }
  for (int b = 0; ok && b < layout.count; b++) ok = AddPatches(&layout.plans[b], element, &list, notes, error);
  // A cut may have moved by the tolerance, to merge with its neighbour.
  IsoStructure *structure =
      ok ? IsoPatchStructureCreate(&list, layout.extent, 2 * layout.tolerance, notes, error) : NULL;
  IsoPatchListDestroy(&list);
  for (int b = 0; b < layout.count; b++) {
    IsoCentrelineDestroy(&layout.plans[b].centreline);
    free(layout.plans[b].cuts);
  }
  free(layout.plans);
  return structure;
}

static bool HasPlace(const IsoStructure *structure, const IsoPlace *place) {
  IsoJoint joint;
  for (IsoId id = 0; id < structure->num_joint_ids; id++) {
    if (structure->get_joint(structure, id, &joint) && structure->is_in_place(structure, place, id, &joint))
      return true;
  }
  return false;
}

// Whether the case itself rules struts out, and why.
static bool AllowsStruts(int num_beams, const IsoBeam beams[], int num_places, const IsoPlace places[], IsoError *why) {
  for (const IsoBeam *beam = beams; beam < beams + num_beams; beam++) {
    if (beam->model == ISO_MODEL_CONTINUUM) return IsoFail(why, beam->source, "'%s' asks for a continuum", beam->name);
    if (beam->misfit) return IsoFail(why, (IsoSource){0}, "%s", beam->misfit);
  }
  for (const IsoPlace *place = places; place < places + num_places; place++) {
    if (place->type != ISO_PLACE_PATCHES) continue;
    return IsoFail(why, place->source, "this face of '%s' is not an end of its axis, and a strut has no other",
                   place->name);
  }
  return true;
}

// Solids as struts, if that gives every place. The notes of a failed attempt are dropped.
static IsoStructure *TryStruts(int num_beams, const IsoBeam beams[], int num_places, const IsoPlace places[],
                               const IsoElementOptions *element, IsoNotes *notes, IsoError *why) {
  IsoNotes own = {0};
  IsoStructure *structure = CreateStruts(num_beams, beams, num_places, places, element, &own, why);
  for (const IsoPlace *place = places; structure && place < places + num_places; place++) {
    if (IsoPatchStructureCheckPlace(structure, place, why) &&
        (HasPlace(structure, place) || IsoFail(why, place->source, "no end of a strut lies at this place"))) {
      continue;
    }
    structure->destroy(structure);
    structure = NULL;
  }
  for (int n = 0; structure && n < own.count; n++) IsoNotesAdd(notes, own.lines[n], own.is_warning[n]);
  IsoNotesDestroy(&own);
  return structure;
}

// Struts, where nothing else will do. A side that they lack is refused; a box is taken for the ends in it.
static IsoStructure *RequireStruts(int num_beams, const IsoBeam beams[], int num_places, const IsoPlace places[],
                                   const IsoElementOptions *element, IsoNotes *notes, IsoError *error) {
  IsoStructure *structure = CreateStruts(num_beams, beams, num_places, places, element, notes, error);
  for (const IsoPlace *place = places; structure && place < places + num_places; place++) {
    IsoError why;
    if (place->type == ISO_PLACE_BOX) IsoWarnOfLooseBox(structure, place, notes);
    if (place->type == ISO_PLACE_BOX || IsoPatchStructureCheckPlace(structure, place, &why)) continue;
    *error = why;
    structure->destroy(structure);
    structure = NULL;
  }
  return structure;
}

IsoElementOptions IsoBeamOptions(const IsoElementOptions *element) {
  IsoElementOptions options = *element;
  if (options.degree == 0) options.degree = DEFAULT_DEGREE;
  return options;
}

IsoStructure *IsoBeamPartCreate(int num_beams, const IsoBeam beams[], int num_places, const IsoPlace places[],
                                const IsoElementOptions *element, IsoNotes *notes, IsoError *error) {
  if (!AllowsStruts(num_beams, beams, num_places, places, error)) return NULL;

  // As a box would, this makes every kink a joint.
  IsoPlace *all = IsoAllocate((size_t)num_places + 1, sizeof *all);
  for (int p = 0; p < num_places; p++) all[p] = places[p];
  all[num_places].type = ISO_PLACE_BOX;
  const IsoElementOptions options = IsoBeamOptions(element);
  IsoStructure *structure = CreateStruts(num_beams, beams, num_places + 1, all, &options, notes, error);
  free(all);
  return structure;
}

IsoStructure *IsoBeamStructureCreate(int num_beams, const IsoBeam beams[], int num_places, const IsoPlace places[],
                                     const IsoElementOptions *element, IsoNotes *notes, IsoError *error) {
  const IsoElementOptions options = IsoBeamOptions(element);
  const IsoBeam *strut = beams;  // the first that cannot be anything else
  while (strut < beams + num_beams && strut->shape == ISO_BEAM_SOLID && strut->model != ISO_MODEL_STRUT) strut++;
  IsoError why;
  const bool allows_struts = AllowsStruts(num_beams, beams, num_places, places, &why);
  if (strut < beams + num_beams) {
    if (allows_struts) return RequireStruts(num_beams, beams, num_places, places, &options, notes, error);
    IsoFail(error, (IsoSource){0}, "%s; a continuum is ruled out, because '%s' %s", why.message, strut->name,
            strut->shape == ISO_BEAM_SOLID ? "has `model: strut`" : "is no NURBS solid");
    return NULL;
  }
  IsoStructure *structure =
      allows_struts ? TryStruts(num_beams, beams, num_places, places, &options, notes, &why) : NULL;
  if (structure) return structure;
  IsoNote(notes, "solids are modelled as a continuum, not as struts (%s)", why.message);
  return IsoContinuumStructureCreate(num_beams, beams, num_places, places, &options, notes, error);
}
