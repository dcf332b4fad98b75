#include "lattice/lattice.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "lattice/foam_cell.h"
#include "lattice/library.h"
#include "lattice/model.h"
#include "lattice/pieces.h"
#include "lattice/places.h"
#include "lattice/pruning.h"
#include "lattice/repair.h"

// By degree, for 0 (the default degree) to 4 and above: lower degrees need more to bend a strut as well.
static const int DEFAULT_ELEMENTS[] = {4, 32, 16, 8, 4};

// Draws stop at three standard deviations, so a strut keeps a tenth of its size.
static const double MAX_RADIUS_SCATTER = 0.3;
// Of the median strut's length. Beyond it, neighbouring nodes pass each other.
static const double MAX_NODE_SHIFT = 0.25;
// Ids must fit 63 bits with room to spare.
static const double MAX_CELLS = 1e9;

static bool GetJoint(const IsoStructure *structure, IsoId id, IsoJoint *joint) {
  const IsoLatticeModel *model = structure->data;
  const IsoSite site = IsoTilingSite(&model->tiling, id);
  return IsoLatticeGetJoint(model, &site, joint);
}

static int GetNeighbours(const IsoStructure *structure, IsoId id, IsoId neighbours[]) {
  const IsoLatticeModel *model = structure->data;
  return IsoTilingGetNeighbours(&model->tiling, id, neighbours);
}

static void Focus(const IsoStructure *structure, IsoFocus focus, int count, const IsoId ids[]) {
  IsoLatticeModel *model = structure->data;
  const int rings = IsoLatticeJointRings(model);
  if (focus == ISO_FOCUS_STRUTS) {
    IsoTilingViewStruts(&model->tiling, count, ids, rings);
  } else {
    IsoTilingViewJoints(&model->tiling, count, ids, focus == ISO_FOCUS_NEIGHBOURS ? 0 : 1 + rings);
  }
}

static bool GetStrut(const IsoStructure *structure, IsoId id, IsoStrut *strut) {
  const IsoLatticeModel *model = structure->data;
  IsoTiledStrut tiled;
  if (!IsoTilingGetStrut(&model->tiling, id, &tiled) || IsoTilingIsMissing(&model->tiling, &tiled)) return false;
  strut->kind = IsoLatticeStrutKind(model, &tiled);
  for (int side = 0; side < 2; side++) {
    strut->joints[side] = IsoTilingJointId(&model->tiling, &tiled.ends[side]);
    strut->ports[side] = IsoLatticeFindPort(model, &tiled, side);
  }
  IsoTilingWrap(&model->tiling, &tiled.ends[1], strut->period);
  return true;
}

static void GetNet(const IsoStructure *structure, IsoId id, double *net) {
  const IsoLatticeModel *model = structure->data;
  IsoTiledStrut tiled;
  double setbacks[2];
  if (!IsoTilingGetStrut(&model->tiling, id, &tiled)) return;
  IsoLatticeGetSetbacks(model, &tiled, setbacks);
  IsoLatticeStrutNet(model, &tiled, setbacks, net);
}

// In a periodic volume a node is also found by its images, such as that on the upper face.
static bool IsAtNode(const IsoLatticeModel *model, const double position[3], const double node[3]) {
  double separation[3], fractions[3];
  for (int i = 0; i < 3; i++) separation[i] = node[i] - position[i];
  for (int k = 0; k < 3; k++) {
    const double cells = IsoDot(model->cell.duals[k], separation);
    fractions[k] = model->tiling.is_periodic ? remainder(cells, model->tiling.repeat[k]) : cells;
  }
  IsoCellVector(&model->cell, fractions, separation);
  return IsoNorm(separation) <= ISO_NODE_PLACE_TOLERANCE * model->cell.spacing;
}

static bool IsInPlace(const IsoStructure *structure, const IsoPlace *place, IsoId id, const IsoJoint *joint) {
  (void)joint;
  const IsoLatticeModel *model = structure->data;
  const IsoSite site = IsoTilingSite(&model->tiling, id);
  if (place->type == ISO_PLACE_FACE) return IsoTilingFaces(&model->tiling, &site) >> place->face & 1U;
  if (place->type == ISO_PLACE_BOUNDARY) return IsoTilingFaces(&model->tiling, &site) != 0;
  if (place->type == ISO_PLACE_SET) return model->tiling.window.points[site.point].sets >> place->set & 1U;
  double position[3];
  IsoLatticeNominalPosition(model, &site, position);
  if (place->type == ISO_PLACE_NODE) return IsAtNode(model, position, place->lower);
  bool is_inside = place->type == ISO_PLACE_BOX;
  for (int i = 0; i < 3 && is_inside; i++) {
    is_inside = position[i] >= place->lower[i] - model->cell.tolerance &&
                position[i] <= place->upper[i] + model->cell.tolerance;
  }
  return is_inside;
}

