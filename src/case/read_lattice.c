// The key `lattice`.
#include <limits.h>
#include <string.h>

#include "case/readers.h"
#include "joint/union.h"

enum { MAX_REPEAT = 100000, MAX_SKIN_REFINEMENT = 20 };
enum { DEFAULT_FOAM_CELLS = 27, MAX_FOAM_CELLS = 1000000 };

#define FOAM_KEYS "cells", "seed", "regularity"

// One value stands for all three periods.
static const IsoNode *AlongPeriod(IsoReader *reader, const IsoNode *node, int period) {
  if (!IsoIsType(node, ISO_NODE_LIST)) return node;
  return IsoHasLength(reader, node, 3, "3 numbers") ? &node->items[period] : NULL;
}

static void ReadFoam(IsoReader *reader, const IsoNode *map, IsoFoam *foam) {
  const IsoNode *regularity = IsoFind(map, "regularity");
  foam->num_cells = IsoGetInteger(reader, IsoFind(map, "cells"), 1, MAX_FOAM_CELLS, DEFAULT_FOAM_CELLS);
  foam->seed = (uint64_t)IsoGetInteger(reader, IsoFind(map, "seed"), 0, INT_MAX, 0);
  foam->regularity = IsoGetNumber(reader, regularity, ISO_NOT_NEGATIVE, 0);
  if (foam->regularity <= ISO_MAX_FOAM_REGULARITY) return;
  IsoRefuse(reader, regularity->source,
            "random seeds reach a 'regularity' of at most %g; the foam of regularity 1 is 'cell: kelvin'",
            ISO_MAX_FOAM_REGULARITY);
}

// The names are those of the library, and then the foam's.
static void ReadNamedCell(IsoReader *reader, const IsoNode *map, IsoLattice *lattice) {
  size_t count = 0;
  while (ISO_CELL_NAMES[count]) count++;
  const char **names = IsoArenaAllocate(reader->arena, count + 2, sizeof *names);
  memcpy(names, ISO_CELL_NAMES, count * sizeof *names);
  names[count] = "voronoi";

  const char *name = ISO_CELL_NAMES[IsoGetChoice(reader, IsoFind(map, "cell"), names, 0)];
  if (name) {
    lattice->cell_name = IsoArenaCopyText(reader->arena, name);
  } else {
    ReadFoam(reader, map, &lattice->foam);
    lattice->team = reader->team;
  }
  IsoRequire(reader, map, "size");
}

static void ReadCell(IsoReader *reader, const IsoNode *root, const IsoNode *map, IsoCase *input) {
  IsoLattice *lattice = &input->lattice;
  const IsoNode *cell = IsoRequire(reader, map, "cell");
  if (IsoIsType(cell, ISO_NODE_MAP)) {
    IsoReadGraph(reader, root, input);
  } else if (cell) {
    ReadNamedCell(reader, map, lattice);
  }
  if (!IsoIsWord(cell, "voronoi")) IsoForbid(reader, map, ISO_WORDS(FOAM_KEYS), "is only for the voronoi cell");
  if (!IsoIsWord(cell, "reentrant")) IsoForbid(reader, map, ISO_WORDS("angle"), "is only for the reentrant cell");
  lattice->angle = IsoGetBetween(reader, IsoFind(map, "angle"), 0, 180, 0);
  lattice->has_size = IsoFind(map, "size");
  for (int k = 0; k < 3; k++) {
    lattice->size[k] = IsoGetNumber(reader, AlongPeriod(reader, IsoFind(map, "size"), k), ISO_POSITIVE, 1);
    lattice->repeat[k] = IsoGetInteger(reader, AlongPeriod(reader, IsoFind(map, "repeat"), k), 1, MAX_REPEAT, 1);
  }
}

static bool NeedsMaterial(const IsoGraphDigest *graph) {
  return graph->num_struts == 0 || graph->num_with_material < graph->num_struts;
}

static void ReadStrutSize(IsoReader *reader, const IsoNode *map, IsoCase *input) {
  IsoLattice *lattice = &input->lattice;
  const IsoNode *section = IsoFind(map, "section");
  const int own_radii = lattice->digest.num_with_radius;
  const bool all_have_radii = own_radii > 0 && own_radii == lattice->digest.num_struts;
  lattice->relative_density = IsoGetBetween(reader, IsoFind(map, "relative_density"), 0, 1, 0);
  const bool is_scaled = lattice->relative_density > 0 && own_radii == 0;
  if (!section && !all_have_radii && !is_scaled) {
    IsoRefuse(reader, map->source, "missing key 'section' in 'lattice'%s",
              own_radii ? ", for the struts with no radius of their own" : "; give it or 'relative_density'");
  }
  lattice->has_section = section || !all_have_radii;
  lattice->section = IsoReadSection(reader, section, &input->element, is_scaled || all_have_radii);
  if (!section && input->element.section_elements > 1) {
    IsoRefuse(reader, map->source, "only a rectangle takes section_elements above 1, and these struts are round");
  }
  if (lattice->relative_density > 0 && IsoCount(section) > 1) {
    IsoNote(reader->notes, "the section is scaled to reach relative_density %g", lattice->relative_density);
  }
  lattice->taper = IsoGetNumber(reader, IsoFind(map, "taper"), ISO_POSITIVE, 1);
  for (int k = 0; k < 3; k++) lattice->grading[k] = 1;
  IsoGetVector(reader, IsoFind(map, "grading"), ISO_POSITIVE, lattice->grading);
}

