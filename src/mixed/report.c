// What the user is told of the ties. doc/mixed.md has the measurements behind the estimates.
#include "mixed/edits.h"

// Smaller errors, and smaller buried shares of a rib, get no warning.
static const double NOTABLE_ERROR = 0.02, NOTABLE_SHARE = 0.1;
// An element resolves the dent under a strut if it is no wider than this many of its radii.
static const double RESOLVED_WIDTH = 1;
// A half-space yields to a strut's force or moment as this many radii of the strut would, in effect on its stiffness.
static const double DENT_LENGTH = 1.2;
// Struts that overlap at a node are stiffer by about as much as if each were shorter by this many radii.
static const double OVERLAP_LENGTH = 3;

static const IsoStrandPiece *FirstPiece(const IsoEdits *edits, const IsoEditedJoint *joint) {
  return &edits->pieces[joint->ports->strut - edits->first_strut];
}

static double Stockiness(const IsoStrand *strand) {
  return strand->radius / (strand->length * (strand->nodes[1] - strand->nodes[0]));
}

// The share of the compliance that a coarse mesh misses under one strut: the dent, and on a plate the kink that a
// moment makes, whose rotation goes with the logarithm of the footprint. Gives the `elements` that would resolve both.
static double EstimateStiffening(const IsoPlan *plan, const IsoStrand *strand, const double center[3],
                                 double *elements) {
  IsoSpot spot;
  IsoLocate(plan->solids, center, INFINITY, &spot);
  const IsoContinuumPatch *patch = spot.hex->patch;
  const double coarseness = IsoSpotElementWidth(&spot) / (RESOLVED_WIDTH * strand->radius);
  const double *sides = patch->lengths;
  const double thickness = fmin(sides[0], fmin(sides[1], sides[2])), longest = fmax(sides[0], fmax(sides[1], sides[2]));
  const bool covers_solid = sides[0] + sides[1] + sides[2] - thickness - longest <= 2 * strand->radius;
  if (coarseness <= 1 || covers_solid) return 0;

  const double radii = DENT_LENGTH * (1 - 1 / coarseness) + 2 * log(coarseness) * pow(strand->radius / thickness, 3);
  *elements = ceil(longest / (RESOLVED_WIDTH * strand->radius));
  return radii * Stockiness(strand) * plan->materials[strand->kind.material].young /
         plan->materials[patch->material].young;
}

static void WarnOfCoarseSolids(const IsoPlan *plan, const IsoEdits *edits, IsoNotes *notes) {
  IsoFinding coarse = {0};
  double most_elements = 0;
  for (const IsoEditedJoint *joint = edits->joints; joint < edits->joints + edits->num_joints; joint++) {
    if (!joint->is_tied || joint->num_ports != 1 || FirstPiece(edits, joint)->cut_from->num_stops > 0) continue;
    double elements = 0;
    const double error =
        EstimateStiffening(plan, &FirstPiece(edits, joint)->cut_from->strand, joint->position, &elements);
    if (error < NOTABLE_ERROR) continue;
    IsoFindingAdd(&coarse, joint->position, error);
    most_elements = fmax(most_elements, elements);
  }
  if (!coarse.count) return;
  IsoWarn(
      notes,
      "under %d tied strut(s), as at (%g, %g, %g), the solid's elements are too wide to yield as they should, so those "
      "struts may be up to about %.0f%% too stiff. Raise %s",
      coarse.count, coarse.position[0], coarse.position[1], coarse.position[2], 100 * coarse.worst,
      plan->has_skins ? "`skin_refinement`" : "the solid's `elements`");
  if (!plan->has_skins)
    IsoNote(notes, "about %.0f `elements` would make them as narrow as the radius of those struts", most_elements);
}

// Solid joints that gave way to a tie for each of their struts.
static void WarnOfLostJoints(const IsoPlan *plan, IsoNotes *notes) {
  IsoFinding lost = {0};
  for (const IsoPlanStrut *strut = plan->struts; strut < plan->struts + plan->num_struts; strut++) {
    for (int side = 0; side < 2 && strut->num_spans > 0 && strut->num_stops == 0; side++) {
      const IsoPlanNode *node = strut->nodes[side];
      const double at = strut->spans[side ? strut->num_spans - 1 : 0].ends[side].at;
      const double depth = fabs(at - strut->strand.nodes[side]) * strut->strand.length / strut->strand.radius;
      const double error = (OVERLAP_LENGTH - depth) * Stockiness(&strut->strand);
      if (node->touches_solid && node->type == ISO_JOINT_UNION && error > NOTABLE_ERROR)
        IsoFindingAdd(&lost, node->position, error);
    }
  }
  if (!lost.count) return;
  IsoWarn(
      notes,
      "%d strut(s) meet others on a solid's surface, as at (%g, %g, %g). Each is tied by itself and their overlap is "
      "ignored, so they may be up to about %.0f%% too soft in bending. For a flat face, `lattice.skins` models the "
      "true union",
      lost.count, lost.position[0], lost.position[1], lost.position[2], 100 * lost.worst);
}

