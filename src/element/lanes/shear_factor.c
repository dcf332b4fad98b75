// What the shear factor of a circle or a tube does to E_xi xi, eq. (5).
//
// A slip of the centreline keeps the volume, because it lengthens g_xi by as much as it tilts it. If only the tilt were
// scaled, a slip would seem to make room, and a compressed strut would give way in a kink.
#include "element/lanes/element.h"

// The tied components are xi xi, and then the two shears.
enum { AXIAL, FIRST_SHEAR, NUM_TIED = 3 };

static inline SitePoint *TyingPoints(const IsoStrutWork *work, int t) {
  return work->sites + (ptrdiff_t)(work->tables->num_gauss + t) * work->tables->section->cell_points;
}

// The points of a round section have equal weights.
static inline double PointShare(const IsoStrutWork *work) { return 1.0 / work->tables->section->cell_points; }

static Lanes AxialForce(const IsoStrutWork *work, int t) {
  Lanes force = ZERO;
  for (int q = 0; q < work->tables->section->cell_points; q++) force += TyingPoints(work, t)[q].stress[AXIAL];
  return force;
}

void IsoSlipStrain(IsoStrutWork *work, int t, Lanes squared_radius) {
  const int count = work->tables->section->cell_points;
  SitePoint *points = TyingPoints(work, t);
  Slip *slip = &work->slips[t];
  slip->factor = (1 / work->tables->shear_factor - 1) / squared_radius;

  Lanes exact = ZERO, linearised = ZERO;
  for (int k = FIRST_SHEAR; k < NUM_TIED; k++) {
    Lanes mean = ZERO, remainder = ZERO;
    for (int q = 0; q < count; q++) {
      mean += PointShare(work) * points[q].strain[k];
      remainder += PointShare(work) * points[q].remainder[k];
    }
    slip->shear[k] = mean;
    exact += 0.5 * slip->factor * mean * mean;
    linearised += 0.5 * slip->factor * (mean - remainder) * (mean - remainder);
  }

  for (int q = 0; q < count; q++) {
    points[q].strain[AXIAL] -= exact;
    points[q].remainder[AXIAL] -= exact - linearised;
  }
}

void IsoSlipStress(IsoStrutWork *work, int t) {
  Slip *slip = &work->slips[t];
  slip->stiffness = -PointShare(work) * slip->factor * AxialForce(work, t);
  for (int q = 0; q < work->tables->section->cell_points; q++) {
    for (int k = FIRST_SHEAR; k < NUM_TIED; k++) TyingPoints(work, t)[q].stress[k] += slip->stiffness * slip->shear[k];
  }
}

// One row of B, averaged over the section.
static inline void MeanRow(const IsoStrutWork *work, Triple *rows, int k, Triple mean) {
  mean[0] = mean[1] = mean[2] = ZERO;
  for (int q = 0; q < work->tables->section->cell_points; q++) AddWeighted(3, PointShare(work), rows[3 * q + k], mean);
}

void IsoSlipStrainRows(const IsoStrutWork *work, int t, Triple *rows) {
  const Slip *slip = &work->slips[t];
  Triple change = {ZERO}, mean;
  for (int k = FIRST_SHEAR; k < NUM_TIED; k++) {
    MeanRow(work, rows, k, mean);
    AddScaled(3, slip->factor * slip->shear[k], mean, change);
  }
  for (int q = 0; q < work->tables->section->cell_points; q++) AddWeighted(3, -1, change, rows[3 * q + AXIAL]);
}

void IsoSlipStressRows(const IsoStrutWork *work, int t, Triple *rows, Triple *stress_rows) {
  for (int k = FIRST_SHEAR; k < NUM_TIED; k++) {
    Triple mean;
    MeanRow(work, rows, k, mean);
    for (int q = 0; q < work->tables->section->cell_points; q++) {
      AddScaled(3, work->slips[t].stiffness, mean, stress_rows[3 * q + k]);
    }
  }
}