static double GetVolume(const IsoStructure *structure, IsoId id, const IsoJoint *joint) {
  (void)joint;
  const IsoLatticeModel *model = structure->data;
  const IsoSite site = IsoTilingSite(&model->tiling, id);
  return IsoLatticeJointVolume(model, &site);
}

static const char *GetFallback(const IsoStructure *structure, IsoId id, const IsoJoint *joint) {
  (void)id;
  const IsoLatticeModel *model = structure->data;
  if (model->options.joints != ISO_JOINT_UNION || joint->type != ISO_JOINT_POINT) return NULL;
  return "solid joints would overlap on a short strut, so a point joint stands in, which is too soft";
}

static void Destroy(IsoStructure *structure) {
  IsoLatticeModel *model = structure->data;
  IsoLatticeDestroyJoints(model);
  IsoLatticeDestroyKinds(model);
  IsoTilingDestroy(&model->tiling);
  IsoCellDestroy(&model->cell);
  free(model);
}

static bool CheckOptions(const IsoLattice *options, bool periodic, IsoError *error) {
  const IsoSource source = options->source;
  if ((double)options->repeat[0] * options->repeat[1] * options->repeat[2] > MAX_CELLS) {
    return IsoFail(error, source, "repeat asks for more than %g cells", MAX_CELLS);
  }
  for (int k = 0; k < 3; k++) {
    if (options->repeat[k] < 1) return IsoFail(error, source, "repeat must be at least 1");
    if (options->has_size && !(options->size[k] > 0)) return IsoFail(error, source, "size must be positive");
    if (periodic && options->grading[k] != 1) {
      return IsoFail(error, source, "a graded lattice is not periodic: load it as a block, or with affine boundaries");
    }
  }
  if (options->relative_density >= 1) return IsoFail(error, source, "relative_density must be below 1");
  if (options->imperfections.missing >= 1) return IsoFail(error, source, "the share of missing struts must be below 1");
  if (options->imperfections.radius_scatter > MAX_RADIUS_SCATTER) {
    return IsoFail(error, source, "radius_scatter is relative, and may be at most %g", MAX_RADIUS_SCATTER);
  }
  return true;
}

static void SetOptions(IsoLatticeModel *model, const IsoLattice *lattice, const IsoElementOptions *element) {
  const int degree = element->degree;
  IsoLattice *options = &model->options;
  *options = *lattice;
  options->cell_name = NULL;
  options->named_nodes = NULL;
  options->places = NULL;
  options->graph = (IsoGraph){0};
  model->has_short_ends = options->elements == 0 && options->joints == ISO_JOINT_POINT;
  if (options->elements == 0) options->elements = DEFAULT_ELEMENTS[degree < 4 ? degree : 4] + model->has_short_ends;
  options->elements = IsoRefineCount(element, options->elements);
  if (options->taper == 0) options->taper = 1;
  for (int k = 0; k < 3; k++) {
    if (options->grading[k] == 0) options->grading[k] = 1;
  }
}

// A graph that is repeated along some periods only, such as a truss or a panel, need not be periodic along the others.
static bool RepairGraph(const IsoLattice *lattice, bool periodic, IsoCell *cell, IsoNotes *notes, IsoError *error) {
  bool wraps[3];
  for (int k = 0; k < 3; k++) wraps[k] = periodic || lattice->repeat[k] > 1;
  const int num_wraps = wraps[0] + wraps[1] + wraps[2];
  if (num_wraps % 3 != 0 && IsoCellFromGraph(lattice, (bool[3]){true, true, true}, cell, NULL, error)) {
    IsoCellDestroy(cell);
    wraps[0] = wraps[1] = wraps[2] = true;
  }
  return IsoCellFromGraph(lattice, wraps, cell, notes, error);
}

static bool CreateCell(const IsoLattice *lattice, bool periodic, IsoCell *cell, IsoNotes *notes, IsoError *error) {
  if (lattice->cell_name) return IsoCellFromLibrary(lattice, cell, error);
  if (lattice->foam.num_cells > 0) return IsoCellFromFoam(lattice, cell, error);
  if (lattice->piece == 0) return RepairGraph(lattice, periodic, cell, notes, error);

  IsoLattice taken;
  if (!IsoLatticeTakePiece(lattice, &taken, notes, error)) return false;
  const bool ok = RepairGraph(&taken, periodic, cell, notes, error);
  IsoLatticeDestroyPiece(&taken);
  return ok;
}

static bool CheckValences(const IsoCell *cell, int max_valence, IsoError *error) {
  if (max_valence <= ISO_MAX_PORTS) return true;
  IsoStars stars = IsoStarsCreate(cell, true);
  bool ok = true;
  for (int n = 0; n < cell->num_nodes && ok; n++) {
    ok = IsoValence(&stars, n) <= ISO_MAX_PORTS ||
         IsoFail(error, cell->source, "%d struts meet at a node of %s; a joint takes at most %d", IsoValence(&stars, n),
                 IsoNameEdge(&stars.edges[stars.first[n]]).text, ISO_MAX_PORTS);
  }
  IsoStarsDestroy(&stars);
  return IsoTeamAgree(&cell->team, ok, error);
}

