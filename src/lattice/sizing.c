// How thick a lattice's struts are.
#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "chunk/resolved.h"
#include "lattice/model.h"
#include "lattice/repair.h"

enum { MAX_DENSITY_ITERATIONS = 40, JOINTS_AT_ONCE = 2048 };
static const double DENSITY_TOLERANCE = 1e-7, RESOLVED_TOLERANCE = 1e-4, ACCEPTED_DENSITY_ERROR = 1e-3;

bool IsoLatticeSetSections(IsoLatticeModel *model, IsoError *error) {
  IsoLattice *options = &model->options;
  if (!options->has_section) options->section = (IsoSection){.shape = ISO_CIRCLE};
  double radius = fmax(options->section.half_width, options->section.half_height);
  model->aspect[0] = radius > 0 ? options->section.half_width / radius : 1;
  model->aspect[1] = radius > 0 ? options->section.half_height / radius : 1;
  model->scale = 1;
  if (!(model->aspect[0] > 0 && model->aspect[1] > 0)) {
    return IsoFail(error, options->source, "the section needs both a width and a height");
  }
  bool has_radii = false;
  for (int e = 0; e < model->cell.num_edges; e++) has_radii |= model->cell.edges[e].radius[0] > 0;
  has_radii = IsoTeamAny(&model->cell.team, has_radii);
  if (radius == 0 && !has_radii && options->relative_density > 0) radius = 1;
  bool ok = true;
  for (IsoEdge *edge = model->cell.edges; edge < model->cell.edges + model->cell.num_edges && ok; edge++) {
    if (edge->material < 0) edge->material = options->material;
    for (int side = 0; side < 2; side++) {
      if (edge->radius[side] == 0) edge->radius[side] = radius;
    }
    ok = (edge->radius[0] > 0 && edge->radius[1] > 0) ||
         IsoFail(error, options->source, "%s has no radius, and the lattice has no section to give it one",
                 IsoNameEdge(edge).text);
  }
  return IsoTeamAgree(&model->cell.team, ok, error);
}

// A file may number its nodes in any order, so their neighbourhoods are looked at a few at a time.
static double Volume(IsoLatticeModel *model) {
  const IsoTeam *team = &model->cell.team;
  IsoSpread joints = IsoSpreadCreateEven(team, (int)model->tiling.num_joint_ids);
  double *volumes = IsoAllocate((size_t)joints.count, sizeof(double));
  IsoLatticeResetJoints(model);
  for (int done = 0; IsoTeamAny(team, done < joints.count);) {
    IsoId ids[JOINTS_AT_ONCE];
    int count = 0;
    for (; count < JOINTS_AT_ONCE && done + count < joints.count; count++) ids[count] = joints.first + done + count;
    IsoTilingViewJoints(&model->tiling, count, ids, 1 + IsoLatticeJointRings(model));
    for (int j = 0; j < count; j++) {
      const IsoSite site = IsoTilingSite(&model->tiling, ids[j]);
      volumes[done++] = IsoLatticeJointVolume(model, &site);
    }
  }
  const double volume = IsoTeamSumInOrder(team, joints.count, volumes);
  free(volumes);
  IsoSpreadDestroy(&joints);
  return volume;
}

static double ResolvedVolume(IsoLatticeModel *model) {
  IsoLatticeResetJoints(model);
  return IsoResolvedVolume(&model->structure, &model->options.builders, model->options.resolves_all);
}

typedef double VolumeFunction(IsoLatticeModel *model);

static double Density(IsoLatticeModel *model, VolumeFunction *measure) {
  const double volume = measure(model);
  double normal[3];
  IsoCross(model->cell.vectors[0], model->cell.vectors[1], normal);
  return volume / fabs(IsoDot(normal, model->cell.vectors[2]));
}

