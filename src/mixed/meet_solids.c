// Where struts enter solids, or run along them.
//
// A solid takes the place of what it buries. A strut ends where its centreline crosses the surface, and is tied there.
// A rib, which lies along the surface and stands out of it, is kept whole and tied at short intervals.
#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "mixed/plan.h"

// All lengths are in radii of the strut.
static const double TOUCH = 0.01;           // a gap that is none
static const double SNAP = 0.05;            // a crossing this near to a node is at the node
static const double NEAR_MISS = 0.5;        // a gap that may not have been meant
static const double SHORTEST_SPAN = 0.5;    // between a joint's port and a tie
static const double SHORTEST_RIB = 3;       // what runs along a surface for less is only entering it
static const double RIB_TIE_SPACING = 3;    // at most
static const double RIB_SINE = 0.26;        // of the steepest angle to the surface at which a strut is a rib
static const double CROSSING_FOUND = 1e-9;  // ends the bisection
enum { MOST_SAMPLES = 100000 };

typedef struct {
  double at, center[3];
  double distance;      // of the centre from the solids, in radii; infinite if that is over 1
  double buried_share;  // of the rim
  int material;         // of the nearest solid
  bool touches, is_rib;
} Sample;

static bool IsInside(const Sample *sample) { return sample->distance <= TOUCH; }

static bool IsRib(const Sample *sample) { return sample->is_rib; }

static bool IsBuried(const Sample *sample) { return IsInside(sample) && !sample->is_rib; }

static bool IsAcross(const double point[3], const IsoSpot *spot, const double axis[3]) {
  return fabs(IsoDot(point, axis) - IsoDot(spot->position, axis)) < RIB_SINE * spot->distance;
}

// A round rib may touch between the points of its rim, so the centre's distance counts too.
static Sample TakeSample(const IsoLocator *solids, const IsoStrand *strand, double at) {
  const double radius = strand->radius;
  Sample sample = {.at = at, .distance = INFINITY};
  IsoSpot middle, spot;
  IsoStrandCenter(strand, at, sample.center);
  if (!IsoLocate(solids, sample.center, (1 + TOUCH) * radius, &middle)) return sample;

  const IsoSlice slice = IsoStrandSlice(strand, at);
  double thinnest = INFINITY, furthest = 2 * TOUCH * radius;
  for (int k = 0; k < ISO_RIM_POINTS; k++) {
    thinnest = fmin(thinnest, IsoDistance(slice.rim[k], slice.center));
    if (!IsoLocate(solids, slice.rim[k], 3 * radius, &spot)) continue;
    sample.buried_share += (spot.distance <= TOUCH * radius) / (double)ISO_RIM_POINTS;
    if (spot.distance <= furthest) continue;
    furthest = spot.distance;
    sample.is_rib = IsAcross(slice.rim[k], &spot, slice.axis);
  }

  sample.material = middle.hex->patch->material;
  sample.distance = middle.distance / radius;
  sample.touches = IsInside(&sample) || sample.buried_share > 0 ||
                   (middle.distance <= (1 + TOUCH) * thinnest && IsAcross(slice.center, &middle, slice.axis));
  sample.is_rib &= sample.touches;
  return sample;
}

// The two nodes, and the middles of steps that are too short to pass over a solid.
typedef struct {
  int count;
  Sample *samples;
} Walk;

static double InRadii(const IsoStrand *strand, double from, double to) {
  return (to - from) * strand->length / strand->radius;
}

// The last sample of the run that begins at `first`, and in which all pass a test or none does.
static int EndOfRun(const Walk *walk, int first, bool (*test)(const Sample *sample)) {
  int last = first;
  while (last + 1 < walk->count && test(&walk->samples[last + 1]) == test(&walk->samples[first])) last++;
  return last;
}

static Walk TakeWalk(const IsoLocator *solids, const IsoStrand *strand) {
  const double step = fmin(1, solids->continuum->thickness / 2 / strand->radius);
  const int steps = (int)fmin(MOST_SAMPLES, ceil(InRadii(strand, strand->nodes[0], strand->nodes[1]) / step));
  const Walk walk = {steps + 2, IsoAllocate((size_t)steps + 2, sizeof(Sample))};
  for (int s = 0; s < steps; s++)
    walk.samples[s + 1] = TakeSample(solids, strand, IsoStrandStep(strand, s + 0.5, steps));
  for (int side = 0; side < 2; side++) {
    Sample *end = &walk.samples[side ? steps + 1 : 0];
    *end = TakeSample(solids, strand, strand->nodes[side]);
    end->is_rib = end->touches && end[side ? -1 : 1].is_rib;
  }

  for (int first = 0, last; first < walk.count; first = last + 1) {
    last = EndOfRun(&walk, first, IsRib);
    const bool is_short = InRadii(strand, walk.samples[first].at, walk.samples[last].at) < SHORTEST_RIB;
    for (int s = first; is_short && last - first < steps + 1 && s <= last; s++) walk.samples[s].is_rib = false;
  }
  return walk;
}

