// What becomes of struts that overlap beyond their reduced joints.
#include <math.h>

#include "base/tensor.h"
#include "chunk/plan.h"
#include "chunk/resolved.h"
#include "lattice/model.h"
#include "lattice/repair.h"

// Chunks take about 0.3 MB for each strut of a foam, and every rank holds their plan. Beyond this, users must ask.
enum { MOST_STRUTS_UNASKED = 20000 };
// With chunks at every node, a Newton iteration takes about a second for each hundred struts.
enum { MOST_STRAINED_STRUTS_UNASKED = 150 };
// Struts that bend strain their joints by about the lattice's strain times their radius over their length. Reduced
// joints are linear: where that was 0.04 to 0.06, forces were off by 6% and more.
static const double LARGE_STRAIN = 0.25, LARGE_JOINT_STRAIN = 0.035;

static IsoOverlaps FindOverlaps(const IsoLatticeModel *model) {
  return IsoCellFindOverlaps(&model->cell, model->scale * fmin(model->aspect[0], model->aspect[1]));
}

static bool CheckOverlaps(const IsoLatticeModel *model, IsoNotes *notes, IsoError *error) {
  const IsoCell *cell = &model->cell;
  const IsoOverlaps overlaps = FindOverlaps(model);
  if (overlaps.count == 0) return true;
  const IsoEdgeName first = overlaps.names[0], second = overlaps.names[1];
  // In a cell the fault repeats and decides the moduli. A whole part often has a few where it was trimmed to shape.
  const bool repeats = cell->wraps[0] || cell->wraps[1] || cell->wraps[2];
  if (repeats && overlaps.is_midway && model->options.joints != ISO_JOINT_POINT) {
    return IsoFail(error, cell->source,
                   "%s and %s cut through each other, but their axes do not meet: give them a common node, make them "
                   "thinner, or ignore overlap with point joints",
                   first.text, second.text);
  }
  IsoWarn(notes,
          "%lld pair(s) of struts overlap without a common node and are NOT joined there; the worst is %s and %s. The "
          "lattice is too soft by what they would carry, and their overlap counts twice in its density: give them a "
          "common node, or make them thinner",
          overlaps.count, first.text, second.text);
  return true;
}

static const char *FindObstacle(const IsoLattice *options) {
  if (options->section.shape != ISO_CIRCLE) return "sections other than circles";
  return options->taper != 1 ? "taper" : options->no_chunks;
}

static double CountStruts(const IsoLatticeModel *model) {
  const int *repeat = model->options.repeat;
  return (double)IsoTeamSum(&model->cell.team, model->cell.num_edges) * repeat[0] * repeat[1] * repeat[2];
}

static bool StrainsJoints(const IsoLatticeModel *model) {
  const IsoLattice *options = &model->options;
  const IsoCell *cell = &model->cell;
  double strain = fmax(options->imposed_strain, options->imposed_travel[3] / model->structure.extent), radius = 0;
  for (int k = 0; k < 3; k++) strain = fmax(strain, options->imposed_travel[k] / IsoNorm(model->structure.periods[k]));
  for (int e = 0; e < cell->num_edges; e++) radius = fmax(radius, model->scale * cell->edges[e].radius[0]);
  radius = IsoTeamMax(&cell->team, radius);
  return options->joints == ISO_JOINT_UNION && strain >= LARGE_STRAIN &&
         strain * radius >= LARGE_JOINT_STRAIN * cell->spacing;
}

static bool MayChoose(const IsoLattice *options) {
  return options->joints == ISO_JOINT_UNION && !FindObstacle(options) && !options->resolves_none;
}

bool IsoLatticeNeedsChunks(const IsoLatticeModel *model) {
  const IsoLattice *options = &model->options;
  if (options->resolves_all) return !FindObstacle(options);
  if (!MayChoose(options) || CountStruts(model) > MOST_STRUTS_UNASKED) return false;
  return FindOverlaps(model).count > 0 || IsoHasFallback(&model->structure, &options->builders);
}

IsoStructure *IsoLatticeModelOverlaps(IsoLatticeModel *model, IsoNotes *notes, IsoError *error) {
  const IsoLattice *options = &model->options;
  const char *obstacle = FindObstacle(options);
  if (options->resolves_all && obstacle) {
    IsoFail(error, options->source, "resolved joints do not go with %s; use 'joints: solid'", obstacle);
    return NULL;
  }

  const bool is_strained = !options->resolves_all && StrainsJoints(model);
  if (is_strained && MayChoose(options) && CountStruts(model) <= MOST_STRAINED_STRUTS_UNASKED) {
    IsoNote(notes, "the strain is too large for reduced joints, so all joints are resolved as finite-strain solids");
    return IsoResolvedStructureCreate(&model->structure, &options->builders, true);
  }
  if (is_strained) {
    IsoWarn(
        notes, "reduced joints are linear, and at this strain forces may be off by 6%% or much more; %s%s",
        obstacle ? "resolved ones do not go with " : "'joints: resolved' follows them, at ten times the cost or more",
        obstacle ? obstacle : "");
  }

  if (!IsoLatticeNeedsChunks(model)) return CheckOverlaps(model, notes, error) ? &model->structure : NULL;
  if (!options->resolves_all)
    IsoNote(notes, "some struts overlap beyond their joints, and are resolved as solids there");
  return IsoResolvedStructureCreate(&model->structure, &options->builders, options->resolves_all);
}
