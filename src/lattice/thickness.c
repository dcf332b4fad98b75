// Whether struts are slender enough to be struts. The measure is their crowding: the sum of their volumes from node to
// node, bores included, over that of the cell. It counts every overlap in full.
#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "lattice/model.h"

// Above the first, point joints count a quarter too much material. The second is a density near 0.55, up to which solid
// joints were compared with resolved solids (doc/joints.md). At the third, the struts of `sc` touch their neighbours.
static const double CROWDED_FOR_POINTS = 0.25, CROWDED_FOR_UNIONS = 0.9, MOST_CROWDED = 2.4;
// The union has about 1 - OVERLAP sqrt(crowding) of the struts' volume: within 3% for the cells of doc/joints.md.
static const double OVERLAP = 0.4;
// Of a size, so that struts which just touch do not overlap.
static const double ROUNDING = 1e-6;

static const char ADVICE[] = "check the section against the cell's size, and that both are in one unit";

// On the section, where a graded lattice is thickest.
static double LargestGrading(const IsoLattice *options) {
  double factor = 1;
  for (int k = 0; k < 3; k++) factor *= fmax(1, options->grading[k]);
  return factor;
}

// The largest radius that a strut on an edge can have. Draws stop at three standard deviations.
static double LargestRadius(const IsoLatticeModel *model, const IsoEdge *edge) {
  const IsoLattice *options = &model->options;
  return model->scale * fmax(edge->radius[0], edge->radius[1]) * LargestGrading(options) * fmax(1, options->taper) *
         (1 + 3 * options->imperfections.radius_scatter);
}

// Whether an edge lies beside its image one period away, and overlaps it. The ellipse within the section decides.
static bool OverlapsImage(const IsoLatticeModel *model, const IsoEdge *edge, int period) {
  const double *shift = model->cell.vectors[period];
  double axis[3], width[3];
  IsoEdgeVector(&model->cell, edge, axis);
  const double length = IsoNormalize(axis), diameter = 2 * LargestRadius(model, edge);
  IsoCross(edge->up, axis, width);
  const double across[2] = {IsoDot(shift, width), IsoDot(shift, edge->up)};
  const bool is_beside = fabs(IsoDot(shift, axis)) < length / 2;
  return is_beside && hypot(across[0] / model->aspect[0], across[1] / model->aspect[1]) < (1 - ROUNDING) * diameter;
}

// In a whole part, its longest side stands for the cell.
static bool IsThickerThanCell(const IsoLatticeModel *model, const IsoEdge *edge) {
  const IsoCell *cell = &model->cell;
  double longest = 0;
  for (int k = 0; k < 3; k++) {
    if (cell->wraps[k] && OverlapsImage(model, edge, k)) return true;
    longest = fmax(longest, IsoNorm(cell->vectors[k]));
  }
  return 2 * LargestRadius(model, edge) * fmin(model->aspect[0], model->aspect[1]) > (1 + ROUNDING) * longest;
}

static bool CheckEdges(const IsoLatticeModel *model, IsoError *error) {
  const IsoCell *cell = &model->cell;
  bool ok = true;
  for (const IsoEdge *edge = cell->edges; edge < cell->edges + cell->num_edges && ok; edge++) {
    ok = !IsThickerThanCell(model, edge) ||
         IsoFail(error, model->options.source, "%s is thicker than its cell, with a section up to %g across; %s",
                 IsoNameEdge(edge).text, 2 * LargestRadius(model, edge), ADVICE);
  }
  return IsoTeamAgree(&cell->team, ok, error);
}

// Along a period that does not repeat, struts stick out of the box by their radius.
static double MeasureRoom(const IsoLatticeModel *model, double factor) {
  const IsoCell *cell = &model->cell;
  double radius = 0;
  for (int end = 0; end < 2 * cell->num_edges; end++) radius = fmax(radius, cell->edges[end / 2].radius[end % 2]);
  radius = model->scale * factor * IsoTeamMax(&cell->team, radius);

  double room = IsoBoxVolume(cell->vectors);
  for (int k = 0; k < 3; k++) room *= cell->wraps[k] ? 1 : 1 + 2 * radius / IsoCellHeight(cell, k);
  return room;
}

static double SumStrutVolumes(const IsoLatticeModel *model, double factor) {
  const IsoCell *cell = &model->cell;
  double *volumes = IsoAllocate((size_t)cell->num_edges, sizeof(double));
  for (int e = 0; e < cell->num_edges; e++) {
    const double a = cell->edges[e].radius[0], b = cell->edges[e].radius[1];
    volumes[e] = IsoEdgeVector(cell, &cell->edges[e], (double[3]){0}) * (a * a + a * b + b * b) / 3;
  }
  const double sum = IsoTeamSumInOrder(&cell->team, cell->num_edges, volumes);
  free(volumes);

  const double bulge = model->options.taper - 1, mean_square_taper = 1 + 4 * bulge / 3 + 8 * bulge * bulge / 15;
  const double area = IsoUnitShapeArea(model->options.section.shape, 0) * model->aspect[0] * model->aspect[1];
  return area * pow(model->scale * factor, 2) * mean_square_taper * sum;
}

static void WarnOfCrowding(const IsoLattice *options, double crowding, const char *where, IsoNotes *notes) {
  if (options->joints == ISO_JOINT_POINT && crowding > CROWDED_FOR_POINTS) {
    IsoWarn(notes,
            "the struts are too thick for point joints%s, which count their overlap several times: the volume and "
            "density are about %.0f%% too high, and moduli may be off by a factor of 2. Use 'joints: solid'",
            where, 100 / (1 - OVERLAP * sqrt(crowding)) - 100);
  } else if (options->joints == ISO_JOINT_UNION && crowding > CROWDED_FOR_UNIONS) {
    IsoWarn(notes,
            "the struts are so thick%s that the lattice is more a porous solid: solid joints were checked up to a "
            "density of about 0.55, and moduli may be off by 10%% or much more. Check them on a resolved solid mesh",
            where);
  }
}

bool IsoLatticeCheckThickness(const IsoLatticeModel *model, IsoNotes *notes, IsoError *error) {
  if (!CheckEdges(model, error)) return false;

  const IsoLattice *options = &model->options;
  const double grading = LargestGrading(options), factor = grading * hypot(1, options->imperfections.radius_scatter);
  const double room = MeasureRoom(model, factor), crowding = SumStrutVolumes(model, factor) / room;
  const char *where = grading > 1 ? " at the thick end of the grading" : "";
  // The struts of cube joints overlap only in the cubes, whose volume is exact.
  if (options->joints != ISO_JOINT_CUBE && !(crowding <= MOST_CROWDED)) {
    return IsoFail(error, options->source,
                   "the struts are too thick%s: their volumes add up to %.3g times that of the cell; %s", where,
                   crowding, ADVICE);
  }

  if (crowding > CROWDED_FOR_UNIONS) {
    const double density = IsoLatticeCellVolume(model, factor) / room;
    if (!(density > 0 && density < 1)) {
      return IsoFail(error, options->source,
                     "the struts are too thick for their joints%s: the relative density would be %.3g; %s", where,
                     density, ADVICE);
    }
  }
  WarnOfCrowding(options, crowding, where, notes);
  return true;
}
