// What a clipping mesh leaves of a beam. The axis decides, and an axis on the surface is kept.
#include <stdlib.h>

#include "base/tensor.h"
#include "formats/3mf/lattice.h"

// Files round their coordinates, so an axis is on the surface within the larger of these shares of a beam's radius and
// of its length.
static const double RADIUS_SHARE = 1e-2, LENGTH_SHARE = 1e-4;

static void GetPoint(const Iso3mfLattice *lattice, const IsoGraphStrut *beam, double fraction, double point[3]) {
  IsoInterpolate(lattice->vertices[beam->nodes[0]], lattice->vertices[beam->nodes[1]], fraction, point);
}

static double GetRadius(const IsoGraphStrut *beam, double fraction) {
  return beam->radius[0] + fraction * (beam->radius[1] - beam->radius[0]);
}

// The nodes at cuts count down from -1, clear of the vertices.
static bool AddPiece(Iso3mfLattice *lattice, const IsoDraftStrut *beam, const IsoStretch *stretch, IsoSource source) {
  IsoDraftStrut piece = *beam;
  piece.least_length = 0;
  for (int end = 0; end < 2; end++) {
    const double fraction = end ? stretch->to : stretch->from;
    if (fraction == end) continue;
    double position[3];
    GetPoint(lattice, &beam->strut, fraction, position);
    piece.strut.nodes[end] = -++lattice->num_cuts;
    piece.strut.radius[end] = GetRadius(&beam->strut, fraction);
    if (!IsoImportPosition(lattice->import, piece.strut.nodes[end], position, source)) return false;
  }
  IsoDealerAdd(&lattice->import->draft.dealer, ISO_STRUTS, &piece);
  return true;
}

// Whether the surface runs along a stretch, inside the beam. In a cell that repeats, the neighbour has the other half
// of a beam on the surface.
static bool IsGrazed(const Iso3mfLattice *lattice, const IsoGraphStrut *beam, const IsoStretch *stretch,
                     double length) {
  if (stretch->side == ISO_ON_SURFACE && lattice->import->request->is_cell) return false;
  const double span = stretch->to - stretch->from;
  if (span * length < 2 * GetRadius(beam, 0.5)) return false;
  for (int end = 0; end < 2; end++) {
    const double fraction = stretch->from + span * (end ? 0.9 : 0.1);
    double point[3];
    GetPoint(lattice, beam, fraction, point);
    if (!IsoClippingIsNear(lattice->clip, point, GetRadius(beam, fraction))) return false;
  }
  return true;
}

// Leaves the stretches that are kept, with neighbours joined. Returns how many they are.
static int KeepStretches(IsoStretch stretches[], int count, IsoSide removed) {
  int num_kept = 0;
  for (int s = 0; s < count; s++) {
    if (stretches[s].side == removed) continue;
    if (num_kept > 0 && stretches[num_kept - 1].to == stretches[s].from) {
      stretches[num_kept - 1].to = stretches[s].to;
    } else {
      stretches[num_kept++] = stretches[s];
    }
  }
  return num_kept;
}

bool Iso3mfLatticeClipBeam(Iso3mfLattice *lattice, const IsoDraftStrut *beam, IsoSource source, bool keeps_end[2]) {
  const double *start = lattice->vertices[beam->strut.nodes[0]], *end = lattice->vertices[beam->strut.nodes[1]];
  const double length = IsoDistance(start, end);
  if (length < beam->least_length) {
    // It is counted and left out with those of other lattices.
    IsoDealerAdd(&lattice->import->draft.dealer, ISO_STRUTS, beam);
    return true;
  }

  int count;
  const double tolerance = fmax(RADIUS_SHARE * GetRadius(&beam->strut, 0.5), LENGTH_SHARE * length);
  IsoStretch *stretches = IsoClipSegment(lattice->clip, start, end, tolerance, &count);
  bool is_grazed = false;
  for (int s = 0; s < count && !is_grazed; s++) is_grazed = IsGrazed(lattice, &beam->strut, &stretches[s], length);
  count = KeepStretches(stretches, count,
                        lattice->object->clipping == ISO_3MF_KEEP_INSIDE ? ISO_CLIP_OUTSIDE : ISO_CLIP_INSIDE);

  double *counts = lattice->object->remarks.counts;
  counts[ISO_3MF_GRAZED] += is_grazed;
  counts[ISO_3MF_CLIPPED_AWAY] += count == 0;
  counts[ISO_3MF_CUT] += count > 0 && (stretches->from > 0 || stretches->to < 1);

  keeps_end[0] = count > 0 && stretches->from == 0;
  keeps_end[1] = count > 0 && stretches[count - 1].to == 1;

  bool ok = true;
  for (int s = 0; s < count && ok; s++) ok = AddPiece(lattice, beam, &stretches[s], source);
  free(stretches);
  return ok;
}