// The lowest root of struts s^2 - overlap s^3 = target, or the place of the maximum if there is none.
static double SolveCubicLaw(double struts, double overlap, double target) {
  double low = 0, high = overlap > 0 ? 2 * struts / (3 * overlap) : sqrt(target / struts);
  for (int i = 0; i < 200; i++) {
    const double middle = (low + high) / 2;
    *(middle * middle * (struts - overlap * middle) < target ? &low : &high) = middle;
  }
  return high;
}

// The struts' volume grows with the square of the scale, and their overlap with its cube. So two evaluations suffice,
// unless struts are tapered or joints overlap. Returns the relative error that is left.
static double SolveForScale(IsoLatticeModel *model, VolumeFunction *measure, double tolerance, double target) {
  const IsoJointType joints = model->options.joints;
  model->options.joints = ISO_JOINT_POINT;
  const double struts = Density(model, Volume);
  model->options.joints = joints;
  double overlap = 0, misfit = INFINITY;
  for (int i = 0; i < MAX_DENSITY_ITERATIONS && misfit > tolerance; i++) {
    const double scale = model->scale = SolveCubicLaw(struts, overlap, target), density = Density(model, measure);
    overlap = (struts - density / (scale * scale)) / scale;
    misfit = fabs(density / target - 1);
  }
  return misfit;
}

// One perfect, ungraded cell, periodic where it can be. It borrows the rest of the model.
static void CreateSample(const IsoLatticeModel *model, IsoLatticeModel *sample) {
  const bool *wraps = model->cell.wraps;
  *sample = *model;
  sample->tiling = IsoTilingCreate(&sample->cell, (int[3]){1, 1, 1}, wraps[0] || wraps[1] || wraps[2]);
  IsoTilingResetView(&sample->tiling);
  sample->memo = NULL;
  sample->options.imperfections = (IsoImperfections){0};
  for (int k = 0; k < 3; k++) sample->options.grading[k] = 1;
  for (int face = 0; face < 6; face++) sample->options.skins[face].thickness = 0;
}

static void DestroySample(IsoLatticeModel *sample) {
  IsoLatticeDestroyJoints(sample);
  IsoTilingDestroy(&sample->tiling);
}

double IsoLatticeCellVolume(const IsoLatticeModel *model, double factor) {
  IsoLatticeModel sample;
  CreateSample(model, &sample);
  sample.scale *= factor;
  const double volume = Volume(&sample);
  DestroySample(&sample);
  return volume;
}

bool IsoLatticeReachDensity(IsoLatticeModel *model, IsoNotes *notes, IsoError *error) {
  const double target = model->options.relative_density;
  if (model->cell.is_flat) {
    return IsoFail(error, model->options.source, "a flat graph has no volume, so give its section and not a density");
  }
  IsoLatticeModel sample;
  CreateSample(model, &sample);
  double misfit = SolveForScale(&sample, Volume, DENSITY_TOLERANCE, target);
  IsoLatticeDescribe(&sample);
  // Where joints fall back the density jumps, and the search may end on either side of that.
  sample.scale *= misfit > ACCEPTED_DENSITY_ERROR ? 1.05 : 1;
  IsoLatticeResetJoints(&sample);
  if (IsoLatticeNeedsChunks(&sample)) {
    sample.scale = 1;
    misfit = SolveForScale(&sample, ResolvedVolume, RESOLVED_TOLERANCE, target);
  }
  model->scale = sample.scale;
  DestroySample(&sample);
  if (!(misfit <= ACCEPTED_DENSITY_ERROR)) {
    return IsoFail(error, model->options.source, "no size of the struts gives the relative density %g", target);
  }
  const IsoEdge edge = IsoCellFirstEdge(&model->cell);
  IsoNote(notes, "sized the struts for the relative density %g: %s has %s %.8g", target, IsoNameEdge(&edge).text,
          model->options.section.shape == ISO_RECTANGLE ? "half width" : "radius",
          model->scale * edge.radius[0] * model->aspect[0]);
  return true;
}
