// What results show of a strut: the state at its quadrature points, and the peaks on its surface.
#include <string.h>

#include "base/tensor.h"
#include "element/lanes/element.h"

// The bound below is the strain itself in a uniaxial state. This margin keeps rounding from passing equal states.
static const double PEAK_MARGIN = 1 + 1e-10;

// sigma = F S F^T / det F with F = g_i (x) G^i, eq. (20).
static void GetState(const IsoStrutWork *work, int p, State state) {
  const QuadraturePoint *point = &work->points[p];
  Lanes deformation[3][3] = {{ZERO}}, piola[3][3] = {{ZERO}}, normal[3];
  for (int x = 0; x < 3; x++) {
    for (int i = 0; i < 3; i++) AddScaled(3, work->sites[p].basis[i][x], point->dual[i], deformation[x]);
    for (int y = 0; y < 3; y++) {
      for (int z = 0; z < 3; z++) piola[x][y] += deformation[x][z] * point->stress[ISO_VOIGT_INDEX[z][y]];
    }
  }

  Cross(deformation[1], deformation[2], normal);
  const Lanes density = 1 / Dot(deformation[0], normal);
  for (int v = 0; v < 6; v++) {
    state[STRAIN + v] = point->strain[v] * (v < 3 ? 1 : 0.5);
    state[CAUCHY + v] = density * Dot(piola[ISO_VOIGT_PAIR[v][0]], deformation[ISO_VOIGT_PAIR[v][1]]);
  }
}

static inline IsoPointState GetLane(const State state, int lane) {
  IsoPointState one;
  for (int v = 0; v < 6; v++) one.strain[v] = state[STRAIN + v][lane], one.cauchy[v] = state[CAUCHY + v][lane];
  return one;
}

void IsoElementReport(IsoStrutWork *work, const IsoStrutJob *job, int element) {
  const IsoSectionSpace *section = work->tables->section;
  const int n = section->num_functions;
  if (work->cell == 0) memset(work->section_states, 0, sizeof(State) * n * work->tables->num_gauss);

  for (int p = 0; p < work->num_points; p++) {
    const int g = p / section->cell_points, q = work->cell * section->cell_points + p % section->cell_points;
    const int in_strut = (element * work->tables->num_gauss + g) * section->num_points + q;
    State state;
    GetState(work, p, state);

    for (int lane = 0; job->points && lane < LANES; lane++) {
      if (job->points[lane]) job->points[lane][in_strut] = GetLane(state, lane);
    }
    for (int a = 0; job->peaks && a < n; a++) {
      const double weight = section->weights[q] * section->values[3 * n * q + a];
      AddWeighted(STATE_SIZE, weight, state, work->section_states[g * n + a]);
    }
  }
}

// The square of IsoVonMises.
static inline Lanes SquaredVonMises(const Lanes tensor[6]) {
  const Lanes differences[3] = {tensor[0] - tensor[1], tensor[1] - tensor[2], tensor[2] - tensor[0]};
  return 0.5 * Dot(differences, differences) + 3 * Dot(tensor + 3, tensor + 3);
}

// Nearly all points fail this cheap test, and need no eigenvalues: a principal strain differs from the mean one by at
// most 2 / 3 of the strain's von Mises measure.
static inline bool MayRaise(const IsoPeaks *peaks, const State state) {
  const Lanes mean = Abs(state[STRAIN] + state[STRAIN + 1] + state[STRAIN + 2]) * (1.0 / 3);
  const Lanes room = PEAK_MARGIN * peaks->strain - mean;
  return Any((SquaredVonMises(state + CAUCHY) > PEAK_MARGIN * peaks->von_mises * peaks->von_mises) |
             (4.0 / 9 * SquaredVonMises(state + STRAIN) > room * Abs(room)));
}

// The sum of `count` states that lie `stride` apart, with these weights.
static inline void Combine(int count, const double *weights, State *states, ptrdiff_t stride, State sum) {
  for (int c = 0; c < STATE_SIZE; c++) sum[c] = weights[0] * states[0][c];
  for (int k = 1; k < count; k++) AddWeighted(STATE_SIZE, weights[k], states[k * stride], sum);
}

// The fit of eq. (21), at the rim of evenly spaced sections from one end of the element to the other.
void IsoElementRaisePeaks(IsoStrutWork *work, IsoPeaks *peaks) {
  const IsoStrutTables *tables = work->tables;
  const ptrdiff_t n = tables->section->num_functions;
  State *section = work->section_states + tables->num_gauss * n, state;
  for (int s = 0; s < tables->num_gauss; s++) {
    for (int a = 0; a < n; a++) Combine(tables->num_gauss, tables->spaced[s], work->section_states + a, n, section[a]);

    for (int r = 0; r < tables->num_rim; r++) {
      Combine((int)n, tables->rim + r * n, section, 1, state);
      if (!MayRaise(peaks, state)) continue;
      for (int lane = 0; lane < LANES; lane++) IsoPeaksRaise(peaks, GetLane(state, lane));
    }
  }
}