static double FindCrossing(const IsoLocator *solids, const IsoStrand *strand, const Sample *bare,
                           const Sample *buried) {
  double outer = bare->at, inner = buried->at;
  while (!IsInside(bare) && fabs(InRadii(strand, outer, inner)) > CROSSING_FOUND) {
    const double middle = (outer + inner) / 2;
    double center[3];
    if (middle == outer || middle == inner) break;
    IsoStrandCenter(strand, middle, center);
    *(IsoLocate(solids, center, buried->distance * strand->radius, &(IsoSpot){0}) ? &inner : &outer) = middle;
  }
  return IsInside(bare) ? outer : inner;
}

// The stop at a strand's own end. A joint that touches a solid gives way to a tie for each strut, unless it is a
// section.
static IsoStrandStop StopAtNode(const IsoPlanStrut *strut, int side) {
  const IsoPlanNode *node = strut->nodes[side];
  if (!node->touches_solid) return (IsoStrandStop){side, node->id, false};
  return (IsoStrandStop){strut->strand.nodes[side], node->type == ISO_JOINT_FACE ? node->id : ISO_NEW_JOINT, true};
}

// `end` is the last bare sample of a span on this side.
static IsoStrandStop FindStop(const IsoPlan *plan, const IsoPlanStrut *strut, const Walk *walk, int end, int side) {
  const IsoStrand *strand = &strut->strand;
  if (end == (side ? walk->count - 1 : 0)) return StopAtNode(strut, side);
  const double at = FindCrossing(plan->solids, strand, &walk->samples[end], &walk->samples[side ? end + 1 : end - 1]);
  const bool is_at_node = fabs(InRadii(strand, at, strand->nodes[side])) <= SNAP && strut->nodes[side]->touches_solid;
  return is_at_node ? StopAtNode(strut, side) : (IsoStrandStop){at, ISO_NEW_JOINT, true};
}

// A joint keeps all its ports, so one that reaches into the solid is tied a little further in.
static void AddSpan(IsoPlan *plan, IsoPlanStrut *strut, IsoStrandStop span[2]) {
  const IsoStrand *strand = &strut->strand;
  const double lack = SHORTEST_SPAN - InRadii(strand, span[0].at, span[1].at);
  if (lack > 0 && span[0].is_tied && span[1].is_tied) return;
  if (lack > 0 && span[0].is_tied != span[1].is_tied && span[span[1].is_tied].joint == ISO_NEW_JOINT) {
    const int side = span[1].is_tied;
    span[side].at += (side ? 1 : -1) * lack * strand->radius / strand->length;
    span[side].at = fmax(strand->nodes[0], fmin(strand->nodes[1], span[side].at));
    if (lack > SHORTEST_SPAN) IsoFindingAdd(&plan->stubs, strut->nodes[!side]->position, lack);
  }
  ISO_APPEND(strut->spans, strut->num_spans) = (IsoBareSpan){{span[0], span[1]}};
}

static void TieRib(IsoPlan *plan, IsoPlanStrut *strut, const Sample *first, const Sample *last) {
  const int count = (int)ceil(InRadii(&strut->strand, first->at, last->at) / RIB_TIE_SPACING);
  for (int k = 0; k <= count; k++) {
    const double at = first->at + (last->at - first->at) * k / count;
    ISO_APPEND(strut->stops, strut->num_stops) = (IsoStrandStop){at, ISO_NEW_JOINT, true};
  }
  const Sample *middle = first + (last - first) / 2;
  IsoFindingAdd(&plan->ribs, middle->center, fmin(middle->buried_share, 1 - middle->distance));
}

// Whether the strut is tied at a sample, or buried there.
static bool IsHeld(const Walk *walk, int index) {
  const Sample *sample = &walk->samples[index];
  const bool is_node = index == 0 || index == walk->count - 1;
  return IsInside(sample) || sample->is_rib || (is_node && sample->touches && sample->distance <= NEAR_MISS);
}

