// What a lattice's nodes know of its skins.
#include "base/tensor.h"
#include "lattice/model.h"

const char *const ISO_FACE_NAMES[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax", NULL};

// Nodes count as on a face within the cell's tolerance, but a seat needs them right in it.
static bool SnapNode(const IsoLatticeModel *model, IsoCellNode *node, int face, IsoError *error) {
  const int k = face / 2, side = face % 2;
  const double beyond = (side ? node->at[k] - 1 : -node->at[k]) * IsoCellHeight(&model->cell, k);
  if (fabs(beyond) <= model->cell.tolerance) node->at[k] = side;

  const IsoSkin *skin = &model->options.skins[face];
  return beyond <= model->cell.tolerance || skin->thickness == 0 ||
         IsoFail(error, skin->source, "a node lies %g beyond the face %s, where the skin is", beyond,
                 ISO_FACE_NAMES[face]);
}

bool IsoLatticePrepareForSkins(IsoLatticeModel *model, IsoError *error) {
  IsoCell *cell = &model->cell;
  if (!IsoHasSkins(model->options.skins)) return true;
  if (cell->is_flat) return IsoFail(error, model->options.source, "a flat graph has no box to put skins on");

  bool ok = true;
  for (int n = 0; n < cell->num_nodes; n++) {
    for (int face = 0; ok && face < 6; face++)
      ok = cell->wraps[face / 2] || SnapNode(model, &cell->nodes[n], face, error);
  }
  IsoCellRenewEnds(cell);
  return IsoTeamAgree(&cell->team, ok, error);
}

void IsoLatticeWarnOfLooseBits(const IsoLatticeModel *model, IsoNotes *notes) {
  if (!(IsoHasSkins(model->options.skins) || model->options.meets_solids) || model->tiling.num_shrunk_cells == 0)
    return;
  IsoWarn(notes,
          "the bits of struts that the block's faces cut loose are dropped, although a skin or a solid might hold "
          "them; the block "
          "lacks their volume, and is too soft along the edges where they would brace two of those");
}

bool IsoLatticeIsSeated(const IsoLatticeModel *model, const IsoSite *site) {
  if (!IsoHasSkins(model->options.skins)) return false;
  const unsigned faces = IsoTilingFaces(&model->tiling, site);
  for (int face = 0; face < 6; face++) {
    if (faces >> face & 1U && model->options.skins[face].thickness > 0) return true;
  }
  return false;
}

IsoSeat IsoLatticeGetSeat(const IsoLatticeModel *model, const IsoSite *site) {
  IsoSeat seat = {0};
  const unsigned faces = IsoLatticeIsSeated(model, site) ? IsoTilingFaces(&model->tiling, site) : 0;
  for (int face = 0; face < 6; face++) {
    if (!(faces >> face & 1U)) continue;
    IsoSeatPlane *plane = &seat.planes[seat.num_planes++];
    *plane = (IsoSeatPlane){.face = face, .has_skin = model->options.skins[face].thickness > 0};
    IsoAddScaled(face % 2 ? -1 : 1, model->cell.duals[face / 2], plane->normal);
    IsoNormalize(plane->normal);
  }
  return seat;
}