static void ReadJoints(IsoReader *reader, const IsoNode *map, IsoLattice *lattice) {
  static const IsoJointType types[] = {ISO_JOINT_UNION, ISO_JOINT_CUBE, ISO_JOINT_POINT, ISO_JOINT_UNION,
                                       ISO_JOINT_UNION};
  const IsoNode *joints = IsoFind(map, "joints");
  lattice->joints = types[IsoGetChoice(reader, joints, ISO_WORDS("solid", "cube", "point", "resolved", "reduced"), 0)];
  lattice->resolves_all = IsoIsWord(joints, "resolved");
  lattice->resolves_none = IsoIsWord(joints, "reduced");
  lattice->builders = reader->team;
  lattice->joint_fidelity = IsoGetInteger(reader, IsoFind(map, "joint_fidelity"), 1, ISO_MAX_JOINT_FIDELITY, 0);
  if (lattice->joints != ISO_JOINT_UNION) IsoForbid(reader, map, ISO_WORDS("joint_fidelity"), "needs solid joints");
  const IsoSection *section = &lattice->section;
  const bool is_square = section->shape == ISO_RECTANGLE && section->half_width == section->half_height;
  if (joints && lattice->joints == ISO_JOINT_CUBE && !is_square) {
    IsoRefuse(reader, joints->source, "cube joints need a square section; use 'joints: solid'");
  }
}

static double ReadShare(IsoReader *reader, const IsoNode *node, double limit) {
  const double share = IsoGetNumber(reader, node, ISO_NOT_NEGATIVE, 0);
  if (share >= limit) IsoRefuse(reader, node->source, "'%s' is a fraction, and must be below %g", node->key, limit);
  return share;
}

static void ReadImperfections(IsoReader *reader, const IsoNode *node, IsoImperfections *imperfections) {
  const IsoNode *map =
      IsoGetMap(reader, node, ISO_WORDS("seed", "node_shift", "waviness", "radius_scatter", "missing"));
  imperfections->seed = (uint64_t)IsoGetInteger(reader, IsoFind(map, "seed"), 0, INT_MAX, 0);
  imperfections->node_shift = IsoGetNumber(reader, IsoFind(map, "node_shift"), ISO_NOT_NEGATIVE, 0);
  imperfections->waviness = ReadShare(reader, IsoFind(map, "waviness"), 0.5);
  imperfections->radius_scatter = ReadShare(reader, IsoFind(map, "radius_scatter"), 1);
  imperfections->missing = ReadShare(reader, IsoFind(map, "missing"), 1);
}

// Without a material of its own, a skin is of the lattice's.
static void ReadSkin(IsoReader *reader, const IsoNode *root, const IsoNode *lattice, const IsoNode *node,
                     IsoSkin *skin) {
  const IsoNode *map =
      IsoIsType(node, ISO_NODE_MAP) ? IsoGetMap(reader, node, ISO_WORDS("thickness", "material")) : NULL;
  skin->source = node->source;
  skin->thickness = IsoGetNumber(reader, map ? IsoRequire(reader, map, "thickness") : node, ISO_POSITIVE, 0);
  skin->material = IsoReadMaterialName(reader, root, IsoFind(map, "material") ? map : lattice);
}

static void ReadSkins(IsoReader *reader, const IsoNode *root, const IsoNode *map, IsoLattice *lattice) {
  const IsoNode *skins = IsoGetMap(reader, IsoFind(map, "skins"), ISO_FACE_NAMES);
  for (int face = 0; face < 6; face++) {
    const IsoNode *node = IsoFind(skins, ISO_FACE_NAMES[face]);
    if (node) ReadSkin(reader, root, map, node, &lattice->skins[face]);
  }
  lattice->skin_refinement = IsoGetBetween(reader, IsoFind(map, "skin_refinement"), 0, MAX_SKIN_REFINEMENT, 1);

  if (!skins || !IsoHasSkins(lattice->skins)) {
    IsoForbid(reader, map, ISO_WORDS("skin_refinement"), "needs 'skins'");
  } else if (IsoFind(root, "homogenization")) {
    IsoRefuse(reader, skins->source, "skins belong on a block with supports, and a homogenized lattice has no faces");
  } else if (lattice->joints != ISO_JOINT_UNION) {
    IsoRefuse(reader, skins->source, "only solid joints can sit on skins; use 'joints: solid'");
  }
}

void IsoReadLattice(IsoReader *reader, const IsoNode *root, IsoCase *input) {
  const IsoNode *map = IsoGetMap(
      reader, IsoFind(root, "lattice"),
      ISO_WORDS("cell", "angle", FOAM_KEYS, "size", "repeat", "section", "relative_density", "taper", "grading",
                "joints", "joint_fidelity", "elements", "material", "imperfections", "skins", "skin_refinement"));
  if (!map) return;
  IsoLattice *lattice = &input->lattice;
  input->has_lattice = true;
  lattice->source = map->source;
  ReadCell(reader, root, map, input);
  if (reader->failed) return;
  ReadStrutSize(reader, map, input);
  ReadJoints(reader, map, lattice);
  lattice->elements = IsoGetInteger(reader, IsoFind(map, "elements"), 1, ISO_MAX_ELEMENTS, 0);
  if (IsoFind(map, "material") || NeedsMaterial(&lattice->digest))
    lattice->material = IsoReadMaterialName(reader, root, map);
  ReadImperfections(reader, IsoFind(map, "imperfections"), &lattice->imperfections);
  ReadSkins(reader, root, map, lattice);
}