static bool CreateTiling(IsoLatticeModel *model, bool periodic, IsoNotes *notes, IsoError *error) {
  const IsoCell *cell = &model->cell;
  IsoTiling *tiling = &model->tiling;
  if (!IsoLatticePrepareForSkins(model, error)) return false;
  *tiling = IsoTilingCreate(&model->cell, model->options.repeat, periodic);
  tiling->seed = model->options.imperfections.seed;
  tiling->missing = model->options.imperfections.missing;
  if (model->options.imperfections.node_shift > MAX_NODE_SHIFT * cell->spacing) {
    return IsoFail(error, model->options.source, "node_shift is a length, and may be at most %g on struts %g long",
                   MAX_NODE_SHIFT * cell->spacing, cell->spacing);
  }
  if (!CheckValences(cell, tiling->max_valence, error)) return false;
  if (periodic && !IsoCellTilesInOnePiece(cell, tiling->repeat)) {
    return IsoFail(error, cell->source, "repeated, the graph gives separate lattices that thread through each other");
  }
  return IsoTilingDropFragments(tiling, notes, error);
}

void IsoLatticeDescribe(IsoLatticeModel *model) {
  IsoStructure *structure = &model->structure;
  structure->data = model;
  structure->num_joint_ids = model->tiling.num_joint_ids;
  structure->num_strut_ids = model->tiling.num_strut_ids;
  structure->is_periodic = model->tiling.is_periodic;
  structure->focus = IsoTilingSeesAll(&model->tiling) ? NULL : Focus;
  structure->joint_fidelity = model->options.joint_fidelity;
  for (int k = 0; k < 3; k++) {
    structure->origin[k] = model->cell.origin[k];
    for (int i = 0; i < 3; i++) structure->periods[k][i] = model->tiling.repeat[k] * model->cell.vectors[k][i];
    structure->extent = fmax(structure->extent, IsoNorm(structure->periods[k]));
  }
}

// doc/joints.md has the errors measured on either side of this bore.
static void WarnOfThinWalls(const IsoLattice *options, IsoNotes *notes) {
  if (options->joints != ISO_JOINT_UNION || options->section.bore <= 0.8) return;
  IsoWarn(notes,
          "the tubes' walls are thinner than a fifth of their radius, so moduli may be off by more than 5%%; "
          "check them on a resolved mesh");
}

static bool Build(IsoLatticeModel *model, const IsoLattice *lattice, bool periodic, const IsoElementOptions *element,
                  IsoNotes *notes, IsoError *error) {
  SetOptions(model, lattice, element);
  if (!CheckOptions(&model->options, periodic, error) || !CreateCell(lattice, periodic, &model->cell, notes, error) ||
      !IsoCellCheckPlaces(lattice, &model->cell, notes, error) || !IsoLatticeSetSections(model, error) ||
      !CreateTiling(model, periodic, notes, error)) {
    return false;
  }
  IsoLatticeSetKinds(model, element);
  IsoLatticeSetUps(model);
  if (model->options.relative_density > 0 && !IsoLatticeReachDensity(model, notes, error)) return false;
  if (lattice->elements == 0 && !element->has_first_mesh) IsoLatticeRefineSlenderStruts(model, element);
  if (model->options.joints == ISO_JOINT_CUBE && !IsoLatticeCheckCubes(model, error)) return false;
  if (!IsoLatticeCheckThickness(model, notes, error)) return false;
  IsoTilingMarkMissing(&model->tiling, &model->cell);
  IsoTilingResetView(&model->tiling);
  IsoLatticeResetJoints(model);
  WarnOfThinWalls(&model->options, notes);
  IsoLatticeWarnOfLooseBits(model, notes);
  return true;
}

IsoStructure *IsoLatticeStructureCreate(const IsoLattice *lattice, bool periodic, const IsoElementOptions *element,
                                        IsoNotes *notes, IsoError *error) {
  IsoLatticeModel *model = IsoAllocate(1, sizeof *model);
  model->structure = (IsoStructure){.is_lattice = true,
                                    .get_joint = GetJoint,
                                    .get_neighbours = GetNeighbours,
                                    .get_strut = GetStrut,
                                    .get_net = GetNet,
                                    .is_in_place = IsInPlace,
                                    .get_volume = GetVolume,
                                    .get_fallback = GetFallback,
                                    .destroy = Destroy,
                                    .data = model};
  if (!Build(model, lattice, periodic, element, notes, error)) {
    Destroy(&model->structure);
    return NULL;
  }
  IsoLatticeDescribe(model);
  IsoStructure *structure = IsoLatticeModelOverlaps(model, notes, error);
  if (structure) return structure;
  Destroy(&model->structure);
  return NULL;
}