// A strut that enters a solid touches it for a while before. Any other touch is a graze.
static void FindGraze(IsoPlan *plan, const IsoStrand *strand, const Walk *walk) {
  const double step = InRadii(strand, strand->nodes[0], strand->nodes[1]) / (walk->count - 2);
  const int reach = (int)fmin(walk->count, ceil(1 / RIB_SINE / step) + 1);
  for (int s = 0; s < walk->count; s++) {
    bool is_graze = walk->samples[s].touches && !IsHeld(walk, s);
    for (int other = s > reach ? s - reach : 0; is_graze && other <= s + reach && other < walk->count; other++) {
      is_graze = !IsHeld(walk, other);
    }
    if (!is_graze) continue;
    IsoFindingAdd(&plan->grazes, walk->samples[s].center, 0);
    return;
  }
}

// A buried stretch of a stiffer strut would have stiffened the solid.
static void FindReinforcement(IsoPlan *plan, const IsoStrand *strand, const Sample *first, const Sample *last) {
  const Sample *middle = first + (last - first) / 2;
  const double ratio = plan->materials[strand->kind.material].young / plan->materials[middle->material].young;
  if (ratio > 1 && InRadii(strand, first->at, last->at) > SHORTEST_RIB)
    IsoFindingAdd(&plan->reinforcements, middle->center, ratio);
}

static void CutStrut(IsoPlan *plan, IsoPlanStrut *strut) {
  const Walk walk = TakeWalk(plan->solids, &strut->strand);
  for (int first = 0, last; first < walk.count; first = last + 1) {
    last = EndOfRun(&walk, first, IsBuried);
    if (IsBuried(&walk.samples[first])) {
      FindReinforcement(plan, &strut->strand, &walk.samples[first], &walk.samples[last]);
    } else {
      AddSpan(plan, strut,
              (IsoStrandStop[]){FindStop(plan, strut, &walk, first, 0), FindStop(plan, strut, &walk, last, 1)});
    }
  }
  for (int first = 0, last; first < walk.count; first = last + 1) {
    last = EndOfRun(&walk, first, IsRib);
    if (walk.samples[first].is_rib) TieRib(plan, strut, &walk.samples[first], &walk.samples[last]);
  }

  FindGraze(plan, &strut->strand, &walk);
  for (int side = 0; side < 2; side++) {
    const Sample *end = &walk.samples[side ? walk.count - 1 : 0];
    if (strut->nodes[side]->touches_solid || end->distance > NEAR_MISS) continue;
    IsoFindingAdd(&plan->near_misses, end->center, end->distance * strut->strand.radius);
  }
  free(walk.samples);
}

static bool MayMeetSolids(const IsoPlan *plan, const IsoPlanStrut *strut) {
  return plan->solids->continuum && (!plan->has_skins || strut->strand.id < plan->num_beams);
}

void IsoPlanMeetSolids(IsoPlan *plan) {
  for (IsoPlanStrut *strut = plan->struts; strut < plan->struts + plan->num_struts; strut++) {
    for (int side = 0; side < 2 && MayMeetSolids(plan, strut); side++) {
      IsoPlanNode *node = strut->nodes[side];
      node->touches_solid =
          node->touches_solid || TakeSample(plan->solids, &strut->strand, strut->strand.nodes[side]).touches;
    }
  }

  for (IsoPlanStrut *strut = plan->struts; strut < plan->struts + plan->num_struts; strut++) {
    if (MayMeetSolids(plan, strut)) {
      CutStrut(plan, strut);
    } else {
      AddSpan(plan, strut, (IsoStrandStop[]){StopAtNode(strut, 0), StopAtNode(strut, 1)});
    }
  }
}

static bool IsSharedSection(const IsoStructure *beams, IsoId id) {
  IsoJoint joint;
  return beams->get_joint(beams, id, &joint) && joint.type == ISO_JOINT_FACE && joint.num_ports == 2;
}

bool IsoLinesTouchSolids(const IsoStructure *beams, const IsoLocator *solids) {
  bool touches = false;
  for (IsoId id = 0; !touches && id < beams->num_strut_ids; id++) {
    IsoStrand strand;
    IsoStrandCreate(beams, id, &strand);
    const bool is_near = IsoBoxTreeNext(&solids->tree, IsoStrandBound(&strand), &(int){0}) >= 0;
    const Walk walk = is_near && !IsoSectionIsGeneral(strand.kind.section) ? TakeWalk(solids, &strand) : (Walk){0};
    for (int s = 0; s < walk.count; s++) {
      const bool is_end = s == 0 || s == walk.count - 1;
      touches |= walk.samples[s].touches && !(is_end && IsSharedSection(beams, strand.strut.joints[s > 0]));
    }
    free(walk.samples);
    IsoStrandDestroy(&strand);
  }
  return touches;
}
