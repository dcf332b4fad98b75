// Where beams meet a lattice. One that ends at a node, or passes through it, becomes a strut of that joint.

#include "base/memory.h"
#include "base/tensor.h"
#include "mixed/plan.h"

// A node lies on a beam if it is within this share of the beam's radius from its centreline.
static const double ON_BEAM = 0.5;
// Two round struts touch if their centrelines come nearer than their radii; a rectangle's radius reaches to its
// corners.
static const double SURE_OVERLAP = 0.7;
enum { PROJECTIONS = 3, MOST_STEPS = 1000 };

// The parameter of a stretch that is nearest to a point. Returns the distance.
static double Project(const IsoPlan *plan, const IsoBeamStretch *stretch, const double point[3], double *at) {
  const IsoStrand *beam = &plan->struts[stretch->beam].strand;
  const double *range = stretch->range;
  double ends[2][3], chord[3], center[3];
  for (int side = 0; side < 2; side++) IsoStrandCenter(beam, range[side], ends[side]);
  for (int x = 0; x < 3; x++) chord[x] = ends[1][x] - ends[0][x];

  *at = range[0];
  IsoStrandCenter(beam, *at, center);
  for (int step = 0; step < PROJECTIONS; step++) {
    const double share = (IsoDot(point, chord) - IsoDot(center, chord)) / IsoDot(chord, chord);
    *at = fmax(range[0], fmin(range[1], *at + share * (range[1] - range[0])));
    IsoStrandCenter(beam, *at, center);
  }
  return IsoDistance(center, point);
}

static bool IsBare(const IsoPlanStrut *strut, double at) {
  bool is_bare = false;
  for (const IsoBareSpan *span = strut->spans; span < strut->spans + strut->num_spans; span++) {
    is_bare |= at >= span->ends[0].at && at <= span->ends[1].at;
  }
  return is_bare;
}

static bool IsJoinedTo(const IsoPlanStrut *beam, const IsoPlanNode *node) {
  bool is_joined = beam->nodes[0]->merged_into == node->id || beam->nodes[1]->merged_into == node->id;
  for (int s = 0; s < beam->num_stops; s++) is_joined |= beam->stops[s].joint == node->id;
  return is_joined;
}

// An end of the beam that is as near as its radius goes to the node; else the beam is cut.
static void Join(IsoPlanStrut *beam, double at, IsoPlanNode *node) {
  IsoPlanNode *end = beam->nodes[at > 0.5];
  if (IsoDistance(end->position, node->position) > beam->strand.radius) {
    ISO_APPEND(beam->stops, beam->num_stops) = (IsoStrandStop){at, node->id, false};
    node->takes_beams = true;
  } else if (end->merged_into == end->id && !end->touches_solid) {
    end->merged_into = node->id;
    node->takes_beams = true;
  }
}

// The nearest of the stretches around a point that belong to one beam.
static double ProjectOnBeam(const IsoPlan *plan, int beam, const double point[3], double *at) {
  double least = INFINITY, found;
  for (int cursor = 0, s; (s = IsoBoxTreeNext(&plan->beam_tree, IsoBoxAround(point, 0), &cursor)) >= 0;) {
    const double distance =
        plan->stretches[s].beam == beam ? Project(plan, &plan->stretches[s], point, &found) : INFINITY;
    if (distance >= least) continue;
    least = distance;
    *at = found;
  }
  return least;
}

static bool JoinBeams(IsoPlan *plan, IsoPlanNode *node, IsoError *error) {
  const double *point = node->position;
  for (int cursor = 0, s; (s = IsoBoxTreeNext(&plan->beam_tree, IsoBoxAround(point, 0), &cursor)) >= 0;) {
    IsoPlanStrut *beam = &plan->struts[plan->stretches[s].beam];
    const double reach = ON_BEAM * beam->strand.radius;
    double at = 0;
    if (IsJoinedTo(beam, node) || ProjectOnBeam(plan, plan->stretches[s].beam, point, &at) > reach) continue;
    if (!IsBare(beam, at) || IsoLocate(plan->solids, point, ON_BEAM * reach, &(IsoSpot){0})) continue;
    if (IsoSectionIsGeneral(beam->strand.kind.section)) {
      return IsoFail(
          error, plan->composite->source,
          "a solid with `model: strut` cannot be tied to the lattice's node at (%g, %g, %g); remove its `model`",
          point[0], point[1], point[2]);
    }
    Join(beam, at, node);
  }
  return true;
}

// Near a joint that they share, a strut and a beam overlap as any two struts do. The strut's middle is clear of that.
static bool OverlapsBeam(const IsoPlan *plan, const IsoPlanStrut *strut, double share, double center[3]) {
  const IsoStrand *strand = &strut->strand;
  const IsoPlanNode *node = strut->nodes[share > 0.5];
  const double parameter = IsoStrandStep(strand, share, 1);
  IsoStrandCenter(strand, parameter, center);
  if (!IsBare(strut, fmax(0, fmin(1, parameter)))) return false;

  for (int cursor = 0, s; (s = IsoBoxTreeNext(&plan->beam_tree, IsoBoxAround(center, strand->radius), &cursor)) >= 0;) {
    const IsoPlanStrut *beam = &plan->struts[plan->stretches[s].beam];
    const double reach = SURE_OVERLAP * (strand->radius + beam->strand.radius);
    double at;
    if (Project(plan, &plan->stretches[s], center, &at) > reach || !IsBare(beam, at)) continue;
    const bool meet_in_solid = IsoLocate(plan->solids, center, 2 * reach, &(IsoSpot){0});
    if (!meet_in_solid && (share == 0.5 || !(node->takes_beams || node->touches_solid))) return true;
  }
  return false;
}

static void FindOverlap(IsoPlan *plan, const IsoPlanStrut *strut) {
  const IsoStrand *strand = &strut->strand;
  const int steps =
      2 * (int)fmin(MOST_STEPS, ceil((strand->nodes[1] - strand->nodes[0]) * strand->length / strand->radius));
  for (int step = 0; step <= steps; step++) {
    double center[3];
    if (!OverlapsBeam(plan, strut, (double)step / steps, center)) continue;
    IsoFindingAdd(&plan->overlaps, center, 0);
    return;
  }
}

bool IsoPlanMeetLattice(IsoPlan *plan, IsoError *error) {
  if (plan->num_stretches == 0) return true;
  IsoId last_of_beams = 0;
  for (int end = 0; end < 2 * plan->num_beams; end++) {
    if (plan->struts[end / 2].nodes[end % 2]->id > last_of_beams)
      last_of_beams = plan->struts[end / 2].nodes[end % 2]->id;
  }

  for (IsoPlanNode *node = plan->nodes; node < plan->nodes + plan->num_nodes; node++) {
    if (node->id > last_of_beams && !node->touches_solid && !JoinBeams(plan, node, error)) return false;
  }
  for (IsoId s = plan->num_beams; s < plan->num_struts; s++) FindOverlap(plan, &plan->struts[s]);
  return true;
}
