#include "lattice/places.h"

#include "base/tensor.h"

// Between the normal of a period's face and the axis that names it, in degrees.
static const double SQUARE_ANGLE = 0.5, GREATEST_ANGLE = 45;

// How far a node lies outside a face of the cell, in tolerances.
static double Overshoot(const IsoCell *cell, const IsoCellNode *node, int face) {
  const double at = node->at[face / 2];
  return (face % 2 ? at - 1 : -at) * IsoCellHeight(cell, face / 2) / cell->tolerance;
}

static bool NamesFace(const IsoPlace *place, int face) {
  return place->type == ISO_PLACE_BOUNDARY || (place->type == ISO_PLACE_FACE && place->face == face);
}

bool IsoPartNodeIsInPlace(const IsoLattice *lattice, const IsoCell *cell, const IsoCellNode *node,
                          const IsoPlace *place) {
  for (int face = 0; face < 6; face++) {
    if (NamesFace(place, face) && fabs(Overshoot(cell, node, face)) <= 1) return true;
  }
  if (place->type == ISO_PLACE_SET) return node->sets >> place->set & 1U;
  if (place->type != ISO_PLACE_NODE && place->type != ISO_PLACE_BOX) return false;

  double fractions[3], position[3], least_size = INFINITY;
  for (int k = 0; k < 3; k++) {
    const double size = lattice->has_size ? lattice->size[k] : 1;
    fractions[k] = size * (IsoDot(cell->duals[k], cell->origin) + node->at[k]);
    least_size = fmin(least_size, size);
  }
  IsoCellVector(cell, fractions, position);
  if (place->type == ISO_PLACE_NODE) {
    return IsoDistance(position, place->lower) <= ISO_NODE_PLACE_TOLERANCE * least_size * cell->spacing;
  }

  const double slack = least_size * cell->tolerance;
  bool is_inside = true;
  for (int i = 0; i < 3; i++)
    is_inside &= position[i] >= place->lower[i] - slack && position[i] <= place->upper[i] + slack;
  return is_inside;
}

static bool CheckDirection(const IsoCell *cell, const IsoPlace *place, IsoNotes *notes, IsoError *error) {
  if (place->type != ISO_PLACE_FACE || place->is_of_period) return true;
  const int k = place->face / 2;
  const char axis = "xyz"[k], period = "uvw"[k], *end = place->face % 2 ? "max" : "min";
  const double angle = acos(fmax(-1, fmin(1, cell->duals[k][k] / IsoNorm(cell->duals[k])))) * 180 / M_PI;
  if (angle > GREATEST_ANGLE + SQUARE_ANGLE) {
    return IsoFail(error, place->source,
                   "the faces of the cell's period %d are turned %.0f degrees away from %c, so none is %c%s; name the "
                   "periods' faces umin to wmax, or use a box",
                   k + 1, angle, axis, axis, end);
  }
  if (angle <= SQUARE_ANGLE) return true;
  IsoWarn(notes,
          "%c%s in line %d is taken as the face of the cell's period %d, which is turned %.0f degrees away from %c; "
          "write %c%s if that is meant, or else use a box",
          axis, end, place->source.line, k + 1, angle, axis, period, end);
  return true;
}

// Along a period that does not repeat, `vectors` may be shorter than the graph.
static bool CheckReach(const IsoCell *cell, const IsoPlace *place, int face, IsoError *error) {
  if (!NamesFace(place, face) || cell->wraps[face / 2]) return true;
  bool is_beyond = false;
  for (int n = 0; n < cell->num_nodes; n++) is_beyond |= Overshoot(cell, &cell->nodes[n], face) > 2;
  return !IsoTeamAny(&cell->team, is_beyond) ||
         IsoFail(error, place->source,
                 "the graph reaches past a face of the cell's period %d, so this place would lie within it; mend the "
                 "cell's 'vectors', or use a box",
                 face / 2 + 1);
}

bool IsoCellCheckPlaces(const IsoLattice *lattice, const IsoCell *cell, IsoNotes *notes, IsoError *error) {
  for (const IsoPlace *place = lattice->places; place < lattice->places + lattice->num_places; place++) {
    if (!CheckDirection(cell, place, notes, error)) return false;
    for (int face = 0; face < 6; face++) {
      if (!CheckReach(cell, place, face, error)) return false;
    }
  }
  return true;
}