static void WarnOfFindings(const IsoPlan *plan, const IsoEdits *edits, IsoNotes *notes) {
  const IsoFinding *f = &plan->ribs;
  if (f->worst > NOTABLE_SHARE) {
    IsoWarn(
        notes,
        "%d strut(s) run along a solid, as at (%g, %g, %g), with up to about %.0f%% of their section buried. That part "
        "counts twice, which matters if the solid is thin; then move the strut out until it just touches",
        f->count, f->position[0], f->position[1], f->position[2], 100 * f->worst);
  }
  if ((f = &plan->reinforcements)->count) {
    IsoWarn(notes,
            "%d strut(s) within a solid, as at (%g, %g, %g), are up to %.3g times as stiff as it. What a solid buries "
            "is left "
            "out, so they do NOT reinforce it; give the solid the modulus of the mixture",
            f->count, f->position[0], f->position[1], f->position[2], f->worst);
  }
  if ((f = &plan->grazes)->count) {
    IsoWarn(
        notes,
        "%d strut(s) graze a solid, as at (%g, %g, %g). They are tied only if it is at a node, and then too firmly, so "
        "the stiffness there may be wrong many times over. Let the centreline enter the solid, or keep clear of it",
        f->count, f->position[0], f->position[1], f->position[2]);
  }
  if ((f = &plan->near_misses)->count) {
    IsoWarn(
        notes,
        "%d strut(s) end up to %.3g short of a solid, as at (%g, %g, %g), and are NOT tied to it, so the structure may "
        "be many times too soft. Close the gap if they are meant to meet",
        f->count, f->worst, f->position[0], f->position[1], f->position[2]);
  }
  if ((f = &plan->stubs)->count) {
    IsoWarn(
        notes,
        "%d stub(s) of solid joints, as at (%g, %g, %g), reach into a solid and are tied up to %.1f radii inside it, "
        "so they are too soft by that length. Move the surface onto the nodes, or further from them",
        f->count, f->position[0], f->position[1], f->position[2], f->worst);
  }
  if ((f = &plan->overlaps)->count) {
    IsoWarn(
        notes,
        "beams overlap %d strut(s) of the lattice away from any node that they share, as at (%g, %g, %g). They are NOT "
        "joined there, so the structure may be many times too soft. Lead the beams through nodes",
        f->count, f->position[0], f->position[1], f->position[2]);
  }
  if ((f = &edits->misfits)->count) {
    IsoWarn(
        notes,
        "%d cut piece(s) of struts, as at (%g, %g, %g), stray up to %.3g from their true shape. Raise their `elements`",
        f->count, f->position[0], f->position[1], f->position[2], f->worst);
  }
}

void IsoReportTies(const IsoPlan *plan, const IsoEdits *edits, IsoNotes *notes) {
  int num_tied = 0, num_buried = 0, num_nodes = 0;
  for (int j = 0; j < edits->num_joints; j++) num_tied += edits->joints[j].is_tied;
  for (int s = 0; s < plan->num_struts; s++) num_buried += plan->struts[s].num_spans == 0;
  for (int n = 0; n < plan->num_nodes; n++) num_nodes += plan->nodes[n].takes_beams;

  if (plan->solids->continuum) {
    IsoNote(notes,
            "%d section(s) of struts are tied to solids; %d strut(s) run along a solid, and %d lie within one and are "
            "left out",
            num_tied, plan->ribs.count, num_buried);
  }
  if (plan->num_stretches) IsoNote(notes, "beams are joined to the lattice at %d node(s)", num_nodes);
  WarnOfCoarseSolids(plan, edits, notes);
  WarnOfLostJoints(plan, notes);
  WarnOfFindings(plan, edits, notes);
}

void IsoWarnOfLostNodes(const IsoPlan *plan, const IsoPlace *place, IsoNotes *notes) {
  const IsoStructure *composite = plan->composite;
  if (place->type != ISO_PLACE_SET && !place->is_of_period) return;
  int count = 0;
  for (const IsoPlanNode *node = plan->nodes; node < plan->nodes + plan->num_nodes; node++) {
    IsoJoint joint;
    count += node->touches_solid && composite->get_joint(composite, node->id, &joint) &&
             composite->is_in_place(composite, place, node->id, &joint);
  }
  if (count == 0) return;
  IsoWarn(
      notes,
      "the place in line %d leaves out %d of its nodes, which a solid has replaced; name that solid's face or a box "
      "too, if they are meant",
      place->source.line, count);
}
